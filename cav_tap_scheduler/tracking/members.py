"""Which objects are the platoon's own vehicles, whose lengths no message gives.

A member's body reaches back from its radar, in its lane and at its speed, but so may a car that
has cut in behind it. So each member's rear is learnt: it is the object there that is strongest and
has been seen longest. Until then the member is taken to be as long as any vehicle.
"""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.ghosts import Bodies
from cav_tap_scheduler.tracking.models import CAR, HALF_LANE, KINDS, MODEL, TRUCK
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sightings import Sightings

_FORGOTTEN = 10.0  # s after which an unheard member's length is learnt anew
_GAP = 0.5  # s, the least that a driver keeps to each side; fitted
_SETTLED = 30  # looks, a second's worth for three radars, after which a rear gains no more merit


class Rear(NamedTuple):
    length: float = 0.0  # m behind the radar, or 0
    merit: float = -np.inf  # dB
    heard: float = 0.0


def tag(name: str) -> int:
    return zlib.crc32(name.encode()) % 2**16


def recognise(
    objects: Objects, rows: np.ndarray, sightings: Sightings, rears: Mapping[int, Rear]
) -> tuple[np.ndarray, Bodies, Mapping[int, Rear]]:
    """The probabilities (2, rows) of being where a member may be, and of being one; the members'
    bodies; and their rears.
    """
    tags, stamp = sightings.columns["member_tags"].tolist(), sightings.stamp
    if not tags:
        return np.zeros((2, len(rows))), Bodies.of(0), rears
    poses, radar = sightings.values("member_poses").reshape(-1, 5), sightings.pose.position
    front, velocity = radar + poses[:, 0] + 1j * poses[:, 1], poses[:, 2] + 1j * poses[:, 3]
    axis, position = np.exp(1j * poses[:, 4]), objects.position[rows]
    local = (position[:, None] - front) * axis.conj()
    depth, curvature = -local.real, sightings.road.curvature
    # In a bend, a body lies between its radar's axis and the arc that the radar drove.
    bend = curvature / 4 * depth**2
    aside = np.abs(local.imag - bend) - np.abs(bend)
    sight = np.exp(1j * np.angle(position - radar))
    miss = ((objects.velocity[rows, None] - velocity) * sight.conj()[:, None]).real
    blur = objects.position_error.rows(rows).along(1j * sight)[:, None]
    blur = blur + (sightings.pose_errors[1] * np.abs(front - radar)) ** 2
    like = expit(MODEL.match_odds + 1 - (miss / MODEL.speed_slack) ** 2 / 2)
    like *= expit((HALF_LANE + MODEL.edge - aside) / np.sqrt(MODEL.edge**2 + blur / 3))
    like *= (depth > -2 * MODEL.slack) & (depth < MODEL.longest + MODEL.slack)

    is_rear = (like > 0.5) & (depth > KINDS.length[CAR] / 2) & (objects.odds[rows, None] > 0)
    merits = np.fmax(objects.rcs, KINDS.faintest[0]) + np.minimum(objects.looks, _SETTLED) / 2
    # Where no car has room between a member and the radar, the hindmost object is the rear.
    room = np.abs(front - radar) - 2 * (KINDS.length[CAR] + _GAP * np.abs(velocity))
    merits = merits[rows, None] + np.where(
        room > 0, (depth < KINDS.longest[CAR]) * MODEL.fading, depth
    )
    merits -= (
        MODEL.fading * np.minimum(np.abs(local.imag - bend) / (KINDS.width[TRUCK] / 2), 1) ** 2
    )
    has_come = objects.is_listed[rows] & (objects.member[rows] < 0.8)
    known = {key: rear for key, rear in rears.items() if stamp - rear.heard < _FORGOTTEN}
    for k, key in enumerate(tags):
        length, merit, _ = known.get(key, Rear())
        found = np.flatnonzero(is_rear[:, k] & ~(has_come & bool(length)))
        if len(found) and not (k and length):  # a nearer radar sees it better
            best = found[merits[found, k].argmax()]
            if merits[best, k] > merit or abs(depth[best, k] - length) < 2 * MODEL.slack:
                length, merit = float(depth[best, k]), max(merit, float(merits[best, k]))
        known[key] = Rear(length, merit, stamp)
    lengths = np.array(
        [sightings.member_length or known[key].length or MODEL.longest for key in tags]
    )
    chance = like * expit((lengths + 2.5 * MODEL.slack - depth) * 2 / MODEL.slack)
    axis = axis * np.exp(-0.25j * curvature * lengths)
    kind = np.where(lengths > KINDS.longest[CAR] + MODEL.slack, TRUCK, CAR)
    bodies = Bodies.of(
        len(tags),
        row=-1,
        end=front - lengths * axis,
        axis=axis,
        length=lengths,
        width=KINDS.width[kind],
        velocity=velocity,
        rcs=KINDS.rcs[kind],
        blur=MODEL.slack**2 / 2,
        present=1,
        real=1,
    )
    return np.array([like, chance]).max(axis=2), bodies, known
