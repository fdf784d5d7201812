"""Follows a vehicle's odometry, and keeps the latest pose of its radar that it believes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.odometry.faults import Faults
from cav_tap_scheduler.odometry.mount import Mount, child_frame, corrected, fix_from_odometry
from cav_tap_scheduler.odometry.stamps import wrong_stamp
from cav_tap_scheduler.odometry.twist import Sample, TwistCheck
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.messages import Fix

_LEAST_TOLERANCE = 0.5  # m/s between twist and positions; 2% of a wheel's speed on a motorway


class Locator:
    """`fix` is None until four samples have come. `world_frame` replaces their `frame_id`."""

    def __init__(self, mount: Mount, errors: DetectorOptions, world_frame: str = "") -> None:
        self._mount, self._world_frame = mount, world_frame.strip("/")
        # The positions may wander by five times their expected error in a second.
        self._tolerance = max(_LEAST_TOLERANCE, 5 * errors.position_error, 5 * errors.speed_error)
        self._check = TwistCheck(self._tolerance)
        self._last: Fix | None = None  # the latest sample that the check was given, as it came
        self.fix: Fix | None = None
        self.age = math.nan  # of the latest sample as it arrived
        self.faults = Faults("odometry")

    def take(self, message: Any, now: float) -> bool:
        """Take a `nav_msgs/Odometry` that arrives at `now`. If it is dropped, `faults` says why."""
        try:
            fix = fix_from_odometry(message, self._mount, now)
            self.age = now - fix.stamp
            if not fix.is_fresh(now):
                limit = f"; a pose may be {timing.POSE_TIMEOUT:g} s old" * (self.age > 0)
                raise InputError(f"its stamps are {wrong_stamp(fix.stamp, now)}{limit}")
            self._judge(fix, child_frame(message, fix.stamp), now)
        except InputError as error:
            self.faults.note("dropped", f"dropped, as {error}", now)
            return False
        return True

    def _judge(self, fix: Fix, child: Sample, now: float) -> None:
        self._follow(fix, child, now)
        motion = self._check.update(child)
        if motion is None:
            if self._check.is_absurd(child):
                speed = abs(child.velocity)
                raise InputError(f"its positions do not bear out a twist of {speed:.0f} m/s")
            return
        if motion.faults:
            self.faults.note("twist", "; ".join(motion.faults), now)
        world = self._world_frame or fix.frame_id
        self.fix = replace(corrected(fix, child, motion), frame_id=world)

    def _follow(self, fix: Fix, child: Sample, now: float) -> None:
        """Start the check afresh where this sample does not continue the last."""
        last = self._last or fix
        interval = fix.stamp - last.stamp
        if -timing.EARLY <= interval < 0:
            raise InputError(f"its stamps go back by {-interval:.3f} s; has it two publishers?")
        self._last = fix
        if interval < 0:  # The clock was reset.
            self._check, self.fix = TwistCheck(self._tolerance), None
        elif fix.frame_id != last.frame_id:
            self._check = TwistCheck(self._tolerance)
            change = f"its frame_id changed from {last.frame_id!r} to {fix.frame_id!r}"
            self.faults.note("frame", change, now)
        elif leap := self._check.leap(child):
            self._check = TwistCheck(self._tolerance)
            self.faults.note("leap", f"its position jumped by {leap:.1f} m", now)
        elif not last.is_fresh(now):
            lapse = (
                f"the pose grew {now - last.stamp:.2f} s old, past {timing.POSE_TIMEOUT:g} s, as "
                f"samples came {interval:.2f} s apart and {self.age:.2f} s late"
            )
            self.faults.note("lapse", lapse, now)
