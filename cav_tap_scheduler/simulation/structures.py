"""What is built along a road: rails and walls, which are mirrors and rough lines, and gantries."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.options import Barrier
from cav_tap_scheduler.simulation.chance import lasting
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.reflectors import Reflectors

_HEIGHTS = {"rail": (0.4, 0.8), "wall": (0.2, 3.0), "gantry": (5.0, 6.5)}  # m above the road
_POSTS = 4  # Every fourth metre of a barrier has a post or a doorway,
_POST_DB = 7.0  # which is this much stronger.
_ROUGHNESS_DB = 10.0  # from the weakest of the other metres to the strongest
_BEAM_STEP = 2.0  # m between the scatterers of a gantry
_FACING = math.radians(60)  # from up the road, within which a roadside lobe points
_HALVINGS = 12  # of the stretch in which a ray meets a barrier: to 4 cm of 150 m


class Bounce(NamedTuple):
    """Where the rays to some `chosen` points meet a barrier, and its direction there."""

    barrier: Barrier
    chosen: np.ndarray
    spots: np.ndarray
    directions: np.ndarray

    def image(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self.spots + self.turned(points - self.spots))

    def turned(self, vectors: np.ndarray) -> np.ndarray:
        return np.asarray(vectors.conj() * self.directions**2)


class Structures:
    """Those within reach of radars that are `places` along the road."""

    def __init__(
        self, scenario: Scenario, drive: Drive, seed: int, places: Sequence[float]
    ) -> None:
        self._scenario, self._drive, self._seed = scenario, drive, seed
        self._first, self._last = min(places), max(places) + scenario.reach
        self._places = np.array(places)

    def reflectors(self) -> list[Reflectors]:
        return [*map(self._rough_line, self._scenario.barriers), *self._gantries()]

    def with_lobes(self, points: Reflectors) -> Reflectors:
        """Roadside points that look different from each radar, if the scenario has them so."""
        side = self._scenario.roadside
        if side.lobe_deg is None and not side.bistatic_db:
            return points
        facing, loss = lasting(self._seed + 1, points.positions, 2)
        road = self._drive.along(self.located(points.positions).real)[1]
        return dataclasses.replace(
            points,
            normals=-road * np.exp(1j * _FACING * (2 * facing - 1)),
            lobes=np.full(len(loss), math.radians(side.lobe_deg or math.inf)),
            bistatic_db=side.bistatic_db * loss,
        )

    def located(self, points: np.ndarray) -> np.ndarray:
        return self._drive.located(points, (self._first + self._last) / 2)

    def bounces(self, radar: complex, points: np.ndarray) -> Iterator[Bounce]:
        """The specular rays from `radar` to `points`, by way of each barrier in turn."""
        if not self._scenario.barriers:
            return
        (here,), there = self.located(np.array([radar])), self.located(points)
        for barrier in self._scenario.barriers:
            chosen = np.flatnonzero(
                (there.imag - barrier.offset) * (here.imag - barrier.offset) > 0
            )
            ends = points[chosen]
            along = self._specular(barrier.offset, (radar, here), (ends, there[chosen]))
            spots, ways = self._line(along, barrier.offset)
            out, back = (spots - radar) / ways, (spots - ends) / ways
            real = (out.imag * back.imag > 0) & (along > barrier.start) & (along < barrier.end)
            real &= out.imag * (barrier.offset - here.imag) > 0  # not through a bend's inner rail
            if real.any():
                yield Bounce(barrier, chosen[real], spots[real], ways[real])

    def _specular(
        self, offset: float, radar: tuple[complex, complex], points: tuple[np.ndarray, np.ndarray]
    ) -> np.ndarray:
        """How far along a barrier both rays make one angle with it.

        The radar and the points are each given in the world, and along the road.
        """
        here, way = radar[1], points[1] - radar[1]
        if self._drive.is_straight:
            near = offset - here.imag
            return np.asarray(here.real + way.real * near / (2 * near - way.imag))
        along, step = here.real + way.real / 2, np.abs(way.real) / 2
        for _ in range(_HALVINGS):
            spots, ways = self._line(along, offset)
            out, back, step = (spots - radar[0]) / ways, (spots - points[0]) / ways, step / 2
            along = along - step * np.sign(out.real * np.abs(back) + back.real * np.abs(out))
        return np.asarray(along)

    def walls_crossed(self, radar: complex, points: np.ndarray) -> np.ndarray:
        count = np.zeros(len(points), int)
        if walls := [barrier for barrier in self._scenario.barriers if barrier.kind == "wall"]:
            (here,), there = self.located(np.array([radar])), self.located(points)
            for wall in walls:
                near, far = wall.offset - here.imag, there.imag - wall.offset
                along = here.real + (there - here).real * abs(near) / (
                    abs(near) + np.abs(far) + 1e-9
                )
                is_behind = (near * far > 0) & (np.abs(far) > 0.01)
                count += is_behind & (along > wall.start) & (along < wall.end)
        return count

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends (N, 2) of straight pieces of the barriers, and of the gantries, for pictures."""
        pieces = [np.zeros((0, 2), complex)]
        for barrier in self._scenario.barriers:
            start, end = max(barrier.start, self._first - 20), min(barrier.end, self._last)
            points = self._line(
                np.linspace(start, end, 2 if self._drive.is_straight else 40), barrier.offset
            )[0]
            pieces += [np.c_[points[:-1], points[1:]]] if start < end else []
        half, places = self._scenario.roadside.gantry_width / 2, self._gantry_places()
        legs = [self._line(places, side)[0] for side in (-half, half)]
        return np.concatenate(pieces), np.stack(legs, axis=1)

    def _line(self, along: np.ndarray, offset: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points, directions = self._drive.along(along)
        return points + 1j * offset * directions, directions

    def _ahead(self, spacing: float, shift: float = 0.0) -> np.ndarray:
        """The places at that spacing which are within reach ahead of some radar."""
        starts, reach = (self._places - shift) / spacing, self._scenario.reach / spacing
        numbers = [np.arange(math.ceil(start), start + reach) for start in starts]
        return np.asarray(np.unique(np.concatenate(numbers)) * spacing + shift)

    def _rough_line(self, barrier: Barrier) -> Reflectors:
        metres = self._ahead(1.0)
        metres = metres[(metres > barrier.start) & (metres < barrier.end)]
        shift, level, height = lasting(self._seed, metres + 1j * barrier.offset, 3)
        is_post = metres % _POSTS == 0
        level_db = barrier.rcs_dbsm + np.where(is_post, _POST_DB, _ROUGHNESS_DB * (level - 0.7))
        points = self._line(metres + (shift - 0.5) * np.where(is_post, 0.1, 1), barrier.offset)[0]
        heights = _heights(barrier.kind, height)
        return self.with_lobes(self._reflectors(points, level_db, heights))

    def _gantry_places(self) -> np.ndarray:
        spacing = self._scenario.roadside.gantry_spacing
        return self._ahead(max(spacing, _BEAM_STEP), spacing / 2) if spacing else np.zeros(0)

    def _gantries(self) -> Iterator[Reflectors]:
        """A beam that is as strong as `gantry_rcs_dbsm` in all, and a leg at each end."""
        side = self._scenario.roadside
        count = math.ceil(side.gantry_width / _BEAM_STEP) + 1
        across = np.linspace(-0.5, 0.5, count)[[0, *range(count), -1]] * side.gantry_width
        for place in self._gantry_places():
            depth, height = lasting(self._seed, place + 1j * across, 2)
            heights = _heights("gantry", height)
            heights[[0, -1]] = 1.0
            points = self._line(place + depth / 2, across)[0]
            yield self._reflectors(points, side.gantry_rcs_dbsm - 10 * math.log10(count), heights)

    def _reflectors(
        self, points: np.ndarray, level_db: np.ndarray | float, heights: np.ndarray
    ) -> Reflectors:
        amplitudes = np.sqrt(self._scenario.unit_snr * 10 ** (level_db / 10))
        return Reflectors.of(points, amplitudes, heights=heights - self._scenario.hardware.height)


def _heights(kind: str, shares: np.ndarray) -> np.ndarray:
    lowest, highest = _HEIGHTS[kind]
    return lowest + (highest - lowest) * shares
