"""Ids that agree between vehicles, though each loses other sightings.

An id holds the time of its object's birth. A radar's sightings name the id that its own tracker has
for each return. A tracker takes such an id if it is older than its own, or if no radar has lately
named its own.
"""

from __future__ import annotations

import dataclasses
import zlib

import numpy as np

from cav_tap_scheduler.tracking.models import LATELY, MODEL
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sightings import Flag, Sightings, packed

_IDS_A_TICK = 100_000  # with 20 ticks a second, 32 bits last for 36 minutes


def first_ids(sightings: Sightings, readings: np.ndarray) -> np.ndarray:
    """For objects that start from these readings. They depend on nothing but the sightings."""
    tick = int(sightings.stamp * 20) % (2**32 // _IDS_A_TICK - 1) + 1
    salt = zlib.crc32(f"{sightings.source}{sightings.stamp}".encode())
    return tick * _IDS_A_TICK + (salt + readings) % _IDS_A_TICK


def adopted(
    objects: Objects, rows: np.ndarray, returns: np.ndarray, sightings: Sightings
) -> Objects:
    """Once the objects of `rows` have had these returns. No two objects share an id."""
    labels, stamp = np.append(sightings.columns["label"], 0), sightings.stamp
    offered = labels[np.minimum(returns, len(labels) - 1)]
    if not offered.any():
        return objects
    result, taken = (
        objects.changed(rows[offered == objects.id[rows]], named=stamp),
        {0, *objects.id.tolist()},
    )
    for row, label in zip(rows.tolist(), offered.tolist(), strict=True):
        if label not in taken and (label < result.id[row] or stamp - result.named[row] > LATELY):
            result.id[row], result.named[row] = label, stamp
            taken.add(label)
    return result


def labelled(sightings: Sightings, objects: Objects, time: float) -> Sightings:
    """Each return is labelled with the surest object that is due at its place and speed."""
    count = len(sightings.columns["flags"])
    if not (objects and count):
        return sightings
    pose = sightings.pose
    sight = np.exp(1j * (pose.heading + sightings.values("azimuth")))[:, None]
    ends = objects.position + objects.velocity * (sightings.stamp - time) - pose.position
    offset = (sightings.values("range")[:, None] * sight - ends) * objects.axis.conj()
    miss = sightings.values("ground_speed")[:, None] - (objects.velocity * sight.conj()).real
    outside = offset - np.minimum(np.maximum(offset.real, 0), objects.span)
    cost = (
        np.abs(outside) ** 2 / (objects.position_error.mean + MODEL.slack)
        + (miss / MODEL.speed_slack) ** 2
    )
    rows = (cost - np.minimum(objects.odds, 0)).argmin(axis=1)
    fits = cost[np.arange(count), rows] < MODEL.gate / 3
    across = (objects.velocity[rows] * np.exp(-1j * sightings.course[0])).imag
    flags = Flag.MOVED * objects.has_moved[rows] + Flag.LIKE_MEMBER * (objects.member[rows] > 0.5)
    flags += Flag.MEMBER * (objects.member[rows] * objects.copy[rows] > 0.8)
    values = {
        "label": objects.id[rows] * fits,
        "flags": sightings.columns["flags"] | flags * fits,
        "cross_speed": across
        * (fits & objects.has_moved[rows] & (np.abs(across) > np.abs(objects.velocity[rows]) / 2)),
    }
    return dataclasses.replace(sightings, columns=sightings.columns | packed(values))
