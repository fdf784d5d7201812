"""Which objects are the platoon's own vehicles, whose lengths no message gives."""

from __future__ import annotations

import zlib
from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.bodies import Bodies
from cav_tap_scheduler.tracking.models import KINDS
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sightings import Sightings

Rears = Mapping[int, tuple[float, float, float]]  # by tag: length, score, when it was last heard
_SLACK = (0.5, 0.4)  # m, m/s
_FORGOTTEN = 10.0  # s


def tag(name: str) -> int:
    return zlib.crc32(name.encode()) % 2**16


def recognise(
    objects: Objects, rows: np.ndarray, sightings: Sightings, rears: Rears
) -> tuple[np.ndarray, Bodies, Rears]:
    """The probability that each of `rows` is a member; the members' bodies; and their rears."""
    now, stamp = objects.estimates, sightings.stamp
    tags, poses = (
        sightings.columns["member_tags"].tolist(),
        sightings.values("member_poses").reshape(-1, 5),
    )
    front = sightings.pose.position + poses[:, 0] + 1j * poses[:, 1]
    velocity, axis = poses[:, 2] + 1j * poses[:, 3], np.exp(1j * poses[:, 4])
    rears = {key: rear for key, rear in rears.items() if stamp - rear[2] < _FORGOTTEN}
    local = (now.position[rows, None] - front) * axis.conj()
    depth, curvature = -local.real, sightings.road.curvature
    # In a bend, a body lies between its radar's axis and the arc that the radar drove.
    bend = curvature * depth**2 / 4
    aside = np.abs(local.imag - bend) - np.abs(bend)
    sight = now.position[rows] - sightings.pose.position
    sight /= np.abs(sight) + 1e-9
    miss = ((now.velocity[rows, None] - velocity) * sight.conj()[:, None]).real
    blur = (
        now.position_error.rows(rows).along(1j * sight)[:, None]
        + (0.005 * np.abs(front - sightings.pose.position)) ** 2
    )
    off = (miss / _SLACK[1]) ** 2 + (np.minimum(depth + 0.5, 0) / _SLACK[0]) ** 2
    like = expit(4 - off / 2) * (depth < KINDS.longest[-1] + 1)
    like *= expit((1.9 - aside) / np.sqrt(0.02 + blur / 3))

    lengths = np.full(len(tags), sightings.member_length or KINDS.longest[-1])
    for k, key in enumerate(tags):
        length, score, _ = rears.get(key, (0.0, -np.inf, stamp))
        is_rear = (
            (like[:, k] > 0.5) & (depth[:, k] > KINDS.length[2] / 2) & (objects.odds[rows] > 0)
        )
        is_rear &= ~objects.is_listed[rows] | (not length)
        if is_rear.any():
            scores = (
                np.nan_to_num(objects.rcs[rows])
                + 10 * (depth[:, k] < KINDS.longest[2])
                + np.minimum(objects.looks[rows], 30) / 2
                - depth[:, k] / 100
            )
            best = int(np.argmax(np.where(is_rear, scores, -np.inf)))
            if scores[best] > score or abs(depth[best, k] - length) < 1:
                length, score = float(depth[best, k]), max(score, float(scores[best]))
        rears[key] = (length, score, stamp)
        lengths[k] = sightings.member_length or length or lengths[k]
    chance = like * expit((lengths + 1.5 - depth) / (_SLACK[0] / 2))
    ones = np.ones(len(tags))
    axis = axis * np.exp(-0.25j * curvature * lengths)
    is_truck = lengths > KINDS.longest[2] + 1
    bodies = Bodies(
        np.full(len(tags), -1),
        front - lengths * axis,
        axis,
        lengths,
        KINDS.width[2 + is_truck],
        velocity,
        KINDS.rcs[2 + is_truck] + 3,
        ones * _SLACK[0] ** 2,
        ones,
        ones,
    )
    return chance.max(axis=1, initial=0), bodies, rears
