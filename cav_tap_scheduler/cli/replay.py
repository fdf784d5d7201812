"""Track what the radars saw in a ROS 2 or ROS 1 bag of point clouds or raw frames. Needs no ROS."""

from __future__ import annotations

import argparse
import contextlib
import json
import sys
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from pathlib import Path

from tqdm import tqdm

from cav_tap_scheduler.bags import parameters
from cav_tap_scheduler.bags.discovery import Choice
from cav_tap_scheduler.bags.reading import Bag
from cav_tap_scheduler.bags.replay import KINDS, Replay
from cav_tap_scheduler.bags.timeline import Moment
from cav_tap_scheduler.errors import InputError, counted, located, quoted
from cav_tap_scheduler.formats.output import check_writable, write_csv
from cav_tap_scheduler.formats.track_table import as_json, as_rows
from cav_tap_scheduler.tracking.picture import Picture, Track

_GONE = 5.0  # s after which a track is listed as ended


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bags", nargs="+", type=Path, metavar="BAG",
        help="a bag's folder or storage file; several are taken for one drive's",
    )  # fmt: skip
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write each frame's tracks")
    parser.add_argument("--json", action="store_true", help="print them as one JSON object")
    parser.add_argument("--report", type=Path, metavar="FILE", help="draw the drive")
    parser.add_argument(
        "--points", action="append", default=[], metavar="TOPIC",
        help="a stock radar's topic; repeat it for several (default: all that have Doppler)",
    )  # fmt: skip
    parser.add_argument(
        "--odom", action="append", default=[], metavar="TOPIC",
        help="a vehicle's odometry, or `none` to find the motion from the clouds",
    )  # fmt: skip
    parser.add_argument(
        "--params", type=Path, metavar="FILE",
        help="a node's parameter file; its values replace the recorded ones",
    )  # fmt: skip
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE",
        help="one parameter of the node, such as mount.x=3.7 or watch.range_max=80",
    )  # fmt: skip
    parser.add_argument("--false-alarm-rate", metavar="P", help="sets detector.false_alarm_rate")


def run(arguments: argparse.Namespace) -> int:
    given, warnings = _given(arguments), []

    def warn(text: str) -> None:
        warnings.append(text)
        tqdm.write(f"cav-tap: warning: {text}", file=sys.stderr)

    inputs, log = [*arguments.bags, arguments.params], None
    if arguments.csv:
        check_writable(arguments.csv, inputs)
    if arguments.report:
        from cav_tap_scheduler.plots import canvas, drive  # Matplotlib is slow to import

        canvas.check_picture(arguments.report, [*inputs, arguments.csv])
        log = drive.DriveLog()

    def logged(moment: Moment) -> Picture:
        if log:
            log.add(moment.picture, moment.sightings)
        return moment.picture

    with contextlib.ExitStack() as stack:
        bags = [
            stack.enter_context(contextlib.closing(Bag(p, KINDS, warn))) for p in arguments.bags
        ]
        replay = Replay(bags, given, Choice(arguments.points, arguments.odom), warn)
        for outfit in replay.outfits:
            topics = f"{', '.join(outfit.radars)} with {outfit.odometry or 'no odometry'}"
            print(f"Stock radars of {outfit.name}: {topics}", file=sys.stderr)
        bar = tqdm(total=replay.length, unit="frame", mininterval=0.2 if sys.stderr.isatty() else 5)
        moments = map(logged, replay.moments(stack.enter_context(bar).update))
        pictures = _as_json(moments, replay, warnings) if arguments.json else _listed(moments)
        if arguments.csv:
            write_csv(arguments.csv, as_rows(pictures))
        deque(pictures, maxlen=0)
    if replay.timeline.score.frames and not arguments.json:
        print("\n".join(replay.timeline.score.lines()))
    if log:
        canvas.save(
            log.draw(", ".join(bag.resolve().name for bag in arguments.bags)), arguments.report
        )
    if replay.heard:
        names = ", ".join(sorted(replay.heard))
        print(f"Used the recorded sightings of {names}: no frames of theirs.", file=sys.stderr)
    for path in filter(None, (arguments.csv, arguments.report)):
        print(f"Wrote {path}", file=sys.stderr)
    return 0


def _given(arguments: argparse.Namespace) -> parameters.Parameters:
    given = parameters.from_file(arguments.params) if arguments.params else {}
    for text in sorted(arguments.set, key=lambda text: "ti_cfg" not in text):
        name, sign, value = text.replace(":=", "=", 1).partition("=")
        with located("--set: "):
            if not sign:
                raise InputError(f"expected NAME=VALUE, got {quoted(text)}")
            given |= parameters.parsed(name.strip(), value.strip())
    if arguments.false_alarm_rate is not None:
        given |= parameters.parsed("detector.false_alarm_rate", arguments.false_alarm_rate)
    return given


def _as_json(pictures: Iterable[Picture], replay: Replay, warnings: list[str]) -> Iterator[Picture]:
    """Prints them as they pass."""
    opening = '{"frames": [\n'
    for picture in pictures:
        print(opening + json.dumps(as_json(picture)), end="")
        opening = ",\n"
        yield picture
    score = replay.timeline.score
    scores = {"tracking": score.summary()} if score.frames else {}
    rest = json.dumps({"frame_id": replay.timeline.world, "warnings": warnings, **scores})
    print(opening.strip(",\n"), "],", rest[1:])


def _listed(pictures: Iterable[Picture]) -> Iterator[Picture]:
    """Prints a line for each track as it ends, and then the totals."""
    living: dict[int, tuple[float, Track]] = {}  # when it was first listed, and its last state
    statuses: Counter[str] = Counter()
    count = 0

    def end(keys: list[int]) -> None:
        nonlocal count
        for key in keys:
            if not count:
                tqdm.write(
                    "        id      from (s)  for (s)  last at x, y (m)   velocity (m/s)  kind"
                )
            (since, track), count = living.pop(key), count + 1
            place, motion = track.position, track.velocity
            tqdm.write(
                f"{key:10d} {since:13.1f} {max(track.last_seen - since, 0):8.1f}  "
                f"{place.real:8.1f} {place.imag:7.1f}   {motion.real:7.1f} {motion.imag:6.1f}"
                f"  {track.kind.name.lower()}"
            )

    for picture in pictures:
        statuses[picture.status.name.lower()] += 1
        for track in picture.tracks:
            living[track.id] = (living.get(track.id, (picture.time,))[0], track)
        end([key for key, (_, t) in living.items() if abs(picture.time - t.last_seen) > _GONE])
        yield picture
    end(list(living))
    states = ", ".join(f"{number} {status}" for status, number in statuses.items())
    tqdm.write(f"{counted(count, 'track')} in {counted(statuses.total(), 'frame')} ({states}).")
