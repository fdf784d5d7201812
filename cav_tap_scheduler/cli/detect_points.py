"""`cav-tap detect` on the point clouds that TI's demo firmware sent over its UART."""

from __future__ import annotations

import argparse
import itertools
import json
import math
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cav_tap_scheduler.errors import InputError, counted, warn
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.formats.ti.uart import UartRecording
from cav_tap_scheduler.points.feed import Feed
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.sightings import closing
from cav_tap_scheduler.tracking.tracker import Tracker

_PERIOD = 0.1  # s, the default of TI's visualizer
_SURVEYED = 300  # frames from which the radar is learnt beforehand
_LONGEST_GAP = 1000  # frames; a larger step in their numbers is a restart
_POINTS = "frame  range (m)  azimuth (°)  range rate (m/s)  ground speed  SNR (dB)"
_POINT = "{frame:5d} {range:10.2f} {degrees:+12.1f} {range_rate:+17.2f} {ground_speed:+13.2f} {}"
_TRACKS = "frame  track  ahead (m)  left (m)  velocity ahead (m/s)  velocity left"
_TRACK = "{frame:5d} {id:6d} {x:10.1f} {y:+9.1f} {velocity_x:+21.1f} {velocity_y:+14.1f}"


def run(arguments: argparse.Namespace) -> int:
    """Lists every point. In the JSON, `points` has them all and `detections` the movers."""
    log = None
    if arguments.plot:
        from cav_tap_scheduler.plots import canvas, drive  # Matplotlib is slow to import

        canvas.check_picture(arguments.plot, [arguments.capture, arguments.radar])
        log = drive.DriveLog()
    recording, period = _recording(arguments)
    assumed = {"frame_period": f"{period:g} s" + ("" if arguments.radar else "; --radar gives it")}
    feed, lookout, tracker = Feed(PointOptions(), None), Lookout("radar"), Tracker()
    for _ in itertools.islice(_scans(recording, feed, period, arguments.speed), _SURVEYED):
        pass
    feed.rewind()
    rows: dict[str, list[Any]] = {"own_speeds": [], "points": [], "detections": []}
    rows |= {"tracks": []} if arguments.tracks else {}
    numbers: dict[int, int] = {}
    faults: Counter[str] = Counter()
    frames, scans = 0, _scans(recording, feed, period, arguments.speed)
    for frame, scan in enumerate(itertools.islice(scans, arguments.frames)):
        frames, points, tracks = frame + 1, _points(frame, scan), []
        faults.update(feed.radar.faults.values())
        if arguments.tracks or log:
            tracker.add(sightings := lookout.sightings(scan, feed.sight, {}))
            picture = tracker.picture(sightings.stamp)
            for track in picture.tracks:
                place, motion = (
                    scan.pose.local(track.position),
                    track.velocity / scan.pose.boresight,
                )
                row = {"frame": frame, "id": numbers.setdefault(track.id, len(numbers) + 1)}
                row |= {"x": place.real, "y": place.imag}  # type: ignore[dict-item]
                tracks.append(row | {"velocity_x": motion.real, "velocity_y": motion.imag})
            if log:
                log.add(picture, [sightings])
        if arguments.json:
            own = scan.pose.velocity / scan.pose.boresight
            rows["own_speeds"].append(math.copysign(abs(own), own.real))
            rows["points"] += points
            rows["detections"] += [point for point in points if not point["standing"]]
            rows.get("tracks", []).extend(tracks)
        else:
            _print(frame, points, tracks if arguments.tracks else None)
    skipped = [f"{counted(n, 'packet')} left out: {why}" for why, n in recording.skipped.items()]
    if not frames:
        raise InputError(f"{arguments.capture}: has no whole frame; {'; '.join(skipped)}")
    print(f"Frame period: {assumed['frame_period']}", file=sys.stderr)
    troubles = [
        f"in {n} of {counted(frames, 'frame')}, {text}" for text, n in faults.most_common(5)
    ]
    for text in (*skipped, *feed.radar.corrections().values(), *troubles):
        warn(text)
    if log:
        canvas.save(log.draw(arguments.capture.name), arguments.plot)
        print(f"Wrote {arguments.plot}", file=sys.stderr if arguments.json else sys.stdout)
    if arguments.json:
        print(json.dumps({"frames": frames, **rows, "assumed": assumed}))
    return 0


def _recording(arguments: argparse.Namespace) -> tuple[UartRecording, float]:
    """With its frames' period."""
    if not arguments.radar:
        return UartRecording(arguments.capture), _PERIOD
    config = load_ti_config(arguments.radar, sets_watch=False)
    if config.frame_period <= 0:
        raise config.frame.refuse("expected a period above 0")
    fold = config.radar.blind_speed(len(config.antenna))
    bins = 2 ** math.ceil(math.log2(config.radar.loops))
    return UartRecording(arguments.capture, fold / bins), config.frame_period


def _scans(
    recording: UartRecording, feed: Feed, period: float, speed: float | None
) -> Iterator[Scan]:
    time, last = 1.0, None
    for number, cloud in recording:
        step = 0 if last is None else number - last
        time, last = time + period * (step if 0 < step <= _LONGEST_GAP else 1), number
        body = None if speed is None else Pose(complex(speed * time), complex(speed))
        yield feed.scan(cloud, time, body)


def _points(frame: int, scan: Scan) -> list[dict[str, Any]]:
    returns = scan.returns
    columns = {
        "range": returns.range,
        "azimuth": returns.azimuth,
        "range_rate": returns.range_rate,
        "ground_speed": returns.range_rate + closing(scan.pose, returns.azimuth),
        "standing": returns.standing,
    }
    strengths = [None if math.isnan(each) else each for each in returns.snr_db.tolist()]
    table = zip(*(column.tolist() for column in columns.values()), strengths, strict=True)
    return [dict(zip(("frame", *columns, "snr_db"), (frame, *row), strict=True)) for row in table]


def _print(frame: int, points: list[dict[str, Any]], tracks: list[Any] | None) -> None:
    if not frame:
        print(_POINTS if tracks is None else _TRACKS)
    if tracks is not None:
        print("\n".join(_TRACK.format(**row) for row in tracks) or f"{frame:5d}  no track")
        return
    for point in points:
        strength = " " * 9 if point["snr_db"] is None else f"{point['snr_db']:9.1f}"
        rest = (strength + "  stands" * point["standing"]).rstrip()
        print(_POINT.format(rest, degrees=math.degrees(point["azimuth"]), **point))
    if not points:
        print(f"{frame:5d}  no point")
