"""A vehicle's recorded odometry: its poses of late, and its clock."""

from __future__ import annotations

import math
import re
from collections import deque

from cav_tap_scheduler.bags.reading import Entry
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.odometry.locator import Locator
from cav_tap_scheduler.odometry.mount import Mount
from cav_tap_scheduler.platoon.messages import Fix

REACH = 0.6  # s over which a pose is carried
_SPACING = 0.035  # s; denser odometry adds nothing but time
_MOST_FAULTS = 8
_SIZE = re.compile(r"\d[\d.]*")


class RecordedOdometry:
    """`offset` takes the recorder's clock to its own, and is NaN until that is known.

    `faults` has one wording of each of its faults.
    """

    def __init__(self, errors: DetectorOptions, world: str) -> None:
        self._locator = Locator(Mount(), errors, world)
        self._fixes: deque[Fix] = deque(maxlen=round(3 * REACH / _SPACING))
        self.offset, self._taken = math.nan, -math.inf
        self.faults: dict[str, str] = {}

    @property
    def latest(self) -> float:
        return self._fixes[-1].stamp if self._fixes else -math.inf

    def take(self, entry: Entry) -> None:
        now = time_from_msg(entry.message.header.stamp) or entry.time * 1e-9
        self.offset = now - entry.time * 1e-9
        if abs(now - self._taken) < _SPACING:
            return
        self._taken = now
        self._locator.take(entry.message, now)
        if fix := self._locator.fix:
            self.add(fix)
        for text in self._locator.faults.recent(now):
            if len(self.faults) < _MOST_FAULTS:
                self.faults.setdefault(_SIZE.sub("", text), text)

    def add(self, fix: Fix) -> None:
        if fix.stamp < self.latest - REACH:
            self._fixes.clear()
        if fix.stamp > self.latest:
            self._fixes.append(fix)

    def nearest(self, time: float) -> Fix | None:
        best = None
        for fix in reversed(self._fixes):
            if best and abs(best.stamp - time) < abs(fix.stamp - time):
                break
            best = fix
        return best if best and abs(best.stamp - time) <= REACH else None
