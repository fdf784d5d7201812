"""Radars' mounts from `/tf_static`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from cav_tap_scheduler.points.feed import Placement

_MOST_FRAMES = 1000
_FARTHEST = 50.0  # m of a radar from the odometry's child frame
_WORLDS = ("", "map", "odom", "world")  # TI's driver names `map` for its radar's frame


class StaticTransforms:
    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, np.ndarray]] = {}

    def add(self, message: Any) -> None:
        """Takes a `tf2_msgs/TFMessage`."""
        for each in message.transforms:
            shift, turn = each.transform.translation, each.transform.rotation
            child, quaternion = each.child_frame_id.lstrip("/"), (turn.w, turn.x, turn.y, turn.z)
            has_room = child in self._parents or len(self._parents) < _MOST_FRAMES
            is_finite = math.hypot(shift.x, shift.y, shift.z) < 1e9
            if has_room and is_finite and 0.5 < math.hypot(*quaternion) < 2:
                matrix = np.eye(4)
                matrix[:3, :3], matrix[:3, 3] = quat2mat(quaternion), (shift.x, shift.y, shift.z)
                self._parents[child] = each.header.frame_id.lstrip("/"), matrix

    def placement(self, body: str, radar: str) -> Placement | None:
        """Of the frame `radar` in the frame `body`, if the transforms join them."""
        if radar.lstrip("/") in _WORLDS:
            return None
        (root, of_body), (other, of_radar) = self._rooted(body), self._rooted(radar)
        matrix = np.linalg.solve(of_body, of_radar)
        is_known = root == other and np.linalg.norm(matrix[:3, 3]) <= _FARTHEST
        return Placement.of(matrix) if is_known else None

    def _rooted(self, frame: str) -> tuple[str, np.ndarray]:
        frame, matrix, seen = frame.lstrip("/"), np.eye(4), set()
        while frame in self._parents and frame not in seen:
            seen.add(frame)
            frame, step = self._parents[frame]
            matrix = step @ matrix
        return frame, matrix
