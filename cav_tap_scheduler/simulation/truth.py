"""What the simulator put into a frame, as scoring and pictures need it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cav_tap_scheduler.formats.messages import pose_from_msg, time_from_msg
from cav_tap_scheduler.radar.geometry import Pose, Target

if TYPE_CHECKING:
    from cav_tap_scheduler.simulation.scene import Scene

STRONG_DB = 16.0  # on a receiver's own path, from which on a target should be found
_HALF_LANE = 1.75  # m


@dataclass(frozen=True)
class TrueObject(Target):
    """A target, whose `snr_db` is on the lead's own path with the frame integrated.

    `is_visible` says that some receiver has it unshadowed, strong and in its watch region.
    `is_in_lane` says that its middle is in the lane of a member.
    """

    id: int = 0
    name: str = ""
    kind: str = ""
    corners: tuple[complex, ...] = ()  # four, or none for a point
    is_visible: bool = False
    is_in_lane: bool = False

    @property
    def outline(self) -> np.ndarray:
        return np.array(self.corners or [self.position] * 4)


@dataclass(frozen=True)
class Truth:
    """Of the frame of `stamp`, which is `time` into the scenario.

    `parked` and `members` are the corners (N, 4) of bodies. `barriers` and `gantries` are the ends
    (N, 2) of straight pieces.
    """

    stamp: float
    time: float
    lead: str
    poses: dict[str, Pose]
    targets: list[TrueObject]
    parked: np.ndarray = field(default_factory=lambda: np.zeros((0, 4), complex))
    members: np.ndarray = field(default_factory=lambda: np.zeros((0, 4), complex))
    barriers: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), complex))
    gantries: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), complex))

    @classmethod
    def of(cls, scene: Scene, stamp: float, lead: str, receivers: Sequence[str]) -> Truth:
        visible = np.zeros(len(scene.targets), bool)
        for name in receivers:
            shown = scene.is_clear(name) & _is_watched(scene, scene.poses[name])
            visible |= scene.snr_db(name, name, shown) >= STRONG_DB
        boxes = [scene.outlines.get(owner) for owner in range(len(scene.targets))]
        middles = [
            box.centre if box else t.position for box, t in zip(boxes, scene.targets, strict=True)
        ]
        places = [*middles, *(pose.position for pose in scene.poses.values())]
        aside = scene.structures.located(np.array(places)).imag
        in_lane = np.abs(aside[: len(boxes), None] - aside[len(boxes) :]).min(axis=1) < _HALF_LANE
        strengths = scene.snr_db(lead, lead).tolist()
        targets = [
            TrueObject(
                complex(user.position), complex(user.velocity), strengths[n], user.number or n + 1,
                _printable(user.name), user.kind, tuple(box.corners.tolist()) if box else (),
                bool(visible[n]), bool(in_lane[n]),
            )
            for n, (user, box) in enumerate(zip(scene.targets, boxes, strict=True))
        ]  # fmt: skip
        parked, members = (
            np.array([box.corners for box in bodies], complex).reshape(-1, 4)
            for bodies in (scene.parked, scene.members)
        )
        lines = scene.structures.lines()
        return cls(stamp, scene.time, lead, dict(scene.poses), targets, parked, members, *lines)


def truth_from_msg(message: Any) -> Truth:
    """From rclpy's message or a bag's.

    One of 0.2.0 says less: its targets are points, numbered in turn, and visible by their SNR.
    """

    def points(values: Any, each: int) -> np.ndarray:
        return np.array(values, float).view(complex).reshape(-1, each)

    motions = zip(message.targets, message.target_velocities, message.target_snr_db, strict=True)
    targets = [
        TrueObject(
            complex(p.x, p.y), complex(v.x, v.y), float(snr_db), n, is_visible=snr_db >= STRONG_DB
        )
        for n, (p, v, snr_db) in enumerate(motions, 1)
    ]
    details = zip(
        message.target_ids, message.target_names, message.target_kinds,
        points(message.target_corners, 4).tolist(), message.target_visible, message.target_in_lane,
        strict=True,
    )  # fmt: skip
    for n, (number, name, kind, corners, is_visible, is_in_lane) in enumerate(details):
        box, old = tuple(corners) if corners[0] != corners[2] else (), targets[n]
        targets[n] = TrueObject(
            old.position, old.velocity, old.snr_db, int(number), name, kind, box,
            bool(is_visible), bool(is_in_lane),
        )  # fmt: skip
    return Truth(
        round(time_from_msg(message.stamp), 4),
        message.time,
        message.lead,
        dict(zip(message.names, map(pose_from_msg, message.vehicles), strict=True)),
        targets,
        points(message.parked_corners, 4),
        points(message.member_corners, 4),
        points(message.barrier_ends, 2),
        points(message.gantry_ends, 2),
    )


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def _is_watched(scene: Scene, pose: Pose) -> np.ndarray:
    watch, local = scene.scenario.watch, (scene.objects.positions - pose.position) / pose.boresight
    distances, cosine = np.abs(local), math.cos(watch.half_angle(scene.scenario.radar))
    in_range = (distances >= watch.range_min) & (distances <= watch.range_max)
    return np.asarray(in_range & (local.real >= cosine * distances))
