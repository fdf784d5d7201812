"""Who is on the air: the frames that the vehicles' drivers take, and what each radar hears."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.driver import MaskStore
from cav_tap_scheduler.platoon.messages import Mask
from cav_tap_scheduler.radar.waveform import Radar

SAME_FRAME = 1e-3  # s between starts


@dataclass(frozen=True)
class Transmission:
    """A radar's frame: the antenna in each slot of its pass, or -1.

    `band` is added to its carrier, and `delay` is how much later than the scene's time it starts.
    """

    antennas: tuple[int, ...]
    band: float = 0.0
    delay: float = 0.0


class Air:
    """Runs the masks of these vehicles as their drivers would: shared slots, or else solo."""

    def __init__(self, radar: Radar, names: Iterable[str]) -> None:
        self._radar, self._stores = radar, {name: MaskStore() for name in names}
        self.looked = -math.inf  # up to when frames have been sought

    def add(self, name: str, mask: Mask) -> None:
        antennas = (*mask.antenna, *mask.solo_antenna)
        if name in self._stores and max(antennas, default=0) < self._radar.tx_count:
            self._stores[name].add(mask)

    def upcoming(self, now: float) -> tuple[float, dict[str, Mask]]:
        """The start of the next frame, and the masks of all that take it. It may lie ahead."""
        frames = self._next(max(self.looked, now - timing.FRAME_PERIOD, 0.0))
        start = min((begins for begins, _ in frames.values()), default=math.inf)
        return start, {
            n: mask for n, (begins, mask) in frames.items() if begins < start + SAME_FRAME
        }

    def take(self, now: float) -> tuple[float, dict[str, Mask]] | None:
        """The next frame, once, if it has begun."""
        start, masks = self.upcoming(now)
        if start > now + timing.RESOLUTION:
            self.looked = max(self.looked, now)
            return None
        self.looked = start + SAME_FRAME
        return start, masks

    def heard(self, start: float, masks: Mapping[str, Mask]) -> dict[str, Transmission]:
        """The frame of `start`, and those of other vehicles that overlap it."""
        slots = max(len(mask.antenna) for mask in masks.values())
        length = slots * self._radar.loops * self._radar.chirp_time
        frames = self._next(start - length) | {name: (start, mask) for name, mask in masks.items()}
        return {
            name: Transmission(mask.antenna, mask.schedule.carrier_offset, round(begins - start, 9))
            for name, (begins, mask) in frames.items()
            if mask.schedule and begins < start + length
        }

    def _next(self, earliest: float) -> dict[str, tuple[float, Mask]]:
        slot_time = self._radar.loops * self._radar.chirp_time
        frames = {
            name: store.next_frame(earliest, slot_time) for name, store in self._stores.items()
        }
        return {name: frame for name, frame in frames.items() if frame}
