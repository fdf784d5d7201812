"""A vehicle's recorded odometry: its poses of late, and its clock."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import re
from collections import deque
from typing import Any

from cav_tap_scheduler.bags.reading import Entry
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.odometry.locator import Locator
from cav_tap_scheduler.odometry.mount import Mount, fix_from_odometry
from cav_tap_scheduler.platoon.messages import Fix

REACH = 0.6  # s over which a pose is carried
_KEPT = 200  # poses
_SPACING, _HISTORY = 0.09, 6  # s between the messages that the node's check needs, and their number
_DOUBT = 2.0  # s for which that check goes on after the last sign of a fault
_SLIP = (0.4, 0.04)  # m/s and rad/s between twist and poses; a little under what it tolerates
_MOST_FAULTS = 8
_SIZE = re.compile(r"\d[\d.]*")
_AT_ORIGIN = Mount()


class RecordedOdometry:
    """`offset` takes the recorder's clock to its own, and is NaN until that is known.

    The node's check of the twist would take a third of a replay's time, so it runs only while the
    twist does not plainly retrace the poses. `faults` has one wording of each thing that it found.
    """

    def __init__(self, errors: DetectorOptions, world: str) -> None:
        self._errors, self._world = errors, world.strip("/")
        self._fixes: deque[Fix] = deque(maxlen=_KEPT)
        self._history: deque[tuple[float, Any, Fix | None]] = deque(maxlen=_HISTORY)
        self._locator: Locator | None = None
        self.offset, self._doubted = math.nan, -math.inf
        self.faults: dict[str, str] = {}

    @property
    def latest(self) -> float:
        return self._fixes[-1].stamp if self._fixes else -math.inf

    def take(self, entry: Entry) -> None:
        message, history, fix = entry.message, self._history, None
        now = time_from_msg(message.header.stamp) or entry.time * 1e-9
        self.offset = now - entry.time * 1e-9
        with contextlib.suppress(InputError):
            fix = fix_from_odometry(message, _AT_ORIGIN, now)
        if not history or now < history[-1][0] - REACH:  # The first, or the clock was set back.
            history.clear()
            history.append((now, message, fix))
            self._fixes.clear()
            self._locator = None
            return
        if not _retraces(history[0][2], fix):
            self._doubted = now
        is_spaced = abs(now - history[-1][0]) >= _SPACING
        if is_spaced:
            history.append((now, message, fix))
        if fix and abs(now - self._doubted) > _DOUBT:
            self._locator = None
            self.add(dataclasses.replace(fix, frame_id=self._world) if self._world else fix)
        elif is_spaced:
            self._check()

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

    def _check(self) -> None:
        unseen = [self._history[-1]] if self._locator else self._history
        self._locator = locator = self._locator or Locator(_AT_ORIGIN, self._errors, self._world)
        for now, message, _ in unseen:
            locator.take(message, now)
        if locator.fix:
            self.add(locator.fix)
        for text in locator.faults.recent(now):
            if len(self.faults) < _MOST_FAULTS:
                self.faults.setdefault(_SIZE.sub("", text), text)


def _retraces(old: Fix | None, new: Fix | None) -> bool:
    if not (old and new and old.frame_id == new.frame_id):
        return False
    seconds, before, after = new.stamp - old.stamp, old.pose, new.pose
    way = after.position - before.position - (before.velocity + after.velocity) / 2 * seconds
    turn = after.heading - before.heading - (before.yaw_rate + after.yaw_rate) / 2 * seconds
    return (
        abs(way) <= _SLIP[0] * seconds and abs(math.remainder(turn, math.tau)) <= _SLIP[1] * seconds
    )
