"""Which returns are whose, by loopy belief propagation.

An object gives a first return with its probability of detection, and a Poisson number of further
ones. Meyer and Williams (arXiv 2103.11279) pass such messages for extended objects. Only the pairs
inside a gate take part, so the cost grows with the returns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.models import FOR_KERNELS, MODEL
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sensors import Readings
from cav_tap_scheduler.tracking.tables import Column, Table, run

_ROUNDS = 3  # more changed no figure
_MOST_PAIRS = 4096  # ten times what dense traffic has


class Pairs(Table):
    """Objects with the readings in their gates, by rising object."""

    row = Column(np.int64)
    reading = Column(np.int64)
    offset = Column(complex)  # from the near end: along the axis + j·across it
    density = Column()  # of that reading, if the object gave it
    share = Column()  # the probability that it did, if the object exists


class Association(NamedTuple):
    pairs: Pairs
    ratio: np.ndarray  # for each object, the likelihood ratio of a detection against none
    unclaimed: np.ndarray  # for each return, the probability that it is no known object's


def gated(objects: Objects, readings: Readings, radar: np.ndarray) -> Pairs:
    pairs = Pairs(np.empty((_MOST_PAIRS, Pairs.layout.itemsize // 8), np.uint64))
    return Pairs(pairs.data[: run("gate_readings", objects, readings, FOR_KERNELS, radar, pairs)])


def associate(
    objects: Objects, pairs: Pairs, source: np.ndarray, clutter: np.ndarray, detection: np.ndarray
) -> Association:
    """`detection` is each object's probability of a return, and `clutter` a density a return."""
    rows, columns, density = pairs.row, source[pairs.reading], pairs.density
    expected, floor = (expit(objects.odds) * detection)[rows], clutter[columns]
    claims, missed = expected * density, 1 - expected
    for _ in range(_ROUNDS):
        rivals = np.bincount(columns, claims, len(clutter))[columns] - claims
        ratios = density / (floor + np.abs(rivals))
        total = np.bincount(rows, ratios, len(objects))
        others = expected * (total[rows] - ratios)
        # A return is the object's first, or one more beside those that others may be.
        claims = density * (expected + MODEL.further * others) / (missed + others)
    own, further = detection[rows], MODEL.further * ratios
    share = (
        own
        * (ratios + (total[rows] - ratios) * further / (1 + further))
        / (1 - own + own * total[rows])
    )
    unclaimed = clutter / (clutter + np.bincount(columns, claims, len(clutter)))
    return Association(
        pairs.changed(share=share)[np.flatnonzero(share > MODEL.unlikely)], total, unclaimed
    )
