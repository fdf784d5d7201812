"""Messages of tf2_msgs and radar_msgs. Each module is None where its package is not installed."""

from __future__ import annotations

import importlib
import math
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped, Vector3
from std_msgs.msg import Header

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.ros.conversions.geometry import point_to_msg, time_to_msg
from cav_tap_scheduler.tracking.picture import Picture, Track

_UNKNOWN = 1e6  # the variance of what is not estimated: height and acceleration
HEIGHT = 1.5  # m given to every box, as these radars measure none


def _if_installed(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


tf2, radar = _if_installed("tf2_msgs.msg"), _if_installed("radar_msgs.msg")


def transforms_to_msg(
    stamp: float, world: str, poses: Mapping[str, Pose], height: float = 0.0
) -> Any:
    """From the world to each of the frames that `poses` name."""
    transforms = []
    for child, pose in poses.items():
        header = Header(stamp=time_to_msg(stamp), frame_id=world)
        transforms.append(TransformStamped(header=header, child_frame_id=child))
        move = transforms[-1].transform
        move.translation = _vector(pose.position, height)
        move.rotation.w, move.rotation.z = math.cos(pose.heading / 2), math.sin(pose.heading / 2)
    return tf2.TFMessage(transforms=transforms)


def scan_to_msg(scan: Scan, frame_id: str) -> Any:
    """Without the weak returns, of which noise would give one a frame or more."""
    found = scan.returns[scan.returns.evidence > math.log(scan.sensor.cells + 1)]
    rows = np.transpose([found.range, found.azimuth, found.range_rate, found.snr_db]).tolist()
    returns = [
        radar.RadarReturn(range=distance, azimuth=azimuth, doppler_velocity=rate, amplitude=snr)
        for distance, azimuth, rate, snr in rows
    ]
    header = Header(stamp=time_to_msg(scan.stamp), frame_id=frame_id)
    return radar.RadarScan(header=header, returns=returns)


def radar_tracks_to_msg(picture: Picture, pose: Pose, frame_id: str) -> Any:
    """In the axes of the radar at `pose`, with velocities relative to its own."""
    header = Header(stamp=time_to_msg(picture.time), frame_id=frame_id)
    return radar.RadarTracks(header=header, tracks=[_track(t, pose) for t in picture.tracks])


def _track(track: Track, pose: Pose) -> Any:
    local, kind, unknown = track.seen_from(pose), radar.RadarTrack, _UNKNOWN * np.eye(2)
    size = complex(track.length, track.width)
    message = kind(
        position=point_to_msg(local.centre),
        velocity=_vector(local.velocity - pose.velocity / pose.boresight),
        size=_vector(size, HEIGHT),
        classification=kind.STATIC if track.stationary else kind.DYNAMIC,
        position_covariance=_upper_triangle(local.covariance[:2, :2]),
        velocity_covariance=_upper_triangle(local.covariance[2:, 2:]),
        acceleration_covariance=_upper_triangle(unknown),
        size_covariance=_upper_triangle(np.diag([size.real, size.imag]) ** 2 / 12),
    )
    name = uuid.uuid5(uuid.NAMESPACE_OID, f"cav_tap_scheduler/{track.id}")
    message.uuid.uuid = np.frombuffer(name.bytes, np.uint8)
    return message


def _vector(value: complex, z: float = 0.0) -> Vector3:
    return Vector3(x=float(value.real), y=float(value.imag), z=float(z))


def _upper_triangle(plane: np.ndarray) -> np.ndarray:
    return np.array([plane[0, 0], plane[0, 1], 0, plane[1, 1], 0, _UNKNOWN], np.float32)
