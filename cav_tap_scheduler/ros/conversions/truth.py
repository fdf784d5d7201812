"""The simulator's truth. Its way back needs no ROS, so that a replay can take it too."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Vector3

from cav_tap_scheduler import msg
from cav_tap_scheduler.ros.conversions.geometry import point_to_msg, pose_to_msg, time_to_msg
from cav_tap_scheduler.simulation.truth import Truth


def truth_to_msg(truth: Truth, receivers: Sequence[str], collisions: int) -> msg.Truth:
    targets = truth.targets
    bodies = [*(t.corners for t in targets if t.corners), *truth.parked, *truth.members]
    return msg.Truth(
        stamp=time_to_msg(truth.stamp),
        lead=truth.lead,
        names=list(truth.poses),
        vehicles=[pose_to_msg(pose) for pose in truth.poses.values()],
        targets=[point_to_msg(target.position) for target in targets],
        slot_collisions=collisions,
        receivers=list(receivers),
        time=float(truth.time),
        target_velocities=[Vector3(x=t.velocity.real, y=t.velocity.imag) for t in targets],
        target_snr_db=[target.snr_db for target in targets],
        bodies=[point_to_msg(corner) for corners in bodies for corner in corners],
        target_ids=[target.id for target in targets],
        target_names=[target.name for target in targets],
        target_kinds=[target.kind for target in targets],
        target_visible=[target.is_visible for target in targets],
        target_in_lane=[target.is_in_lane for target in targets],
        target_corners=_flat(np.array([target.outline for target in targets], complex)),
        parked_corners=_flat(truth.parked),
        member_corners=_flat(truth.members),
        barrier_ends=_flat(truth.barriers),
        gantry_ends=_flat(truth.gantries),
    )


def _flat(points: np.ndarray) -> list[float]:
    return list(points.ravel().view(float).tolist())
