"""A radar's scan as the trackers get it: small, bounded, and the same on every vehicle.

The columns are kept as they cross the radio, so a vehicle's own tracker sees the same rounding as
its peers' do. msg/Sightings.msg gives their units.
"""

from __future__ import annotations

import enum
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cav_tap_scheduler.detection.decision import Decision, PathStatus
from cav_tap_scheduler.radar.geometry import FARTHEST, FASTEST, Pose
from cav_tap_scheduler.radar.returns import Aliases, Returns, Sensor
from cav_tap_scheduler.tracking.road import Road


class Flag(enum.IntFlag):
    STANDING = 1
    LIKE_MEMBER = 2
    MEMBER = 4
    MOVED = 8


# The next three tables repeat msg/Sightings.msg. Each column has its type, and what one step is.
_RETURN = {"azimuth": (np.int16, 1e-4), "ground_speed": (np.int16, 0.01), "snr_db": (np.int8, 1)}
_ALIAS = {
    "alias_of": (np.uint8, 1),
    "alias_azimuth": (np.int16, 1e-4),
    "alias_speed": (np.int16, 0.01),
    "alias_chance": (np.uint8, 1 / 255),
}
COLUMNS: dict[str, tuple[Any, float]] = {
    "flags": (np.uint8, 1),
    "label": (np.uint32, 1),
    "cross_speed": (np.int8, 0.05),
    "range": (np.float32, 1),
    "errors": (np.uint8, 1 / 12),
    **_RETURN,
    **_ALIAS,
    "more_range": (np.uint16, 1 / 32),
    "more_errors": (np.uint8, 1 / 12),
    **{f"more_{name}": kind for name, kind in (_RETURN | _ALIAS).items()},
    "rcs_dbsm": (np.int8, 1),
    "evidence": (np.uint8, 1 / 4),
    "mirrors": (np.int16, 0.02),
    "member_tags": (np.uint16, 1),
    "member_poses": (np.int16, 0.01),
}
ROOM = {"movers": 32, "standing": 24, "aliases": 64, "more": 56, "more_aliases": 32}
ROOM |= {"mirrors": 6, "members": 6}
_LEAST_ERROR = 1e-4  # in SI units: errors are sent as octaves above it
_FARTHEST_RETURN = 1e4  # m


class Sight(enum.IntEnum):
    SENSING = 0
    JAMMED = 1
    BLIND = 2
    DOUBTFUL = 3

    @classmethod
    def of(cls, decision: Decision) -> Sight:
        statuses = decision.statuses
        if PathStatus.USED in statuses and statuses[0] != PathStatus.JAMMED:
            return cls.SENSING
        return cls.JAMMED if PathStatus.JAMMED in statuses else cls.BLIND


@dataclass(frozen=True, eq=False)
class Sightings:
    """What the radar number `radar` of the vehicle `name`, at `pose`, found at `stamp`.

    `pose_errors` are its odometry's standard deviations, in m, rad and m/s. `course` is the road's
    heading, curvature and that curvature's error. `more_movers` counts the movers at the head of
    the `more_` columns, and `member_length` is the sender's parameter.
    """

    name: str
    stamp: float
    pose: Pose
    pose_errors: tuple[float, ...]
    sensor: Sensor
    sight: Sight
    omitted: int
    columns: dict[str, np.ndarray]
    course: tuple[float, ...]
    more_movers: int = 0
    member_length: float = 0.0
    radar: int = 0

    @property
    def source(self) -> tuple[str, int]:
        return self.name, self.radar

    def values(self, name: str) -> np.ndarray:
        """A column in SI units."""
        return self.columns[name] * float(COLUMNS[name][1])

    @functools.cached_property
    def road(self) -> Road:
        mirrors = tuple(map(tuple, self.values("mirrors").reshape(-1, 3).tolist()))
        heading, curvature, error = self.course
        return Road(self.pose.position, heading, curvature, min(error, 0.1), mirrors)

    @functools.cached_property
    def returns(self) -> Returns:
        def both(name: str) -> np.ndarray:
            return np.concatenate([self.values(name), self.values(f"more_{name}")])

        def known(name: str, values: np.ndarray) -> np.ndarray:
            return np.where(values == np.iinfo(COLUMNS[name][0]).min, np.nan, values)

        columns, azimuth, other = self.columns, both("azimuth"), both("alias_azimuth")
        first, more = len(columns["flags"]), np.arange(len(columns["more_range"]))
        of = np.concatenate([columns["alias_of"], columns["more_alias_of"].astype(int) + first])
        rates = both("alias_speed") - closing(self.pose, other)
        return Returns(
            both("range"),
            azimuth,
            both("ground_speed") - closing(self.pose, azimuth),
            _LEAST_ERROR * np.exp2(both("errors").reshape(-1, 3)),
            np.concatenate([columns["flags"] & int(Flag.STANDING) != 0, more >= self.more_movers]),
            known("snr_db", both("snr_db")),
            known("rcs_dbsm", self.values("rcs_dbsm")),
            self.values("evidence"),
            Aliases(of, other, rates, both("alias_chance")),
        )

    @property
    def fault(self) -> str:
        """What makes them unusable, or an empty text."""
        columns, pose, sensor = self.columns, self.pose, self.sensor
        first, more = len(columns["flags"]), len(columns["more_range"])
        lengths = {"rcs_dbsm": first + more, "evidence": first + more}
        lengths |= {"label": first, "cross_speed": first}
        lengths |= {"member_poses": 5 * len(columns["member_tags"])}
        lengths |= {"mirrors": len(columns["mirrors"]) // 3 * 3}
        for prefix, count in (("", first), ("more_", more)):
            of = columns[f"{prefix}alias_of"]
            lengths |= {prefix + name: count for name in ("range", *_RETURN)}
            lengths |= {prefix + name: len(of) for name in _ALIAS} | {f"{prefix}errors": 3 * count}
            if np.any(of >= count):
                return f"{prefix}alias_of names a return that is not there"
        for name, length in lengths.items():
            if len(columns[name]) != length:
                return f"{name} has {len(columns[name])} entries, not {length}"
        sizes = (*self.pose_errors, *sensor.view, *sensor.resolution, sensor.fold, self.course[2])
        if not all(0 <= size < _FARTHEST_RETURN for size in (*sizes, self.member_length)):
            return "an error, the view or the resolution is negative or not finite"
        if not np.all((columns["range"] >= 0) & (columns["range"] < _FARTHEST_RETURN)):
            return "a range is negative or not finite"
        is_possible = (
            math.hypot(pose.position.real, pose.position.imag) <= 2 * FARTHEST
            and math.hypot(pose.velocity.real, pose.velocity.imag) <= 1.5 * FASTEST
            and all(abs(angle) < 1e6 for angle in (pose.heading, self.course[0]))
            and abs(self.course[1]) <= 1
        )
        return "" if is_possible else "the pose or the road is impossible"


def closing(pose: Pose, azimuth: np.ndarray) -> np.ndarray:
    """The radar's own speed towards each azimuth."""
    return (pose.velocity * np.exp(-1j * (pose.heading + azimuth))).real


def packed(values: dict[str, Any]) -> dict[str, np.ndarray]:
    """Columns from their values in SI units. NaN becomes the lowest value of a column's type."""
    columns = {}
    for name, given in values.items():
        kind, step = COLUMNS[name]
        if not len(given):
            columns[name] = np.zeros(0, kind)
            continue
        steps = np.ravel(given) / step
        if kind is not np.float32:
            lowest, highest = _limits(kind)
            steps = np.minimum(np.fmax(np.rint(steps), lowest), highest)
        columns[name] = steps.astype(kind)
    return columns


@functools.cache
def _limits(kind: Any) -> tuple[int, int]:
    return np.iinfo(kind).min, np.iinfo(kind).max


def tabulated(pose: Pose, first: Returns, more: Returns) -> dict[str, Any]:
    """The values of the returns' columns. If there is no room, the least likely aliases go."""
    values = {
        "flags": first.standing * int(Flag.STANDING),
        "label": np.zeros(len(first)),
        "cross_speed": np.zeros(len(first)),
        "rcs_dbsm": np.concatenate([first.rcs_dbsm, more.rcs_dbsm]),
        "evidence": np.concatenate([first.evidence, more.evidence]),
    }
    for prefix, returns in (("", first), ("more_", more)):
        aliases = returns.aliases
        kept = np.argsort(-aliases.chance, kind="stable")[: ROOM[f"{prefix}aliases"]]
        part = {
            "range": returns.range,
            "azimuth": returns.azimuth,
            "ground_speed": returns.range_rate + closing(pose, returns.azimuth),
            "snr_db": returns.snr_db,
            "errors": np.log2(np.maximum(returns.errors / _LEAST_ERROR, 1)),
            "alias_of": aliases.of[kept],
            "alias_azimuth": aliases.azimuth[kept],
            "alias_speed": (aliases.range_rate + closing(pose, aliases.azimuth))[kept],
            "alias_chance": aliases.chance[kept],
        }
        values |= {prefix + name: column for name, column in part.items()}
    return values
