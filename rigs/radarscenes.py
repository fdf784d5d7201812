"""RadarScenes' sequence 108: its clouds, its scans through the product's own path, and the scoring.

The data are by Schumann, Hahn, Scheiner, Weishaupt, Tilly, Dickmann and Wöhler (2021,
doi:10.5281/zenodo.4559821, CC BY-NC-SA), and are read in place.
"""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.radar import StockRadar
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from rigs.cases import DATA
from rigs.clouds import START, Record, header, odometry, point_cloud

FILE = DATA / "radar" / "radarscenes_108.npz"
SENSORS = (2, 3)  # front right and front left
UNLABELLED = 11
_REACH = (4, 10, 10, 10, 10, 2, 2, 1.5, 1.5, 2, 2)  # m between the points of one object, by class
_KINDS = {5: "cyclists", 7: "pedestrians"}

Moving = tuple[complex, complex]  # a track's position and velocity


@dataclass(frozen=True, eq=False)
class Labelled:
    """One cloud. `axle` is the odometry's pose and `pose` the radar's; the labels are (n,)."""

    time: float
    sensor: int
    axle: Pose
    pose: Pose
    cloud: Cloud
    classes: np.ndarray
    objects: np.ndarray

    @property
    def places(self) -> np.ndarray:
        return self.pose.position + self.cloud.range * self.cloud.sight * self.pose.boresight

    @property
    def over_ground(self) -> np.ndarray:
        own = self.pose.velocity / self.pose.boresight
        return self.cloud.rate + (own * self.cloud.sight.conj()).real


def load(sensors: Sequence[int] = SENSORS) -> list[Labelled]:
    """In order of time."""
    data = dict(np.load(FILE))
    mounts = dict(zip(data["mount_sensor"].tolist(), data["mount"].tolist(), strict=True))
    edges, found = np.r_[0, data["count"].astype(int).cumsum()], []
    for k in np.flatnonzero(np.isin(data["sensor"], sensors)):
        rows, sensor = slice(edges[k], edges[k + 1]), int(data["sensor"][k])
        x, y, yaw, speed, turn = (
            float(data[f"odom_{name}"][k]) for name in ("x", "y", "yaw", "speed", "yaw_rate")
        )
        axle = Pose(complex(x, y), cmath.rect(speed, yaw), yaw, turn)
        place = axle.world(complex(*mounts[sensor][:2]))
        velocity = axle.velocity + 1j * turn * (place - axle.position)
        pose = Pose(place, velocity, yaw + mounts[sensor][2], turn)
        cloud = Cloud.of(
            data["range_cm"][rows] / 100,
            data["azimuth_mrad"][rows] / 1000,
            data["range_rate_cm_s"][rows] / 100,
            rcs_dbsm=data["rcs_dbsm"][rows].astype(float),
        )
        labels = (data["label"][rows], data["track"][rows])
        found.append(Labelled(float(data["time"][k]), sensor, axle, pose, cloud, *labels))
    return found


def scans(clouds: Sequence[Labelled], is_placed: bool = True) -> list[Scan]:
    """One for each cloud, with the same rows. As in a replay, a first pass learns each radar."""
    radars = {sensor: StockRadar(is_placed=is_placed) for sensor in SENSORS}
    for _ in range(2):
        found = [
            radars[each.sensor].scan(each.cloud, each.time, each.pose if is_placed else each.axle)
            for each in clouds
        ]
    return found


def score(clouds: Sequence[Labelled], pictures: Iterable[Sequence[Moving]]) -> dict[str, float]:
    """The shares of the labelled objects that are tracked, and the `other` tracks a scan.

    Only what is within 10 to 100 m and 40° counts. A track fits an object if it is near one of its
    points, and within 2 m/s of the range rate of one.
    """
    counts: Counter[object] = Counter()
    for each, tracks in zip(clouds, pictures, strict=True):
        outcomes, others = judge(each, tracks)
        for label, _, is_tracked in outcomes:
            counts.update((kind, is_tracked) for kind in ("all", _KINDS.get(label)))
        counts["other"] += len(others)
    due = {kind: counts[kind, True] + counts[kind, False] for kind in ("all", *_KINDS.values())}
    shares = {kind: counts[kind, True] / number for kind, number in due.items() if number}
    return shares | {"other": counts["other"] / len(clouds)}


def judge(
    each: Labelled, tracks: Sequence[Moving]
) -> tuple[list[tuple[int, np.ndarray, bool]], list[int]]:
    """Each due object's class, rows and whether it is tracked; and the indices of other tracks."""
    places, rates, objects = each.places, each.over_ground, []
    for label in set(each.classes.tolist()) - {UNLABELLED}:
        rows = np.flatnonzero(each.classes == label)
        near = np.abs(places[rows, None] - places[rows]) < _REACH[label]
        count, owner = (1, 0 * rows) if near.all() else connected_components(near, directed=False)
        objects += [(label, rows[owner == k]) for k in range(count)]
    at, velocity = np.array(tracks, complex).reshape(-1, 2).T
    sight = at - each.pose.position
    radial = (velocity * sight.conj()).real / np.abs(sight)
    cost = np.full((len(objects), len(tracks)), 1e6)
    for row, (_, rows) in zip(cost, objects, strict=True):
        gap = np.abs(places[rows, None] - at).min(0)
        fits = (gap < 2 + 0.02 * np.abs(sight)) & (np.abs(rates[rows, None] - radial) < 2).any(0)
        row[fits] = gap[fits]
    pairs = {i: j for i, j in zip(*linear_sum_assignment(cost), strict=True) if cost[i, j] < 1e6}

    def is_watched(place: complex) -> bool:
        distance, azimuth = cmath.polar(each.pose.local(place))
        return 10 <= distance <= 100 and abs(azimuth) <= np.radians(40)

    outcomes = [
        (label, rows, i in pairs)
        for i, (label, rows) in enumerate(objects)
        if is_watched(places[rows[each.cloud.range[rows].argmin()]])
    ]
    return outcomes, [j for j, p in enumerate(at) if j not in pairs.values() and is_watched(p)]


def in_words(scores: dict[str, float]) -> str:
    shares = ", ".join(f"{kind} {share:.1%}" for kind, share in scores.items() if kind != "other")
    return f"{shares} tracked; {scores['other']:.2f} other tracks a scan"


def records(
    clouds: Sequence[Labelled], name: str = "car", is_at_radar: bool = False
) -> Iterator[Record]:
    """Clouds and odometry alone. The odometry is the rear axle's, unless it `is_at_radar`."""
    is_alone = len({each.sensor for each in clouds}) == 1
    for each in clouds:
        place, stamp = each.cloud.range * each.cloud.sight, START + each.time
        columns = {"x": place.real, "y": place.imag, "z": 0.0, "velocity": each.cloud.rate}
        head = header(stamp, f"radar_{each.sensor}")
        topic = f"/{name}/radar/points" if is_alone else f"/{name}/radar_{each.sensor}/points"
        yield stamp, f"/{name}/odom", odometry(each.pose if is_at_radar else each.axle, stamp)
        yield stamp + 1e-3, topic, point_cloud(head, columns | {"rcs": each.cloud.rcs_dbsm})


def replayed(clouds: Sequence[Labelled], frames: Sequence[dict[str, Any]]) -> list[list[Moving]]:
    """The tracks that `cav-tap replay --json` gave for each of these clouds."""
    by_time = {round(frame["time"] - START, 4): frame["tracks"] for frame in frames}
    times = np.array(list(by_time))
    nearest = (times[np.abs(times - each.time).argmin()] for each in clouds)
    return [
        [
            (complex(t["x"], t["y"]), complex(t["velocity_x"], t["velocity_y"]))
            for t in by_time[time]
        ]
        for time in nearest
    ]
