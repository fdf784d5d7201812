"""A radar's pose while there is no odometry, from the speed that the static scene shows."""

from __future__ import annotations

from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan


class DeadReckoning:
    """It knows of no turn and it drifts, so it has a frame of its own, which no peer shares.

    That frame is the radar's at `start`. The first velocity is that of the `last` real pose.
    """

    def __init__(self, frame_id: str, start: float, last: Fix | None) -> None:
        velocity = last.pose.velocity / last.pose.boresight if last else 0j
        self._fix = Fix(start, frame_id, Pose(0j, velocity))

    def at(self, now: float, scan: Scan | None) -> Fix:
        """`scan` is the receiver's latest, whose velocity the static scene has corrected."""
        fix = self._fix
        if scan and fix.stamp < scan.stamp <= now:
            pose = Pose(fix.at(scan.stamp).position, scan.pose.velocity / scan.pose.boresight)
            self._fix = fix = Fix(scan.stamp, fix.frame_id, pose)
        return Fix(now, fix.frame_id, fix.at(now))
