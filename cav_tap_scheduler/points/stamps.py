"""When a cloud was taken, whatever its driver wrote in the header."""

from __future__ import annotations

import math
import statistics
from collections import deque

_LATEST, _EARLIEST = 1.0, 0.25  # s by which a good stamp may precede its arrival, or follow it
_STEADY = 0.25  # s by which another clock's offset may seem to vary
_ECHO = 0.02  # s within which a cloud with the same stamp is the same cloud
_KEPT = 30  # clouds
_PATIENCE = 1.0  # s without a cloud, or three periods if that is more


class Stamps:
    """`fault` says what is wrong with the stamps, and what is done about it."""

    def __init__(self) -> None:
        self._delays: deque[float] = deque(maxlen=_KEPT)
        self._periods: deque[float] = deque(maxlen=_KEPT)
        self._stamp, self._arrival, self.latest = -math.inf, math.nan, -math.inf
        self._distrust = 0  # clouds for which the arrival is still used
        self.fault = ""

    @property
    def patience(self) -> float:
        """The time without a cloud after which the radar has fallen silent."""
        return max(_PATIENCE, 3 * statistics.median(self._periods or [0]))

    def time(self, stamp: float, arrival: float) -> float:
        """`arrival` is on the odometry's clock, and so is the result."""
        if arrival < self._arrival - _LATEST:  # That clock was set back.
            self._stamp = self.latest = -math.inf
            self._delays.clear()
        delay, is_stuck = arrival - stamp, stamp == self._stamp and arrival > self._arrival + _ECHO
        self._distrust = _KEPT if is_stuck else max(self._distrust - 1, 0)
        self._stamp, self._arrival = stamp, arrival
        if self._delays and not -_STEADY < delay - min(self._delays) < _LATEST:
            self._delays.clear()
        self._delays.append(delay)
        if self._distrust or (stamp == 0 and arrival > _LATEST):
            time, what = arrival, "repeat" if stamp else "are zero"
            self.fault = f"its stamps {what}, so the times of arrival are used"
        elif -_EARLIEST <= delay <= _LATEST:
            time, self.fault = stamp, ""
        else:
            time, side = stamp + min(self._delays), "behind" if delay > 0 else "ahead of"
            self.fault = (
                f"its stamps are {abs(delay):.0f} s {side} the odometry's clock, "
                "and are moved to their arrival"
            )
        if 0 < time - self.latest < math.inf:
            self._periods.append(time - self.latest)
        self.latest = max(time, self.latest)
        return time
