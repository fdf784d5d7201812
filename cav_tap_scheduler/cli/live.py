"""Watch a simulated platoon run: the live display and the summary."""

from __future__ import annotations

import argparse
import json
import math
import shutil
import sys
import time
from pathlib import Path

from tqdm import tqdm

from cav_tap_scheduler.cli import common
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.planning import plan_schedule
from cav_tap_scheduler.planning.roc import known_snr_db
from cav_tap_scheduler.ros.running.monitor import Monitor, observer
from cav_tap_scheduler.ros.running.supervisor import Supervisor
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.long_frames import is_long
from cav_tap_scheduler.simulation.scoring import Run

DURATION = 20.0  # s
_START_TIMEOUT = 90.0  # s
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789#@"


def configure(parser: argparse.ArgumentParser, default_duration: str) -> None:
    parser.add_argument(
        "--duration", type=common.bounded(0.0, 0.1, 86400, "s"), metavar="S",
        help=f"seconds of driving (default: {default_duration})",
    )  # fmt: skip
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="draw the run; a .gif animates it"
    )
    parser.add_argument(
        "--receivers", metavar="WHO",
        help="all, lead, or names with commas (default: all on a physical road, else the lead)",
    )  # fmt: skip
    common.add_json(parser)


def check(arguments: argparse.Namespace) -> None:
    if arguments.report:
        from cav_tap_scheduler.plots import canvas  # Matplotlib is slow to import

        canvas.check_picture(arguments.report, formats=(*canvas.FORMATS, "gif"))


def watch(scenario: Scenario, children: Supervisor, duration: float, stop: list[int]) -> Run:
    """Show the run on standard error until it has lasted `duration`, or `stop` gets an entry."""
    run, began, shown = Run(scenario), time.monotonic(), 0.0
    in_place = sys.stderr.isatty()
    legend = ", ".join(f"{_LETTERS[index]} = {name}" for index, name in enumerate(scenario.names))
    print(f"Slots: {legend}", file=sys.stderr)
    with observer("cav_tap_monitor") as (node, spin):
        Monitor(node, run)
        while run.elapsed < duration and not stop:
            spin()
            if run.elapsed >= shown + (0.2 if in_place else 1.0):
                _show(_status(run), in_place, redraw=shown > 0)
                shown = run.elapsed
            for label in children.ended():
                raise InputError(f"{label} ended early:\n{children.log(label)[-2000:]}")
            if math.isnan(run.start) and time.monotonic() - began > _START_TIMEOUT:
                raise InputError(f"nothing was heard from the simulator in {_START_TIMEOUT:g} s")
    return run


def finish(run: Run, arguments: argparse.Namespace) -> int:
    """Print the summary and draw the report. The exit status is 1 after a slot collision."""
    result = run.summary()
    if arguments.json:
        print(json.dumps(result))
    else:
        gain = "unknown" if result["gain_db"] is None else f"{result['gain_db']} dB"
        gain += _where(run.scenario)
        print(
            f"\n{result['vehicles']} vehicles drove for {run.elapsed:.1f} s "
            f"in the {result['order']} order.\n"
            f"  frames processed        {result['frames']} ({result['frames_dropped']} dropped)\n"
            f"  target detected in      {result['frames_with_target_detected']} "
            f"of the {result['frames_with_target']} frames that had one\n"
            f"  strong movers found     {result['strong_movers_found']} of "
            f"{result['strong_movers']}, {result['strong_movers_right_speed']} at the right speed\n"
            f"  false alarms            {result['false_alarms']}, "
            f"and {result['duplicates']} duplicates\n"
            f"  gain over sequential    {gain}\n"
            f"  slot collisions         {result['slot_collisions']}\n"
            f"  real-time factor        {result['real_time_factor']:.2f}"
        )
    if 2 * sum(bool(frame.hits) for frame in run.frames) < len(run.frames):
        _explain_misses(run)
    if arguments.report:
        _draw(run, arguments.report)
    return int(run.collisions > 0)


def _draw(run: Run, path: Path) -> None:
    from cav_tap_scheduler.plots import animation, canvas, report

    if path.suffix.lower() == ".gif":
        animation.save(run, path, lambda frames: tqdm(frames, "Drawing", leave=False, disable=None))
    else:
        canvas.save(report.draw(run), path)
    print(f"Wrote {path}", file=sys.stderr)


def _explain_misses(run: Run) -> None:
    """Say so if the scenario is the cause: no receiver would find its first target reliably."""
    scenario, region = run.scenario, run.scenario.watch
    if not any(frame.targets for frame in run.frames):
        print(
            f"No target was in the watch region, {region.range_min:g} to {region.range_max:g} m "
            f"from the lead and within ±{region.azimuth_deg:g}°.",
            file=sys.stderr,
        )
        return
    if not scenario.radar.sees(scenario.poses[0], scenario.targets[0].position):
        return
    if scenario.road:
        if 2 * sum(bool(frame.strong) for frame in run.frames) < len(run.frames):
            print(
                "In most frames the targets were too weak, hidden, or without radial speed. The "
                "lead's detections miss those; --report run.gif shows the platoon's tracks.",
                file=sys.stderr,
            )
        return
    given, rate = scenario.targets[0].snr_db, scenario.detector.false_alarm_rate
    needed = known_snr_db(scenario, plan_schedule(scenario, budget=0.3).slots, rate)
    if given < needed:
        print(
            f"The first target is weak for this order: its snr_db is {given:g}, and 90% detection "
            f"where it starts takes {needed:.0f} or more at a false-alarm rate of {rate:g}.",
            file=sys.stderr,
        )


def _show(lines: list[str], in_place: bool, redraw: bool) -> None:
    if not in_place:
        print(" | ".join(lines), file=sys.stderr)
        return
    width = shutil.get_terminal_size().columns - 1
    up = f"\x1b[{len(lines)}F" if redraw else ""
    print(up + "\n".join(f"{line[:width]}\x1b[K" for line in lines), file=sys.stderr)


def _status(run: Run) -> list[str]:
    now, names = run.start + run.elapsed, run.scenario.names
    lines = [f"{run.elapsed:5.1f} s  no schedule", "slots -", "no frame"]
    for schedule in (s for s in run.schedules[-8:] if s.valid_from <= now < s.valid_until):
        gain = f"{schedule.gain_db:+.1f} dB over sequential{_where(run.scenario)}"
        gain = gain if schedule.gain_db > -math.inf else ""
        lines[0] = f"{run.elapsed:5.1f} s  {schedule.members[0].name} leads  {gain}"
        owners = (schedule.owner(slot)[0] for slot in range(len(schedule.slots)))
        lines[1] = "slots " + "".join(
            _LETTERS[names.index(n)] if n in names else "?" for n in owners
        )
    if run.frames and run.elapsed - run.frames[-1].time < 1:
        frame = run.frames[-1]
        places = [frame.lead.local(target) for target in frame.targets[:2]]
        truth = ", ".join(_place(abs(p), math.atan2(p.imag, p.real)) for p in places) or "none"
        found = ", ".join(_place(hit.range, hit.azimuth) for hit in frame.hits[:2]) or "nothing"
        lines[2] = f"truth {truth}  found {found}"
        lines[2] += f"  {len(next(reversed(run.tracks.values()), ()))} tracks"
    counts = "detected in {frames_with_target_detected}/{frames}, {false_alarms} false, "
    counts += "{slot_collisions} collisions, {real_time_factor:.2f}× real time"
    return [*lines, counts.format(**run.summary())]


def _where(scenario: Scenario) -> str:
    """What a schedule's gain is measured at, where that is not a slow target."""
    long = is_long(scenario.radar, scenario.watch, len(scenario.vehicles))
    return " at the worst blind speed" if long else ""


def _place(distance: float, azimuth: float) -> str:
    return f"{distance:.1f} m {math.degrees(azimuth):+.0f}°"
