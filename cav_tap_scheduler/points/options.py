"""What a user can say about a stock radar's driver. None of it is needed as a rule."""

from __future__ import annotations

from dataclasses import dataclass

from cav_tap_scheduler.settings import Settings, setting


@dataclass(frozen=True)
class PointOptions(Settings):
    doppler_field: str = setting("", "The cloud's field with the range rate; empty knows the usual")
    doppler_scale: float = setting(
        1.0, "Factor from that field to m/s, positive when receding", (-1000, 1000)
    )
    fold: float = setting(
        0.0, "Twice the largest unambiguous range rate; 0 finds it", (0, 400), "m/s"
    )
