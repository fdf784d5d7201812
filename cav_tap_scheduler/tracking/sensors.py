"""A scan in the world: each way to read each return, and the clutter that it competes with."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import (
    CAR,
    FOR_KERNELS,
    KINDS,
    MODEL,
    MODES,
    STANDING,
    faintest,
)
from cav_tap_scheduler.tracking.motion import GANTRY
from cav_tap_scheduler.tracking.sightings import Sightings, closing
from cav_tap_scheduler.tracking.tables import Column, EllipseColumn, Table, run

FASTEST = float(KINDS.fastest[CAR])
# In m, rad and m/s: nothing real is a better point than the first, and the second tells nothing.
_ERRORS = np.array([(0.05, 0.001, 0.01), (20, 0.5, 20)])
_FOLDS = 4  # to each side; a chip that folds more often than this at road speeds cannot track cars
_FOLD_ERROR = 0.05  # of the fold: RadarScenes' radars change it by so much from scan to scan
_STRAYS = 3.0  # clear returns a scan that belong to nothing, on any radar; fitted
_NEIGHBOURHOOD = 16 + 3j  # m along and across the road, over which clutter is alike; fitted
_SPREAD = 10.0  # m/s over which the stray returns around a vehicle lie; fitted


class Readings(Table):
    """The first reading of return i is reading i. `speed` is over the ground, along `direction`."""

    source = Column(np.int64)  # the index of its return
    chance = Column()
    point = Column(complex)
    direction = Column(complex)
    range = Column()
    speed = Column()
    azimuth_error = Column()
    rate_error = Column()
    noise = EllipseColumn()  # of the point, with the odometry's
    rcs = Column()
    place = Column(complex)  # on the road
    is_standing = Column(np.int64)


class Strays(NamedTuple):
    """A radar's clear movers a scan that no object takes: all, and those like a road user's."""

    every: float = _STRAYS
    plausible: float = 0.0


class Clutter(NamedTuple):
    """For each return, the density of others like it that belong to no object, in 1/(m²·m/s).

    `far` leaves out those that crowd around vehicles.
    """

    near: np.ndarray
    far: np.ndarray


def read(sightings: Sightings) -> Readings:
    returns, pose, fold = sightings.returns, sightings.pose, sightings.sensor.fold
    aliases, count = returns.aliases, len(returns)
    source = np.concatenate([np.arange(count), aliases.of])
    azimuth = np.concatenate([returns.azimuth, aliases.azimuth])
    speed = np.concatenate([returns.range_rate, aliases.range_rate]) + closing(pose, azimuth)
    doubt = np.bincount(aliases.of, aliases.chance, count)
    chance = np.maximum(np.concatenate([1 - doubt, aliases.chance]), MODEL.unlikely**2)
    if fold:
        turns = np.arange(1, _FOLDS + 1)
        others = speed[:count, None] + fold * np.concatenate([turns, -turns])
        rows, columns = np.nonzero((np.abs(others) < FASTEST) & ~returns.standing[:, None])
        source, speed = np.append(source, rows), np.append(speed, others[rows, columns])
        azimuth = np.append(azimuth, azimuth[rows])
        chance = np.append(chance, np.full(len(rows), min(0.5, _SPREAD / 3 / fold)))
    distance, errors = returns.range[source], np.clip(returns.errors, *_ERRORS)[source]
    direction = np.exp(1j * (pose.heading + azimuth))
    place_error, heading_error, _ = np.minimum(sightings.pose_errors, _ERRORS[1]).tolist()
    across = distance**2 * (errors[:, 1] ** 2 + heading_error**2) + place_error**2
    point = pose.position + distance * direction
    return Readings.of(
        len(source),
        source=source,
        chance=chance,
        point=point,
        direction=direction,
        range=distance,
        speed=speed,
        azimuth_error=errors[:, 1],
        rate_error=np.hypot(
            errors[:, 2], _FOLD_ERROR * fold * (np.arange(len(source)) >= count + len(aliases.of))
        ),
        noise=Ellipses.about(direction, errors[:, 0] ** 2 + place_error**2, across),
        rcs=returns.rcs_dbsm[source],
        place=sightings.road.locate(point)[0],
        is_standing=returns.standing[source],
    )


def in_view(sightings: Sightings, points: np.ndarray) -> np.ndarray:
    local = (points - sightings.pose.position) * sightings.pose.boresight.conjugate()
    distance, (nearest, farthest, half_angle) = np.abs(local), sightings.sensor.view
    is_ahead = local.real >= distance * math.cos(min(half_angle, math.pi))
    return (distance >= nearest) & (distance <= farthest) & is_ahead


def volume(sightings: Sightings, ranges: np.ndarray) -> np.ndarray:
    """The m²·m/s over which a return at each range is spread, if returns fill the cells evenly."""
    nearest, farthest, half_angle = sightings.sensor.view
    return max((farthest - nearest) * 2 * half_angle, 1.0) * FASTEST * np.maximum(ranges, GANTRY)


def clutter(sightings: Sightings, readings: Readings, strays: Strays) -> Clutter:
    """Noise, the radar's strays, and the ground, which is as dense as the standing returns nearby.

    A return's strength counts as in Kropfreiter and others (arXiv 2403.06899): that of noise is
    exponential, and an object's may lie in any octave.
    """
    count, evidence = len(sightings.returns), sightings.returns.evidence
    noise = sightings.sensor.cells * 3 * evidence * np.exp(-evidence)
    anywhere = (noise + _STRAYS + strays.plausible) / volume(sightings, readings.range[:count])
    neighbours = np.zeros((len(readings), 2))
    run(
        "count_neighbours",
        readings,
        np.int64(count),
        FOR_KERNELS,
        np.complex128(_NEIGHBOURHOOD),
        neighbours,
    )
    cone = math.pi / 3 * _NEIGHBOURHOOD.real * _NEIGHBOURHOOD.imag
    own = sightings.pose.velocity * readings.direction.conj()
    raised = own.real * np.minimum(GANTRY**2 / 2.5 / (readings.range**2 + 1), MODEL.angle_slack)
    width = readings.rate_error**2 + (own.imag * readings.azimuth_error) ** 2 + raised**2
    width += MODES.doppler[STANDING] ** 2
    fit = (1 + (readings.speed - raised / 2) ** 2 / (width * MODEL.tails)) ** (
        -(MODEL.tails + 1) / 2
    )
    ground = readings.chance * (neighbours[:, 0] + 0.2) / cone * fit / np.sqrt(math.tau * width)
    far = anywhere + np.bincount(readings.source, ground, count)
    return Clutter(far + neighbours[:count, 1] / (cone * _SPREAD), far)


def plausibility(rcs: np.ndarray, speed: np.ndarray, strays: float) -> np.ndarray:
    """The probability that echoes of this strength and speed are a road user's.

    Wheels, sidelobes and wrong aliases are much fainter than a road user of their speed. That
    counts only as far as the radar has `strays`, so a lone faint mover is believed.
    """
    too_faint = np.fmax(expit((faintest(speed) - rcs) * 3 / MODEL.fading), 0)
    return 1 - strays**2 / (strays**2 + _STRAYS) * too_faint
