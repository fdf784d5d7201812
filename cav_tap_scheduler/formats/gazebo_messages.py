"""The two messages of gz-msgs that stepping a world takes, in Protocol Buffers' wire format.

Gazebo Harmonic's Python bindings are missing from conda-forge and from ROS's vendor packages.
The field numbers are those of pose_v.proto, pose.proto and world_control.proto.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from transforms3d.euler import quat2euler

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.radar.geometry import Pose

POSES, CONTROL = "gz.msgs.Pose_V", "gz.msgs.WorldControl"
_VARINT, _DOUBLE, _BYTES, _FLOAT = 0, 1, 2, 5


class Control(NamedTuple):
    pause: bool = False
    steps: int = 0
    reset: bool = False


def write_control(control: Control) -> bytes:
    reset = _field(5, _field(2, 1)) if control.reset else b""
    return _field(2, int(control.pause)) + _field(4, control.steps) + reset


def write_poses(poses: Mapping[str, Pose]) -> bytes:
    def one(name: str, pose: Pose) -> bytes:
        place = _field(2, float(pose.position.real)) + _field(3, float(pose.position.imag))
        turn = _field(4, math.sin(pose.heading / 2)) + _field(5, math.cos(pose.heading / 2))
        return _field(2, name.encode()) + _field(4, place) + _field(5, turn)

    return b"".join(_field(2, one(name, pose)) for name, pose in poses.items())


def read_poses(data: bytes, names: Collection[str] | None = None) -> tuple[float, dict[str, Pose]]:
    """The simulated time, and the poses in the plane of all entities or of those in `names`.

    Models come before their links and visuals, so the first of a name counts.
    """
    time, poses = 0.0, {}
    for number, value in _fields(data):
        fields = dict(_fields(value))
        if number == 1:
            stamp = dict(_fields(fields.get(1, b"")))
            time = stamp.get(1, 0) + stamp.get(2, 0) * 1e-9
            continue
        name = fields.get(2, b"").decode(errors="replace")
        if name not in poses and (names is None or name in names):
            place, turn = (dict(_fields(fields.get(part, b""))) for part in (4, 5))
            heading = quat2euler([turn.get(part, 0.0) for part in (5, 2, 3, 4)])[2]
            poses[name] = Pose(complex(place.get(2, 0.0), place.get(3, 0.0)), 0j, float(heading))
    return time, poses


def _field(number: int, value: int | float | bytes) -> bytes:
    if isinstance(value, bytes):
        return _varint(number << 3 | _BYTES) + _varint(len(value)) + value
    if isinstance(value, float):
        return _varint(number << 3 | _DOUBLE) + struct.pack("<d", value)
    return _varint(number << 3 | _VARINT) + _varint(value)


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _fields(data: bytes) -> Iterator[tuple[int, Any]]:
    """Each field's number and value. One that is zero or empty is not sent."""
    place = 0
    while place < len(data):
        key, place = _read_varint(data, place)
        kind, size = key & 7, 8 if key & 7 == _DOUBLE else 4
        if kind in (_VARINT, _BYTES):
            size, place = _read_varint(data, place)
        if kind == _VARINT:
            yield key >> 3, size
            continue
        value, place = data[place : place + size], place + size
        if len(value) < size or kind not in (_DOUBLE, _BYTES, _FLOAT):
            raise InputError("a message from Gazebo is malformed")
        yield key >> 3, struct.unpack("<d", value)[0] if kind == _DOUBLE else value


def _read_varint(data: bytes, place: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(data[place : place + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, place + count + 1
    raise InputError("a message from Gazebo is malformed")
