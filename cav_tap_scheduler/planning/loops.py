"""How many loops a frame may have."""

from __future__ import annotations

import math
from typing import NamedTuple

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.options import PlatoonOptions
from cav_tap_scheduler.radar.waveform import Radar

CHIP_LOOPS = 255  # the most that a TI chip's frameCfg takes
RATED_DUTY = 0.5  # up to which TI gives a chip's life and power, and its demo firmware runs


class LoopLimits(NamedTuple):
    """The most loops at 10 frames a second. Neighbours are like platoons on the same carrier."""

    period: int
    rated_duty: int
    one_neighbour: int
    two_neighbours: int


def loop_limits(radar: Radar, vehicles: int) -> LoopLimits:
    """Every chip ramps in every slot of the pass, so its duty is that of the whole platoon."""
    one_pass, guard = radar.slot_count(vehicles) * radar.chirp_time, 2 * PlatoonOptions.clock_error

    def fitting(seconds: float) -> int:
        return math.floor(seconds / one_pass + 1e-9)

    # A platoon's window is its frame and a guard for the clocks, in whole milliseconds.
    alone, two, three = (
        fitting(math.floor(timing.FRAME_PERIOD * 1e3 / platoons + 1e-9) / 1e3 - guard)
        for platoons in (1, 2, 3)
    )
    return LoopLimits(alone, fitting(RATED_DUTY * timing.FRAME_PERIOD), two, three)
