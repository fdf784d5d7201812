"""What a user can say about a stock radar's driver. None of it is needed as a rule."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cav_tap_scheduler.errors import InputError, quoted
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.settings import Settings, setting

MOST_RADARS = 8  # of one vehicle


@dataclass(frozen=True)
class PointOptions(Settings):
    topics: str = setting("radar/points", "The stock radars' topics, with commas between")
    mounts: str = setting("", "Each one's x, y and yaw in degrees, as in '3.8 0.7 25, -1 0 180'")
    doppler_field: str = setting("", "The cloud's field with the range rate; empty knows the usual")
    doppler_scale: float = setting(
        1.0, "Factor from that field to m/s, positive when receding", (-1000, 1000)
    )
    fold: float = setting(
        0.0, "Twice the largest unambiguous range rate; 0 finds it", (0, 400), "m/s"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        names = self.names
        if not 0 < len(names) == len(set(names)) <= MOST_RADARS:
            raise InputError(f"topics: expected 1 to {MOST_RADARS} different names")
        if not self.doppler_scale:
            raise InputError("doppler_scale: expected a factor other than 0")
        if self.mounts and len(self.places) != len(names):
            raise InputError(f"mounts: expected one for each of points.topics: {', '.join(names)}")

    @property
    def names(self) -> list[str]:
        return self.topics.replace(",", " ").split()

    @property
    def places(self) -> list[Pose]:
        """The mounts, in the odometry's child frame."""
        return [_place(text) for text in self.mounts.split(",") if text.strip()]


def _place(text: str) -> Pose:
    try:
        x, y, yaw = map(float, text.split())
    except ValueError:
        x = y = yaw = math.nan
    if not (abs(x) <= 50 and abs(y) <= 50 and abs(yaw) <= 360):
        raise InputError(f"mounts: expected x and y within 50 m and a yaw, got {quoted(text)}")
    return Pose(complex(x, y), heading=math.radians(yaw))
