"""Which returns are whose: belief propagation, in which an object may take several returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import FADING, KINDS, MODES
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sensors import Readings, student

GATE = 25.0
EDGE = 0.15  # m per m of width
_ROUNDS = 3
_FURTHER = 0.7


@dataclass(frozen=True, eq=False)
class Pairs:
    """Objects with the readings in their gates, by rising object."""

    row: np.ndarray
    reading: np.ndarray
    offset: np.ndarray  # from the near end: along the axis + j·across it
    density: np.ndarray  # of that reading, if the object gave it


@dataclass(frozen=True, eq=False)
class Association:
    pairs: Pairs
    share: np.ndarray  # for each pair, the probability that it is true if the object exists
    ratio: np.ndarray  # for each object, the likelihood ratio of a detection against none
    rivals: np.ndarray  # for each return, the density of all that may have given it


def gated(objects: Objects, readings: Readings, pose: Pose) -> Pairs:
    now, width = objects.estimates, objects.kinds @ KINDS.width
    reach = objects.span + width + np.sqrt(2 * GATE * now.position_error.mean)
    nearest = np.abs(now.position - pose.position)
    rows, columns = np.nonzero(np.abs(nearest[:, None] - readings.range) < reach[:, None] + 1)
    direction, velocity = readings.direction[columns], now.velocity[rows]
    miss = readings.speed[columns] - (velocity * direction.conj()).real
    passing = ((velocity - pose.velocity) * direction.conj()).imag
    errors = readings.errors[columns]
    variance = now.velocity_error.rows(rows).along(direction) + errors[:, 2] ** 2
    variance += (passing * errors[:, 1]) ** 2 + (objects.modes @ MODES.doppler**2)[rows]
    raised = np.abs(pose.velocity) / 2 / np.maximum(nearest, 5) ** 2
    miss -= (raised * objects.modes[:, 0] * objects.mean[:, 0, 4])[rows]
    variance += (raised**2 * now.covariance[:, 4, 4])[rows]
    near = np.flatnonzero(miss**2 < GATE * variance + 1)
    rows, columns, miss, variance = rows[near], columns[near], miss[near], variance[near]

    axis, span = objects.axis[rows], objects.span[rows]
    offset = (readings.point[columns] - now.position[rows]) * axis.conj()
    depth = np.minimum(np.maximum(offset.real, 0), span)
    edge = (EDGE * width[rows] * np.where(offset.real > span, 3, 1)) ** 2
    spread = Ellipses.about(axis, edge, objects.scatter[rows])
    spread = spread.plus(now.position_error.rows(rows)).plus(readings.noise.rows(columns))
    distance = spread.distance((offset - depth) * axis)
    lengthwise = spread.along(axis)
    # Half of the returns come from the near end, and the others from anywhere along the body.
    shape = np.exp(-(depth**2) / (2 * lengthwise)) + 1 / (
        1 + span / np.sqrt(2 * np.pi * lengthwise)
    )
    density = student(distance, 2, 8) / np.sqrt(spread.determinant) * shape / 2
    density *= student(miss**2 / variance, 1) / np.sqrt(variance)
    louder = np.nan_to_num(readings.rcs[columns] - objects.rcs[rows]) / FADING
    density *= readings.chance[columns] * 1.5 / (1 + (louder / np.where(louder > 0, 2, 4)) ** 4)
    near = np.flatnonzero(distance < GATE)
    return Pairs(rows[near], columns[near], offset[near], density[near])


def associate(
    objects: Objects, pairs: Pairs, source: np.ndarray, clutter: np.ndarray, detection: np.ndarray
) -> Association:
    """`detection` is each object's probability of a return, and `clutter` a density a return."""
    count, rows, columns = len(objects), pairs.row, source[pairs.reading]
    present = expit(objects.odds)
    expected = (present * detection)[rows]
    claims = expected * pairs.density
    for _ in range(_ROUNDS):
        rest = (clutter + np.bincount(columns, claims, len(clutter)))[columns] - claims
        ratios = pairs.density / np.maximum(rest, clutter[columns])
        total = np.bincount(rows, ratios, count)
        others = expected * (total[rows] - ratios)
        # A return is the object's first, or one more beside those that others may be.
        claims = pairs.density * (expected + _FURTHER * others) / (1 - expected + others)
    seen = (detection * total)[rows]
    first = detection[rows] * ratios / (1 - detection[rows] + seen)
    beside = (seen - detection[rows] * ratios) / (1 - detection[rows] + seen)
    share = first + beside * _FURTHER * ratios / (1 + _FURTHER * ratios)
    rivals = clutter + np.bincount(columns, claims, len(clutter))
    return Association(pairs, share, total, rivals)
