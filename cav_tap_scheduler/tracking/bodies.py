"""Boxes that give echoes: the surer objects, and the platoon's own vehicles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.models import KINDS
from cav_tap_scheduler.tracking.objects import Objects


class Bodies(NamedTuple):
    """`row` is that among the objects, or −1 for a member. `blur` is a variance in m²."""

    row: np.ndarray
    end: np.ndarray
    axis: np.ndarray
    length: np.ndarray
    width: np.ndarray
    velocity: np.ndarray
    rcs: np.ndarray
    blur: np.ndarray
    present: np.ndarray
    real: np.ndarray

    @classmethod
    def of(cls, objects: Objects, rows: np.ndarray) -> Bodies:
        now, kinds = objects.estimates, objects.kinds[rows]
        return cls(
            rows,
            now.position[rows],
            objects.axis[rows],
            np.maximum(objects.span[rows], kinds @ KINDS.length),
            kinds @ KINDS.width,
            now.velocity[rows],
            objects.rcs[rows],
            now.position_error.mean[rows],
            expit(objects.odds[rows]),
            1 - objects.copy[rows],
        )

    def plus(self, other: Bodies) -> Bodies:
        return Bodies(*map(np.concatenate, zip(self, other, strict=True)))

    def outside(self, points: np.ndarray) -> np.ndarray:
        """The way from each box to each point, which is 0 inside it: (points, bodies)."""
        local = (points[:, None] - self.end) * self.axis.conj()
        half = self.width / 2
        along = np.minimum(np.maximum(local.real, 0), self.length)
        across = np.minimum(np.maximum(local.imag, -half), half)
        return (local - along - 1j * across) * self.axis
