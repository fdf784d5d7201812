"""Stock radars: RadarScenes through `cav-tap replay`, and the checks on random drives."""

from __future__ import annotations

import contextlib
import io
import json
import math
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import table
from cav_tap_scheduler.cli.main import main
from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.radar import StockRadar
from cav_tap_scheduler.radar.geometry import Pose
from rigs import radarscenes
from rigs.clouds import Drive, Mover, folded, write_bag

_DRIVES, _SCANS = 200, 40


def stock_radars() -> None:
    """The bags hold clouds and the rear axle's odometry, and no parameter is given."""

    def rows() -> Iterator[tuple[object, ...]]:
        for sensors in ([2], [3], [2, 3]):
            clouds = radarscenes.load(sensors)
            with tempfile.TemporaryDirectory() as folder:
                bag = write_bag(Path(folder, "bag"), radarscenes.records(clouds))
                with contextlib.redirect_stdout(io.StringIO()) as out:
                    began = time.process_time()
                    main(["replay", str(bag), "--json"])
                    speed = (clouds[-1].time - clouds[0].time) / (time.process_time() - began)
            frames = json.loads(out.getvalue())["frames"]
            for sensor in sensors:
                own = [each for each in clouds if each.sensor == sensor]
                scores = radarscenes.score(own, radarscenes.replayed(own, frames))
                shares = (f"{scores[kind]:.1%}" for kind in ("all", "cyclists", "pedestrians"))
                yield " and ".join(map(str, sensors)), sensor, *shares, scores["other"], speed

    if not radarscenes.FILE.exists():
        print("RadarScenes is absent; CAV_TAP_DATA names its folder")
        return
    heads = ("Radars", "Scans of", "Tracked", "Cyclists", "Pedestrians", "Other tracks", "Speed")
    table("stock_radars", heads, rows())


def outcomes(seed: int) -> list[str]:
    """Of each scan of one random drive and driver, as a node would take them."""
    rng = np.random.default_rng(seed)
    speed, sign = rng.uniform(3, 33), rng.choice([1, -1])
    mount = Pose(0j, heading=rng.choice([0, rng.normal(0, 0.4), rng.uniform(-math.pi, math.pi)]))
    limit, step = rng.choice([1e3, rng.uniform(5, 25)]), rng.choice([1e-3, 0.1, 0.3])
    cars = [
        Mover(complex(rng.uniform(-50, 90), 3.5 * rng.integers(-1, 2)), rng.normal(speed, 4))
        for _ in range(rng.integers(0, 7))
    ]
    drive = Drive(
        speed, rng.normal(0, 1) / max(speed, 10), cars, rng.choice([0.3, 1, 3]),
        rng.choice([0, 10, 80]), math.radians(rng.choice([20, 45, 60])), seed, rng.uniform(-0.7, 2),
    )  # fmt: skip
    radar, found = StockRadar(), []
    for stamp in (np.arange(_SCANS) / 10).tolist():
        e, truth = drive.echoes(stamp, mount), drive.radar(stamp, mount)
        rate = sign * folded(np.rint(e.rate / step) * step, limit)
        cloud = Cloud.of(e.range, e.azimuth, rate, elevation=e.elevation)
        scan = radar.scan(cloud, stamp, drive.body(stamp))
        turn = math.remainder(scan.pose.heading - truth.heading, math.tau)
        is_right = abs(turn) < 0.05 and abs(scan.pose.velocity - truth.velocity) < 1
        if len(scan.returns) and (still := (e.velocity == 0)[: len(e.z) - drive.clutter]).any():
            misses = (scan.returns.range_rate - e.rate)[: len(still)][still]
            is_right &= bool(np.mean(np.abs(misses) < 1) > 0.5)
        if radar.faults:
            found.append("flagged")
        elif is_right:
            found.append("right")
        else:
            found.append("unchecked" if "unchecked" in radar.corrections() else "wrong")
    return found


def stock_checks() -> None:
    runs, kinds = (
        [outcomes(seed) for seed in range(_DRIVES)],
        ("right", "flagged", "unchecked", "wrong"),
    )

    def rows() -> Iterator[tuple[object, ...]]:
        for label, span in (("First second", slice(10)), ("Later", slice(10, None))):
            counts = Counter(outcome for run in runs for outcome in run[span])
            yield label, *(f"{counts[kind] / counts.total():.1%}" for kind in kinds)

    table("stock_checks", ("Scans", *map(str.capitalize, kinds)), rows())


TABLES = (stock_radars, stock_checks)
