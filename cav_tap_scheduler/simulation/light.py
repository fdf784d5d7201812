"""One way between a radar and the scatterers: its pattern, shadows, the road's mirror, barriers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.bodies import Shadows
from cav_tap_scheduler.simulation.flight import states
from cav_tap_scheduler.simulation.reflectors import Reflectors
from cav_tap_scheduler.simulation.structures import Bounce, Structures

_NEAREST = 0.01  # m: a scatterer closer to a radar has no direction


@dataclass(frozen=True)
class Legs:
    """The ways (W, Q) to each point: the straight one, and then one by each barrier.

    `gains` are the amplitude that is left, over the distance, and 0 where there is no such way.
    `states` are the point or its image. `towards` are unit vectors in which the way leaves the
    point. `is_clear` (Q,) is whether no other body stands in the straight way.
    """

    gains: np.ndarray
    states: np.ndarray
    towards: np.ndarray
    is_clear: np.ndarray


class Light:
    def __init__(self, scenario: Scenario, shadows: Shadows, structures: Structures) -> None:
        self._scenario, self._shadows, self._structures = scenario, shadows, structures
        self._through = 10 ** (-scenario.road.shadow_db / 20) if scenario.road else 1.0

    def legs(self, radar: Pose, points: Reflectors, carriers: Sequence[int] = ()) -> Legs:
        """The radar does not see the objects that are its `carriers`."""
        is_other = ~np.isin(points.owners, carriers)
        gains = self._open(radar, points.positions, points.heights, points.ideal) * is_other
        lit = np.flatnonzero(gains)
        ends, owners = points.positions[lit], points.owners[lit]
        lines, boxes = self._shadows.crossed(radar.position, ends, points.heights[lit])
        is_own = owners[lines] == self._shadows.owners[boxes]
        others = np.bincount(lines[~is_own], minlength=len(lit))
        others += 2 * self._structures.walls_crossed(radar.position, ends)
        own = np.bincount(lines[is_own], minlength=len(lit)) * ~points.main[lit]
        gains[lit] *= self._through ** (others + own)
        is_clear = np.zeros(len(gains), bool)
        is_clear[lit] = others == 0
        straight = states(points.positions, points.velocities, points.accelerations, points.heights)
        ways = [(gains, straight, _unit(radar.position - points.positions))]
        mirrored = np.flatnonzero(points.mirrored & is_other)
        for bounce in self._structures.bounces(radar.position, points.positions[mirrored]):
            ways.append(self._by_way_of(radar, points, mirrored[bounce.chosen], bounce, straight))
        gains, images, towards = (np.stack(column) for column in zip(*ways, strict=True))
        return Legs(gains, images, towards, is_clear)

    def _by_way_of(
        self,
        radar: Pose,
        points: Reflectors,
        chosen: np.ndarray,
        bounce: Bounce,
        straight: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ends, heights = points.positions[chosen], points.heights[chosen]
        gains, towards = np.zeros((2, len(straight)), complex)
        images, places = straight.copy(), bounce.image(ends)
        velocities, accelerations = (
            bounce.turned(v[chosen]) for v in (points.velocities, points.accelerations)
        )
        images[chosen] = states(places, velocities, accelerations, heights)
        there, _ = self._shadows.crossed(radar.position, bounce.spots)
        back, boxes = self._shadows.crossed(bounce.spots, ends)
        is_own = points.owners[chosen][back] == self._shadows.owners[boxes]
        hidden = np.append(there, back[~(is_own & points.main[chosen][back])])
        left = -bounce.barrier.reflection * self._through ** np.bincount(
            hidden, minlength=len(ends)
        )
        gains[chosen] = left * self._open(radar, places, heights, points.ideal[chosen])
        towards[chosen] = _unit(bounce.spots - ends)
        return gains, images, towards

    def between(self, sender: Pose, receiver: Pose) -> list[tuple[float, complex]]:
        """The ways from one radar into another: the power that is left, over the distance squared,
        and the place that it seems to come from.
        """
        legs = self.legs(receiver, Reflectors.of([sender.position], 1.0, mirrored=True))
        patterns = self._scenario.hardware.pattern((legs.towards[:, 0] / sender.boresight).real)
        places = legs.states["position"][:, 0]
        nearness = np.minimum(np.abs(places - receiver.position), 1.0)  # Friis needs a far field.
        powers = (np.abs(legs.gains[:, 0]) * nearness) ** 2 * patterns
        return list(zip(powers.tolist(), places.tolist(), strict=True))

    def _open(
        self, radar: Pose, positions: np.ndarray, heights: np.ndarray, ideal: np.ndarray
    ) -> np.ndarray:
        """The amplitude that the pattern and the road leave, over the distance."""
        scenario, hardware = self._scenario, self._scenario.hardware
        rays = (positions - radar.position) / radar.boresight
        flat = np.abs(rays)
        distances = np.maximum(np.sqrt(flat**2 + heights**2), _NEAREST)
        cosines = rays.real / distances
        in_view = cosines >= math.cos(scenario.radar.half_view) - 1e-12
        gains = np.sqrt(np.where(ideal, in_view, hardware.pattern(cosines)))
        vertical = self._beam(heights, flat) + 0j
        if scenario.road and scenario.road.mirror:
            # The second ray comes from the point's image under the road, and is turned over there.
            raised = np.flatnonzero(heights > -hardware.height)
            below, run = heights[raised] + 2 * hardware.height, flat[raised]
            longer = (np.hypot(run, below) - distances[raised]) / scenario.radar.wavelength
            second = scenario.road.mirror * self._beam(below, run) * np.exp(-2j * np.pi * longer)
            vertical[raised] -= second
        return np.asarray(gains / distances * (distances > _NEAREST) * vertical)

    def _beam(self, heights: np.ndarray, flat: np.ndarray) -> np.ndarray:
        """The amplitude that a Gaussian beam leaves in elevation."""
        if (width := self._scenario.hardware.elevation_deg) is None:
            return np.ones(len(flat))
        return np.asarray(np.exp2(-2 * (np.arctan2(heights, flat) / math.radians(width)) ** 2))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / (np.abs(vectors) + 1e-12))
