"""A scan in the world: each way to read each return, and the clutter that it competes with."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.sightings import Sightings, closing

FLOOR = np.array([0.05, 0.001, 0.01])  # m, rad, m/s
_FASTEST = 45.0  # m/s
_FOLDS = 4
_STRAYS = 3.0
_NEIGHBOURHOOD = (8.0, 1.5)  # m


@dataclass(frozen=True, eq=False)
class Readings:
    """The first reading of return i is reading i. `speed` is over the ground, along `direction`."""

    source: np.ndarray  # the index of its return
    chance: np.ndarray
    point: np.ndarray
    direction: np.ndarray
    range: np.ndarray
    speed: np.ndarray
    errors: np.ndarray  # (readings, 3): of range, azimuth and range rate
    noise: Ellipses  # of the point, with the odometry's
    rcs: np.ndarray

    @classmethod
    def of(cls, sightings: Sightings) -> Readings:
        returns, pose, fold = sightings.returns, sightings.pose, sightings.sensor.fold
        aliases, count = returns.aliases, len(returns)
        source = np.concatenate([np.arange(count), aliases.of])
        azimuth = np.concatenate([returns.azimuth, aliases.azimuth])
        speed = np.concatenate([returns.range_rate, aliases.range_rate]) + closing(pose, azimuth)
        doubt = np.bincount(aliases.of, aliases.chance, count)
        chance = np.maximum(np.concatenate([1 - doubt, aliases.chance]), 1e-3)
        if fold:
            turns = np.arange(1, _FOLDS + 1)
            others = speed[:count, None] + fold * np.concatenate([turns, -turns])
            rows, columns = np.nonzero((np.abs(others) < _FASTEST) & ~returns.standing[:, None])
            source, speed = np.append(source, rows), np.append(speed, others[rows, columns])
            azimuth = np.append(azimuth, azimuth[rows])
            chance = np.append(chance, np.full(len(rows), min(0.5, 3 / fold)))
        distance, errors = returns.range[source], np.hypot(returns.errors[source], FLOOR)
        direction = np.exp(1j * (pose.heading + azimuth))
        place_error, heading_error, _ = sightings.pose_errors
        across = distance**2 * (errors[:, 1] ** 2 + heading_error**2)
        noise = Ellipses.about(
            direction, errors[:, 0] ** 2 + place_error**2, across + place_error**2
        )
        point = pose.position + distance * direction
        rcs = returns.rcs_dbsm[source]
        return cls(source, chance, point, direction, distance, speed, errors, noise, rcs)


def in_view(sightings: Sightings, points: np.ndarray) -> np.ndarray:
    local = (points - sightings.pose.position) * sightings.pose.boresight.conjugate()
    distance, (nearest, farthest, half_angle) = np.abs(local), sightings.sensor.view
    return (
        (distance >= nearest)
        & (distance <= farthest)
        & (local.real >= distance * math.cos(min(half_angle, math.pi)))
    )


def area(sightings: Sightings, ranges: np.ndarray) -> np.ndarray:
    """The m² over which one return at each range is spread, if returns fill the cells evenly."""
    nearest, farthest, half_angle = sightings.sensor.view
    return max((farthest - nearest) * 2 * half_angle, 1.0) * np.maximum(ranges, 5.0)


def clutter(
    sightings: Sightings, readings: Readings, strays: float
) -> tuple[np.ndarray, np.ndarray]:
    """The density, in 1/(m²·m/s), of returns like each that belong to no object."""
    returns, pose = sightings.returns, sightings.pose
    evidence = returns.evidence[readings.source]
    noise = sightings.sensor.cells * 3 * evidence * np.exp(-evidence)
    moving = (noise + _STRAYS + strays) / (area(sightings, readings.range) * _FASTEST)

    place = sightings.road.locate(readings.point)[0]
    place = place.real / _NEIGHBOURHOOD[0] + 1j * place.imag / _NEIGHBOURHOOD[1]
    count = len(returns)
    nearness = np.maximum(1 - np.abs(place[:, None] - place[:count]) / 2, 0)
    nearness[np.arange(len(place)), readings.source] = 0
    nearness *= ~(returns.rcs_dbsm < readings.rcs[:, None] - 8)
    patch = 4 * math.pi / 3 * math.prod(_NEIGHBOURHOOD)
    ground = (nearness @ returns.standing + 0.2) / patch
    differs = np.minimum(np.abs(readings.speed[:count, None] - readings.speed[:count]), 1)
    crowd = (nearness[:count] * differs) @ ~returns.standing / (patch * 10)
    own = pose.velocity * readings.direction.conj()
    raised = own.real * np.minimum(8 / np.maximum(readings.range, 1) ** 2, 0.02)
    width = (
        readings.errors[:, 2] ** 2 + (own.imag * readings.errors[:, 1]) ** 2 + raised**2 + 0.03**2
    )
    still = ground * student((readings.speed - raised / 2) ** 2 / width, 1) / np.sqrt(width)
    count = len(returns)
    total = np.bincount(readings.source, readings.chance * still, count) + moving[:count]
    return total + crowd, total


def student(distance: np.ndarray, dimensions: int, freedom: float = 4.0) -> np.ndarray:
    """The density of Student's t at a squared Mahalanobis distance, for unit scale."""
    power = (freedom + dimensions) / 2
    scale = math.gamma(power) / math.gamma(freedom / 2) / (freedom * math.pi) ** (dimensions / 2)
    return scale * (1 + distance / freedom) ** -power
