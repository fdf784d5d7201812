"""What the demo says at the end of a run."""

from __future__ import annotations

from collections.abc import Iterator

from cav_tap_scheduler.errors import counted
from cav_tap_scheduler.planning import plan_schedule
from cav_tap_scheduler.planning.roc import known_snr_db
from cav_tap_scheduler.radar.frames import is_long
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.run import Run


def lines(run: Run) -> Iterator[str]:
    result, scenario = run.summary(), run.scenario
    order = f" in the {result['order']} order" if scenario.sharing else ""
    yield f"{counted(len(scenario.vehicles), 'vehicle')} drove for {run.elapsed:.1f} s{order}."
    if scenario.sharing:
        yield f"  shared frames           {result['frames']} ({result['frames_dropped']} dropped)"
    if result["frames_with_target"]:
        yield (
            f"  the lead's detections   in {result['frames_with_target_detected']} of the "
            f"{counted(result['frames_with_target'], 'frame')} with a target; "
            f"{result['false_alarms']} false, {counted(result['duplicates'], 'duplicate')}"
        )
    if result["strong_movers"]:
        yield (
            f"  strong movers found     {result['strong_movers_found']} of "
            f"{result['strong_movers']}, {result['strong_movers_right_speed']} at the right speed"
        )
    if result["gain_db"] is not None:
        yield f"  gain over sequential    {result['gain_db']} dB{where(scenario)}"
    yield f"  slot collisions         {result['slot_collisions']}"
    yield f"  real-time factor        {result['real_time_factor']:.2f}"
    yield ""
    yield from run.log.score.lines()


def where(scenario: Scenario) -> str:
    """What a schedule's gain is measured at, where that is not a slow target."""
    long = is_long(scenario.radar, scenario.radar.slot_count(len(scenario.sharing)))
    return " at the worst blind speed" if long else ""


def causes(run: Run) -> Iterator[str]:
    """Why little was found, where the scenario or the machine is the cause."""
    scenario, region = run.scenario, run.scenario.watch
    tracks = scenario.recording.tracks if scenario.recording else {}
    for name in (n for n in scenario.names if n in tracks and tracks[n].span[0] > run.elapsed / 2):
        yield f"{name} was missing: its recording starts at {tracks[name].span[0]:.1f} s."
    if 4 * run.frames_dropped > len(run.frames):
        yield (
            "Many frames were dropped. Give --clock simulated, or in Gazebo Classic a lower "
            "--real-time-factor."
        )
    is_tracked = any(snapshot.verdict.tracks for snapshot in run.log.snapshots)
    if 2 * sum(bool(frame.hits) for frame in run.frames) >= len(run.frames):
        return
    if not any(frame.targets for frame in run.frames):
        if not is_tracked:
            yield (
                f"No target was in the watch region, {region.range_min:g} to {region.range_max:g} "
                f"m from the lead and within ±{region.azimuth_deg:g}°."
            )
    elif scenario.road:
        if not is_tracked and 2 * sum(bool(frame.strong) for frame in run.frames) < len(run.frames):
            yield "In most frames the targets were too weak, hidden, or without radial speed."
    elif scenario.radar.sees(scenario.poses[0], scenario.targets[0].position):
        given, rate = scenario.targets[0].snr_db, scenario.detector.false_alarm_rate
        needed = known_snr_db(scenario, plan_schedule(scenario, budget=0.3).slots, rate)
        if given < needed:
            yield (
                f"The first target is weak for this order: its snr_db is {given:g}, and 90% "
                f"detection where it starts takes {needed:.0f} or more at a false-alarm rate of "
                f"{rate:g}."
            )
