"""Watch a simulated platoon run: the live display and the summary."""

from __future__ import annotations

import argparse
import json
import math
import shutil
import sys
import time
from collections.abc import Iterable, Mapping
from pathlib import Path

from tqdm import tqdm

from cav_tap_scheduler.cli import common, summary
from cav_tap_scheduler.errors import InputError, counted, warn
from cav_tap_scheduler.ros.running.monitor import Monitor, observer
from cav_tap_scheduler.ros.running.supervisor import Supervisor
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.run import Run, slot_owners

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


def check(arguments: argparse.Namespace, inputs: Iterable[Path] = ()) -> None:
    if arguments.report:
        from cav_tap_scheduler.plots import canvas  # Matplotlib is slow to import

        canvas.check_picture(arguments.report, inputs, formats=(*canvas.FORMATS, "gif"))


def watch(scenario: Scenario, children: Supervisor, duration: float, stop: list[int]) -> Run:
    """Show the run on standard error until it has lasted `duration`, or `stop` gets an entry."""
    run, began, shown = Run(scenario), time.monotonic(), 0.0
    in_place = sys.stderr.isatty()
    _warn_of_reach(scenario)
    legend = ", ".join(f"{_LETTERS[index]} = {name}" for index, name in enumerate(scenario.sharing))
    print(f"Slots: {legend or 'none, as every radar is a stock one'}", file=sys.stderr)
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
    run.log.finish()
    return run


def finish(run: Run, arguments: argparse.Namespace, more: Mapping[str, object] = {}) -> int:
    """Print the summary, with `more` in its JSON, and draw the report.

    The exit status is 1 after a slot collision.
    """
    if arguments.json:
        print(json.dumps({**run.summary(), "tracking": run.log.score.summary(), **more}))
    else:
        print("", *summary.lines(run), sep="\n")
    for cause in summary.causes(run):
        print(cause, file=sys.stderr)
    if arguments.report and run.log.snapshots:
        _draw(run, arguments.report)
    elif arguments.report:
        warn(f"{arguments.report}: not written, as the run had no frame to show")
    return int(run.collisions > 0)


def _draw(run: Run, path: Path) -> None:
    from cav_tap_scheduler.plots import animation, canvas, report

    if path.suffix.lower() == ".gif":
        animation.save(run, path, lambda frames: tqdm(frames, "Drawing", leave=False, disable=None))
    else:
        canvas.save(report.draw(run), path)
    print(f"Wrote {path}", file=sys.stderr)


def _warn_of_reach(scenario: Scenario) -> None:
    radar, wanted = scenario.radar, scenario.watch.range_max
    if scenario.sharing and (reach := radar.samples * radar.range_cell) < wanted:
        warn(
            f"this radar reaches {reach:.0f} m, with {radar.samples} samples of "
            f"{radar.range_cell:.3g} m, and watch.range_max is {wanted:g} m"
        )


def _show(lines: list[str], in_place: bool, redraw: bool) -> None:
    if not in_place:
        print(" | ".join(lines), file=sys.stderr)
        return
    width = shutil.get_terminal_size().columns - 1
    up = f"\x1b[{len(lines)}F" if redraw else ""
    print(up + "\n".join(f"{line[:width]}\x1b[K" for line in lines), file=sys.stderr)


def _status(run: Run) -> list[str]:
    now, names = run.start + run.elapsed, run.scenario.sharing
    lines = [f"{run.elapsed:5.1f} s  no shared slots", "slots -", "no shared frame"]
    for schedule in (s for s in run.schedules[-8:] if s.valid_from <= now < s.valid_until):
        gain = f"{schedule.gain_db:+.1f} dB over sequential{summary.where(run.scenario)}"
        gain = gain if schedule.gain_db > -math.inf else ""
        lines[0] = f"{run.elapsed:5.1f} s  {schedule.members[0].name} leads  {gain}"
        letters = dict(zip(names, _LETTERS, strict=False)) | {"": "."}
        owners = slot_owners(schedule, run.scenario.radar)
        lines[1] = "slots " + "".join(letters.get(name, "?") for name in owners)
    if run.frames and run.elapsed - run.last_frame < 1:
        frame = run.frames[-1]
        places = [frame.lead.local(target) for target in frame.targets[:2]]
        truth = ", ".join(_place(abs(p), math.atan2(p.imag, p.real)) for p in places) or "none"
        found = ", ".join(_place(hit.range, hit.azimuth) for hit in frame.hits[:2]) or "nothing"
        lines[2] = f"truth {truth}  found {found}"
    if run.log.snapshots:
        lines[2] += f"  {counted(len(run.log.snapshots[-1].tracks), 'track')}"
    counts = "detected in {frames_with_target_detected}/{frames}, {false_alarms} false, "
    counts += counted(run.collisions, "collision") + ", {real_time_factor:.2f}× real time"
    return [*lines, counts.format(**run.summary())]


def _place(distance: float, azimuth: float) -> str:
    return f"{distance:.1f} m {math.degrees(azimuth):+.0f}°"
