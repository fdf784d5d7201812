"""The shadows that a platoon's own bodies cast, as far as poses tell."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose

_LENGTH, _WIDTH = 4.5, 1.8  # m: a car, whose radar is in the middle of its front
_PAST_A_BODY = 10 ** (-15 / 10)  # one way; a working value, between 3GPP's 9 dB and ray traces' 18


def lit(source: complex, bodies: Iterable[Pose], points: np.ndarray) -> np.ndarray:
    """The share of power that gets from `source` to each of `points`, past these radars' bodies."""
    shaded = np.zeros(points.shape, bool)
    for body in bodies:
        half = (points - source) / (2 * body.boresight)
        middle = body.local(source) + _LENGTH / 2 + half
        along, across = np.abs(half.real), np.abs(half.imag)
        # A segment meets a box unless one of three axes separates them: the box's, and its normal.
        shaded |= (
            (np.abs(middle.real) < along + _LENGTH / 2)
            & (np.abs(middle.imag) < across + _WIDTH / 2)
            & (2 * np.abs((middle * half.conj()).imag) < _LENGTH * across + _WIDTH * along)
        )
    return np.where(shaded, _PAST_A_BODY, 1.0)


def transmission(poses: Sequence[Pose], points: np.ndarray) -> np.ndarray:
    """`lit` from each radar of a platoon, for `points` (P,): (K, P)."""
    others = ([*poses[:index], *poses[index + 1 :]] for index in range(len(poses)))
    return np.array([lit(p.position, rest, points) for p, rest in zip(poses, others, strict=True)])
