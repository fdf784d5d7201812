"""Platoons that hear each other take different parts of the frame period, or different carriers.

This is best effort.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.configuration import Configuration
from cav_tap_scheduler.platoon.messages import Window

MAX_WINDOWS = 32
_REMEMBERED = 2.0  # s
_PATIENCE = 1.0  # s that a platoon waits for the other to move, which may not hear it
_SHORTEST_PAUSE = 820e-6  # s between two frames, for a TI chip to take new masks


def _microseconds(seconds: float) -> int:
    return round(seconds * 1e6)


def period_for(frame: float, clock_error: float) -> float:
    """The least multiple of the usual period that holds a frame and the pause after it."""
    length = frame + max(2 * clock_error, _SHORTEST_PAUSE)
    return round(math.ceil(length / timing.FRAME_PERIOD - 1e-9) * timing.FRAME_PERIOD, 6)


def overlap(first: Window, second: Window) -> bool:
    """Whether their frames are on one carrier at the same time."""
    if first.carrier_offset != second.carrier_offset:
        return False
    cycle = math.gcd(_microseconds(first.period), _microseconds(second.period))
    gap = (_microseconds(second.offset) - _microseconds(first.offset)) % cycle
    return gap < _microseconds(first.length) or cycle - gap < _microseconds(second.length)


class Windows:
    """Of two that overlap, the one with the later name and group moves, unless it alone is fixed.

    A fixed window keeps its place in the period, and can only change its carrier.
    """

    def __init__(self, platoon: str, fixed_offset: float | None, clock_error: float) -> None:
        self._fixed, self._clock_error = fixed_offset, clock_error
        self._key = (platoon, 0)
        self._carriers: Sequence[float] = ()
        self._is_branch = False
        self._own: Window | None = None
        self._others: dict[tuple[str, int], Window] = {}
        self._clash_began = math.inf

    def belong_to(self, current: Configuration) -> None:
        """Call before anything else, whenever the vehicle's group may have changed."""
        if current.group != self._key[1] or not self._carriers:
            self._key, self._carriers = (self._key[0], current.group), current.carriers
            self._own, self._is_branch = self._others.pop(self._key, None), bool(current.branch)

    def hear(self, windows: Sequence[Window], now: float) -> None:
        for window in windows:
            if not now - _REMEMBERED < window.stamp <= now + timing.EARLY:
                continue
            if _key(window) == self._key:
                if self._own is None or window.stamp > self._own.stamp:
                    self._own = window
            elif known := self._others.get(_key(window)):
                self._others[_key(window)] = window if window.stamp > known.stamp else known
            elif len(self._others) < MAX_WINDOWS - 1:
                self._others[_key(window)] = window

    def known(self, now: float) -> tuple[Window, ...]:
        """Its own platoon's first, if that has one."""
        own = (self._own,) if self._own and now - self._own.stamp < _REMEMBERED else ()
        return (*own, *self.neighbours(now))

    def neighbours(self, now: float) -> list[Window]:
        if self._others:
            self._others = {k: w for k, w in self._others.items() if now - w.stamp < _REMEMBERED}
        return list(self._others.values())

    def _offset(self, period: float) -> float:
        """Where its frames start, as far as it knows.

        A branch begins half a period from where a founded platoon does. That also keeps it from
        the group that it left if a driver ignores the carrier.
        """
        chosen = self._own.offset if self._own else period / 2 * self._is_branch
        offset = chosen if self._fixed is None else self._fixed
        return _microseconds(offset) % _microseconds(period) / 1e6

    def choose(self, now: float, frame: float) -> Window:
        """The lead's choice, for frames that last this long."""
        period, (platoon, group) = period_for(frame, self._clock_error), self._key
        length = min(_microseconds(frame + 2 * self._clock_error) / 1e6, period)
        carrier = self._own.carrier_offset if self._own else math.nan
        window = Window(
            platoon, now, period, self._offset(period), length, self._fixed is not None, group,
            carrier if carrier in self._carriers else self._carriers[0],
        )  # fmt: skip
        self._own = self._moved(window, frame) if self._others else window
        return self._own

    def complain(self, now: float, complaints: Complaints) -> None:
        """Call at every tick. An overlap that lasts is one that nobody could get out of."""
        own = self._own
        if own is None or not (clashes := [w for w in self._others.values() if overlap(own, w)]):
            self._clash_began = math.inf
            return
        self._clash_began = min(self._clash_began, now)
        if now - self._clash_began > _PATIENCE + timing.LEASE and now - own.stamp < _REMEMBERED:
            names = ", ".join(sorted(repr(window.platoon) for window in clashes))
            cause = "frame_offset fixes this window" if own.fixed else "no window is free"
            text = f"{cause}, and no carrier is free: its frames overlap those of the platoon"
            complaints.note(f"{text} {names}", now)

    def _moved(self, window: Window, frame: float) -> Window:
        others = list(self._others.values())
        rank = (not window.fixed, self._key)
        senior = [w for w in others if self._own is None or (not w.fixed, _key(w)) < rank]
        if any(overlap(window, other) for other in senior):
            return self._free(window, frame, others) or self._free(window, frame, senior) or window
        if window.stamp - self._clash_began > _PATIENCE:
            return self._free(window, frame, others) or window
        return window

    def _free(self, window: Window, frame: float, others: Sequence[Window]) -> Window | None:
        """On another carrier it still takes a gap that holds its frames without their guard."""
        if moved := _earliest(window, others):
            return moved
        gap = _earliest(window._replace(length=frame), others) or window
        for carrier in self._carriers:
            moved = window._replace(offset=gap.offset, carrier_offset=carrier)
            if not any(overlap(moved, other) for other in others):
                return moved
        places = (_earliest(window._replace(carrier_offset=c), others) for c in self._carriers)
        return next(filter(None, places), None)


def _key(window: Window) -> tuple[str, int]:
    return window.platoon, window.group


def _earliest(window: Window, others: Sequence[Window]) -> Window | None:
    """The earliest place that overlaps none of `others`, at the start or straight after one."""
    period, step = _microseconds(window.period), _microseconds(timing.FRAME_PERIOD)
    ends = {_microseconds(w.offset + w.length) % step for w in others}
    offsets = sorted(start + end for start in range(0, period, step) for end in {0, *ends})
    for offset in [_microseconds(window.offset)] if window.fixed else offsets:
        moved = window._replace(offset=offset / 1e6)
        if not any(overlap(moved, other) for other in others):
            return moved
    return None
