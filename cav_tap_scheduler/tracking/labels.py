"""Ids that agree between vehicles, though each loses other sightings.

An id holds the time of its object's birth. A radar's sightings name the id that its own tracker has
for each return, and a tracker that hears of an older id than its own takes that one.
"""

from __future__ import annotations

import dataclasses
import zlib

import numpy as np

from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sightings import Flag, Sightings, packed

_TICK, _IDS_A_TICK = 0.05, 100_000  # s; 32 bits then last for 36 minutes


def first_ids(sightings: Sightings, readings: np.ndarray) -> np.ndarray:
    """For objects that start from these readings. They depend on nothing but the sightings."""
    tick = int(sightings.stamp / _TICK) % (2**32 // _IDS_A_TICK - 1) + 1
    salt = zlib.crc32(f"{sightings.source}{sightings.stamp}".encode())
    return tick * _IDS_A_TICK + (salt + readings) % _IDS_A_TICK


def adopted(
    ids: np.ndarray, rows: np.ndarray, returns: np.ndarray, sightings: Sightings
) -> np.ndarray:
    """`ids`, once the objects of `rows` have had these returns. No two objects share one."""
    labels = np.append(sightings.columns["label"], 0)
    offered = labels[np.minimum(returns, len(labels) - 1)]
    older = np.flatnonzero((offered > 0) & (offered < ids[rows]))
    if not len(older):
        return ids
    ids, taken = ids.copy(), set(ids.tolist())
    for row, label in zip(rows[older].tolist(), offered[older].tolist(), strict=True):
        if label < ids[row] and label not in taken:
            ids[row] = label
            taken.add(label)
    return ids


def labelled(sightings: Sightings, objects: Objects, time: float) -> Sightings:
    """Each return is labelled with the surest object that is due at its place and speed."""
    count = len(sightings.columns["flags"])
    if not (objects and count):
        return sightings
    objects = objects[np.flatnonzero(objects.relevance > 0.1)]
    if not objects:
        return sightings
    pose = sightings.pose
    sight = np.exp(1j * (pose.heading + sightings.values("azimuth")))[:, None]
    ends = objects.position + objects.velocity * (sightings.stamp - time) - pose.position
    offset = (sightings.values("range")[:, None] * sight - ends) * objects.axis.conj()
    miss = sightings.values("ground_speed")[:, None] - (objects.velocity * sight.conj()).real
    outside = offset - np.minimum(np.maximum(offset.real, 0), objects.span)
    cost = np.abs(outside) ** 2 / (objects.position_error.mean + 0.5) + miss**2 / 0.1
    rows = (cost - np.minimum(objects.odds, 0)).argmin(axis=1)
    fits = cost[np.arange(count), rows] < 9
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
