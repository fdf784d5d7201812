"""Where a body stands, which of its points reflect, and what it hides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.objects import Body, RoadUser

_SKIN = 0.02  # m: a point on a body's outline, such as its own radar, is outside it
_BRACKET = 0.2  # m by which a radar may stand off its vehicle
_ROOF = 1.0  # m above the radars, from which on a point is seen over a body of no known height


@dataclass(frozen=True)
class Outline:
    """A box that reaches along the unit vector `axis` from the middle of one `end`."""

    end: complex
    axis: complex
    body: Body

    @classmethod
    def behind(cls, radar: Pose, body: Body) -> Outline:
        """That of a vehicle with `radar` in the middle of its front."""
        return cls(radar.world(-body.length), radar.boresight, body)

    @classmethod
    def of(cls, user: RoadUser) -> Outline | None:
        return cls(user.position, user.axis, user.body) if user.body else None

    @property
    def corners(self) -> np.ndarray:
        return self._points([0, 1, 1, 0], [-1, -1, 1, 1])

    @property
    def glints(self) -> np.ndarray:
        """The corners and the wheel houses."""
        return self._points([0, 0.2, 0.8, 1] * 2, [-1] * 4 + [1] * 4)

    def _points(self, along: Sequence[float], side: Sequence[int]) -> np.ndarray:
        local = self.body.length * np.array(along) + 0.5j * self.body.width * np.array(side)
        return self.end + self.axis * local

    def carries(self, radar: complex) -> bool:
        local = (radar - self.centre) / self.axis
        beyond = max(abs(local.real) - self.body.length / 2, abs(local.imag) - self.body.width / 2)
        return beyond < _BRACKET

    @property
    def centre(self) -> complex:
        return self.end + self.axis * self.body.length / 2


class Shadows:
    """The boxes that hide things. `owners` number the objects.

    `tops` are above the radars, and NaN where the body has no known height.
    """

    def __init__(
        self, outlines: Sequence[Outline], tops: Sequence[float], owners: Sequence[int]
    ) -> None:
        self._centres = np.array([box.centre for box in outlines], complex)
        self._turns = np.array([1 / box.axis for box in outlines], complex)
        sizes = [(box.body.length / 2 - _SKIN, box.body.width / 2 - _SKIN) for box in outlines]
        self._halves = np.array(sizes).reshape(-1, 2).T
        self._tops, self.owners = np.array(tops, float), np.array(owners, int)

    def crossed(
        self, starts: np.ndarray | complex, ends: np.ndarray, heights: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which lines pass through which boxes, as two lists of indices.

        A line begins at the radars' height, and rises to that of its end.
        """
        starts = np.broadcast_to(starts, ends.shape)
        halves = (ends - starts) / 2
        # First, cheaply, the boxes whose circle the whole straight line meets.
        ways = halves / (np.abs(halves) + 1e-12)
        normals = np.stack([ways.imag, -ways.real, (starts * ways.conj()).imag], axis=1)
        places = np.stack([self._centres.real, self._centres.imag, np.ones(len(self._centres))])
        lines, boxes = np.nonzero(np.abs(normals @ places) < np.hypot(*self._halves))
        start = (starts[lines] - self._centres[boxes]) * self._turns[boxes]
        half, (half_length, half_width) = halves[lines] * self._turns[boxes], self._halves[:, boxes]
        middle, long, wide = start + half, np.abs(half.real), np.abs(half.imag)
        # They meet unless a side of the box, or the line itself, separates them.
        across = np.abs(start.real * half.imag - start.imag * half.real)
        meets = (
            (np.abs(middle.real) < half_length + long)
            & (np.abs(middle.imag) < half_width + wide)
            & (across < half_length * wide + half_width * long)
        )
        lines, boxes, start, half = lines[meets], boxes[meets], start[meets], half[meets]
        height, top = np.broadcast_to(heights, ends.shape)[lines], self._tops[boxes]
        share = np.maximum(np.abs(start) - half_length[meets], 0) / (2 * np.abs(half) + 1e-12)
        is_below = np.where(np.isnan(top), height < _ROOF, height * share < top)
        return lines[is_below], boxes[is_below]
