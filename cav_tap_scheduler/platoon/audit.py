"""Check the safety promise on the masks that vehicles really hold, whatever they are called."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

from cav_tap_scheduler.platoon import carriers, timing
from cav_tap_scheduler.platoon.messages import Mask, Window
from cav_tap_scheduler.platoon.windows import overlap

_REMEMBERED = 3.0  # s after a mask has ended


class Pass(NamedTuple):
    """What a mask tells a radar to send. Without its `length` in s, it may fill the period."""

    antenna: tuple[int, ...]
    platoon_id: int = 0
    carrier: float = 0.0
    period: float = timing.FRAME_PERIOD
    offset: float = 0.0
    length: float = timing.FRAME_PERIOD

    @classmethod
    def of(cls, mask: Mask, slot_time: float = math.inf) -> Pass:
        if (lease := mask.schedule) is None:
            return cls(mask.antenna)
        frame = min(slot_time * len(mask.antenna), lease.frame_period)
        times = (lease.frame_period, lease.frame_offset, frame)
        return cls(mask.antenna, lease.platoon_id, lease.carrier_offset, *times)


def shared_slots(first: Pass, second: Pass) -> int:
    """Slots that two radars both use on one carrier. Passes that differ slide over each other."""
    if not _is_one_carrier(first.carrier, second.carrier):
        return 0
    frames = [(len(p.antenna), p.period, p.offset) for p in (first, second)]
    if frames[0] == frames[1]:
        return sum(a >= 0 and b >= 0 for a, b in zip(first.antenna, second.antenna, strict=True))
    meet = overlap(*(Window("", 0, p.period, p.offset, p.length, False) for p in (first, second)))
    return meet * min(sum(antenna >= 0 for antenna in p.antenna) for p in (first, second))


class Audit:
    """Counts slots that two radars are told to use at one time on one carrier.

    `collisions` break the promise: they are within one platoon, its branches included, or between
    a solo pass and any shared one. `overlaps` are between platoons that were founded apart, which
    part only once they hear each other. A mask counts for all of its time, even if it is cancelled.
    """

    def __init__(self) -> None:
        self.collisions = self.overlaps = 0
        self._ends: dict[tuple[Hashable, float, Pass], float] = {}
        self._solo: dict[Hashable, float] = {}  # each radar's carrier

    def forget(self) -> None:
        """For when the clock has been reset."""
        self._ends.clear()

    def add(
        self, radar: Hashable, mask: Mask, clock_ahead: float = 0.0, slot_time: float = math.inf
    ) -> None:
        """`clock_ahead` is how far that radar's clock is ahead of true time.

        `slot_time` is what each slot adds to a frame. Without it, any two windows overlap.
        """
        start, end = mask.valid_from - clock_ahead, mask.valid_until - clock_ahead
        if mask.solo_schedule is None or not mask.solo_antenna:
            self._solo.pop(radar, None)
        elif self._solo.get(radar) != (carrier := mask.solo_schedule.carrier_offset):
            self._solo[radar] = carrier
            self.collisions += sum(
                other != radar and other_end > start and _is_one_carrier(sent.carrier, carrier)
                for (other, _, sent), other_end in self._ends.items()
            )
        if mask.antenna:
            self._add_shared(radar, start, end, Pass.of(mask, slot_time))

    def _add_shared(self, radar: Hashable, start: float, end: float, sent: Pass) -> None:
        key = (radar, start, sent)
        checked = self._ends.get(key, start)  # a renewal adds only its new part
        if end <= checked:
            return
        for (other, other_start, theirs), other_end in self._ends.items():
            if checked < other_end and other_start < end and other != radar:
                if theirs.platoon_id == sent.platoon_id:
                    self.collisions += shared_slots(sent, theirs)
                else:
                    self.overlaps += shared_slots(sent, theirs)
        if key not in self._ends:
            solo = (carrier for other, carrier in self._solo.items() if other != radar)
            self.collisions += sum(_is_one_carrier(sent.carrier, carrier) for carrier in solo)
            self._ends = {k: e for k, e in self._ends.items() if e > start - _REMEMBERED}
        self._ends[key] = end


def _is_one_carrier(first: float, second: float) -> bool:
    return abs(first - second) < carriers.STEP
