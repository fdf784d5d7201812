"""The region ahead of the lead that is searched, and planned for when there is no cue."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.settings import Settings, setting

# Fractions of the range interval and of the half-angle, and the sign of the radial speed.
_SPREAD = ((0.15, 0.45, -1), (0.3, -0.15, 1), (0.5, -0.6, -1), (0.75, 0.1, 1))
_PLACES_A_SIDE = 6  # with 4, a plan in 30 dB of clutter fitted its own places, and 8 gained nothing

BUMPER = 1.5  # m; steady echoes from within it are the vehicle's own
_PAST_THE_GAP = 10.0  # m: a nearer echo is strong in any order of slots, and no peer sees it


@dataclass(frozen=True)
class Watch(Settings):
    """A sector around the lead's boresight. Speeds are radial and over the ground."""

    range_min: float = setting(BUMPER, "Nearest range searched", (0.01, 2000), "m")
    range_max: float = setting(100.0, "Farthest range searched", (0.1, 2000), "m")
    azimuth_deg: float = setting(40.0, "Half-angle searched", (1, 90), "degrees")
    speed_max: float = setting(30.0, "Fastest radial ground speed searched", (0.01, 200), "m/s")
    slow_speed: float = setting(1.5, "Speed of the slow targets planned for", (0.01, 50), "m/s")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.range_min >= self.range_max:
            raise InputError(
                f"range_min: expected less than range_max ({self.range_max:g} m), "
                f"got {self.range_min:g}"
            )

    def half_angle(self, radar: Radar) -> float:
        """The half-angle that the radar can really search."""
        return min(math.radians(self.azimuth_deg), radar.half_view)

    def contains(self, radar: Radar, lead: Pose, point: complex) -> bool:
        distance, azimuth = cmath.polar(lead.local(point))
        in_range = self.range_min <= distance <= self.range_max
        return in_range and abs(azimuth) <= self.half_angle(radar)

    @property
    def planned_min(self) -> float:
        """Where planning and the paper's chain begin. They leave out the default's first metres."""
        reaches_on = self.range_min == BUMPER and self.range_max > _PAST_THE_GAP
        return _PAST_THE_GAP if reaches_on else self.range_min

    def hypotheses(self, radar: Radar, lead: Pose) -> list[Target]:
        """Slow targets, approaching and receding, spread across the region."""
        targets = []
        for depth, side, sign in _SPREAD:
            direction = lead.boresight * cmath.exp(1j * side * self.half_angle(radar))
            distance = self.planned_min + depth * (self.range_max - self.planned_min)
            velocity = sign * self.slow_speed * direction
            targets.append(Target(lead.position + distance * direction, velocity))
        return targets

    def places(self, radar: Radar, lead: Pose) -> list[complex]:
        """Points on both sides, from far ahead to near and wide, as a road's users are."""
        points = []
        for index in range(_PLACES_A_SIDE):
            nearness = (index + 0.5) / _PLACES_A_SIDE
            distance = self.range_max - nearness * (self.range_max - self.planned_min)
            points.append(cmath.rect(distance, nearness**2 * self.half_angle(radar)))
        return [lead.world(side) for point in points for side in (point, point.conjugate())]
