"""Where this vehicle's radar is, from its odometry."""

from __future__ import annotations

import math

from nav_msgs.msg import Odometry

from cav_tap_scheduler.odometry.locator import Locator
from cav_tap_scheduler.odometry.reckoning import DeadReckoning
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.sources import why_silent


class Localisation:
    """Subscribes to `odom`."""

    def __init__(self, context: Context) -> None:
        self._context, settings = context, context.settings
        self._locator = Locator(settings.mount, settings.detector, settings.world_frame)
        self._arrived = math.nan  # of the latest sample of any kind
        self._reckoning: DeadReckoning | None = None
        self._subscription = context.endpoints.subscribe(
            Odometry, "odom", topics.LATEST, self._on_odometry, polled=True
        )

    @property
    def fix(self) -> Fix | None:
        """The latest pose that was believed."""
        return self._locator.fix

    def reckoned(self, now: float, scan: Scan | None) -> Fix:
        """A stand-in while `fix` is not fresh, in the frame `<name>/reckoned`."""
        if self._reckoning is None:
            self._reckoning = DeadReckoning(f"{self._context.name}/reckoned", now, self.fix)
        return self._reckoning.at(now, scan)

    def report(self) -> dict[str, object]:
        return {"odometry age (s)": self._locator.age}

    def problems(self) -> list[str]:
        now = self._context.now()
        problems, silence = self._locator.faults.recent(now), now - self._arrived
        if not abs(silence) <= timing.POSE_TIMEOUT:
            since = f"none for {silence:.1f} s" if silence > 0 else "none has arrived"
            cause = why_silent(self._context.node, self._subscription)
            problems.append(f"odometry: {since}; {cause}")
        return problems

    def _on_odometry(self, message: Odometry) -> None:
        now = self._arrived = self._context.now()
        # At time 0 there is no clock yet, which has a warning of its own.
        if now and not self._locator.take(message, now):
            self._context.complaints.drop("odometry")
        elif self.fix and self.fix.is_fresh(now):
            self._reckoning = None
