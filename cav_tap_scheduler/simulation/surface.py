"""The physical ground: asphalt along the platoon's path and verge beside it, fixed in the world."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.options import Road

_TILE = 32  # grains along the side of a square of ground that is drawn at once
_FINEST = 8  # grains from the path within which the verge has its finest patches
_SMOOTH = 2  # times as wide as the verge's finest are the patches of the much fainter asphalt


class Surface:
    """Each scatterer stands for a patch. Patches grow with their distance from the path."""

    def __init__(self, road: Road, aside: Callable[..., np.ndarray], seed: int) -> None:
        """`aside` gives the distance of points from the path, shifted to its left."""
        self._road, self._aside, self._seed = road, aside, seed
        self._side = _TILE * road.grain
        self._tile = functools.lru_cache(maxsize=8192)(self._draw)

    def patches(self, poses: Sequence[Pose], reach: float) -> tuple[np.ndarray, ...]:
        """The ground ahead of any of `poses`: positions, cross-sections, and lasting numbers."""
        tiles: set[tuple[int, int]] = set()
        count = math.ceil(reach / self._side) + 1
        steps = np.array(list(itertools.product(range(-count, count + 1), repeat=2)))
        for pose in poses:
            near = steps + np.floor(np.array([pose.position.real, pose.position.imag]) / self._side)
            centres = ((near + 0.5) @ [1, 1j] * self._side - pose.position) / pose.boresight
            seen = (np.abs(centres) < reach + self._side) & (centres.real > -self._side)
            tiles.update(map(tuple, near[seen].astype(int).tolist()))
        drawn = [self._tile(*tile) for tile in sorted(tiles)]
        return tuple(np.concatenate(column) for column in zip(*drawn, strict=True))

    def _draw(self, column: int, row: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        road, rng = self._road, np.random.default_rng([self._seed, column % 2**32, row % 2**32])
        squares = np.indices((_TILE, _TILE)).reshape(2, -1).T + rng.random((_TILE**2, 2))
        points = complex(column, row) * self._side + squares @ [1, 1j] * road.grain
        aside = self._aside(points, road.shift)
        paved = aside < road.width / 2
        size = np.where(paved, _SMOOTH, np.maximum(1, aside / (_FINEST * road.grain))) ** 2
        kept = rng.random(len(points)) * size < 1
        reflectivity = 10 ** (np.where(paved, road.asphalt_db, road.verge_db) / 10)
        cross_sections = reflectivity * size * road.grain**2
        return points[kept], cross_sections[kept], rng.integers(2**31, size=kept.sum())
