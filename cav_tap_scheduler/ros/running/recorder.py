"""Records a running platoon as a rosbag2 in MCAP, as `ros2 bag record --use-sim-time` would."""

from __future__ import annotations

import contextlib
import functools
import importlib
import math
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore
from rosgraph_msgs.msg import Clock
from rosidl_parser import definition
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.running.monitor import observer
from cav_tap_scheduler.ros.running.processes import stock_frame, stock_topic
from cav_tap_scheduler.scenario.description import Scenario

_OF_EACH_VEHICLE = {
    "odom": (Odometry, topics.LOSSY),
    "chirp_mask": (msg.ChirpMask, topics.LOCAL),
    "radar/frame_context": (msg.FrameContext, topics.LOCAL),
    "detections": (msg.Detections, topics.LOCAL),
    "detections/points": (PointCloud2, topics.LOCAL),
    "tracks": (msg.Tracks, topics.LOCAL),
}
_SHARED = {
    **{f"{topics.V2V}/{name}": (kind, topics.LOSSY) for name, kind in topics.V2V_TYPES.items()},
    topics.TRUTH: (msg.Truth, topics.LOCAL),
    "/diagnostics": (DiagnosticArray, topics.LOCAL),
    "/platoon/markers": (MarkerArray, topics.LOCAL),
}
_TRANSFORMS = "tf2_msgs/msg/TFMessage"
_NEVER = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST, 1, QosReliability.RELIABLE, QosDurability.TRANSIENT_LOCAL, _NEVER, _NEVER,
    QosLiveliness.AUTOMATIC, _NEVER, False,
)  # fmt: skip
_IDL_NAMES = {"boolean": "bool", "octet": "byte", "float": "float32", "double": "float64"}
_DRAIN = 0.3  # s for the last messages to arrive


def check_recordable(folder: Path) -> None:
    """Refuse before the nodes start. An empty folder will do."""
    with _blamed(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: exists already; a bag needs a new or empty folder")


@contextlib.contextmanager
def recording(
    folder: Path, scenario: Scenario, is_paced: bool, stop: list[int]
) -> Iterator[list[InputError]]:
    """Record the platoon while the block runs. Enter it before the nodes start.

    If the bag cannot be written, `stop` gets an entry at once, and the list that this gives has
    the reason when the block has ended.
    """
    check_recordable(folder)
    done, failures = threading.Event(), list[InputError]()

    def broke_off(error: OSError) -> None:
        failures.append(InputError(f"{folder}: the recording broke off: {error.strerror}"))
        stop.append(0)

    def work() -> None:
        try:
            while not done.is_set():
                spin()
        except OSError as error:
            broke_off(error)

    with observer("cav_tap_recorder") as (node, spin):
        with _blamed(folder):
            if folder.is_dir():
                folder.rmdir()
            writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
            writer.open()
        _Bag(node, writer, is_paced).record(scenario)
        thread = threading.Thread(target=work)
        thread.start()
        try:
            yield failures
        finally:  # The bag is closed properly even when the run fails.
            time.sleep(_DRAIN)
            done.set()
            thread.join()
            try:
                writer.close()
            except OSError as error:
                broke_off(error)


@contextlib.contextmanager
def _blamed(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None


class _Bag:
    """It makes /tf from the odometry itself, as tf2_msgs need not be installed."""

    def __init__(self, node: Node, writer: Writer, is_paced: bool) -> None:
        self._node, self._writer, self._store = node, writer, get_typestore(Stores.EMPTY)
        self._offset = None if is_paced else time.time_ns() - time.monotonic_ns()
        self._clock = self._last = 0
        register(self._store, TransformStamped)
        fields = "geometry_msgs/TransformStamped[] transforms"
        self._store.register(get_types_from_msg(fields, _TRANSFORMS))
        self._moving = writer.add_connection("/tf", _TRANSFORMS, typestore=self._store)

    def record(self, scenario: Scenario) -> None:
        wanted = {"/clock": (Clock, topics.LOCAL)} if self._offset is None else {}
        for vehicle in scenario.vehicles:
            clouds = map(stock_topic, range(len(vehicle.stock_radars)))
            radars = dict.fromkeys(clouds, (PointCloud2, topics.LOCAL))
            own = _OF_EACH_VEHICLE | (radars or {"radar/frame": (msg.RadarFrame, topics.LOCAL)})
            wanted |= {f"/{vehicle.name}/{topic}": how for topic, how in own.items()}
        for topic, (kind, (reliability, depth)) in (wanted | _SHARED).items():
            name = register(self._store, kind)
            connection = self._writer.add_connection(topic, name, typestore=self._store)
            profile, take = (
                QoSProfile(reliability=reliability, depth=depth),
                functools.partial(self._take, kind, connection),
            )
            self._node.create_subscription(kind, topic, take, profile, raw=True)
        self._write_mounts(scenario)

    def _take(self, kind: type, connection: Any, data: bytes) -> None:
        if kind in (Clock, Odometry):
            message: Any = self._store.deserialize_cdr(data, connection.msgtype)
        if kind is Clock:
            self._clock = message.clock.sec * 10**9 + message.clock.nanosec
        self._write(connection, data)
        if kind is Odometry:
            place, turn = message.pose.pose.position, message.pose.pose.orientation
            shift = self._made("geometry_msgs/msg/Vector3", place.x, place.y, place.z)
            self._write_transforms(
                self._moving, [(message.header, message.child_frame_id, shift, turn)]
            )

    def _write_mounts(self, scenario: Scenario) -> None:
        mounts, start = [], self._made("builtin_interfaces/msg/Time", 0, 0)
        for vehicle in scenario.vehicles:
            parent = self._made("std_msgs/msg/Header", start, f"{vehicle.name}/radar")
            for index, radar in enumerate(vehicle.stock_radars):
                place, half = radar.mount.position, radar.mount.heading / 2
                shift = self._made("geometry_msgs/msg/Vector3", place.real, place.imag, 0.0)
                turn = self._made(
                    "geometry_msgs/msg/Quaternion", 0.0, 0.0, math.sin(half), math.cos(half)
                )
                if (child := stock_frame(vehicle, index)) != parent.frame_id:
                    mounts.append((parent, child, shift, turn))
        if mounts:
            connection = self._writer.add_connection(
                "/tf_static", _TRANSFORMS, typestore=self._store, offered_qos_profiles=[_LATCHED]
            )
            self._write_transforms(connection, mounts)

    def _write_transforms(self, connection: Any, rows: list[tuple[Any, str, Any, Any]]) -> None:
        transforms = [
            self._made(
                "geometry_msgs/msg/TransformStamped", header, child,
                self._made("geometry_msgs/msg/Transform", shift, turn),
            )
            for header, child, shift, turn in rows
        ]  # fmt: skip
        message = self._made(_TRANSFORMS, transforms)
        self._write(connection, self._store.serialize_cdr(message, _TRANSFORMS))

    def _made(self, name: str, *fields: Any) -> Any:
        return self._store.types[name](*fields)

    def _write(self, connection: Any, data: bytes | memoryview) -> None:
        """While simulated time stands still, nanoseconds keep the order of arrival."""
        now = self._clock if self._offset is None else self._offset + time.monotonic_ns()
        self._last = max(now, self._last + 1)
        self._writer.write(connection, self._last, data)


def register(store: Typestore, kind: Any) -> str:
    """Teach the store a generated class, whose .msg need not be installed. Gives its name."""
    name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
    if name not in store.types:
        fields = zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES, strict=True)
        text = "\n".join(f"{_spelling(store, slot)} {field}" for field, slot in fields)
        store.register(get_types_from_msg(text, name))
    return name


def _spelling(store: Typestore, slot: Any) -> str:
    if isinstance(slot, definition.AbstractNestedType):
        size = getattr(slot, "size", "")
        bound = f"<={slot.maximum_size}" if isinstance(slot, definition.BoundedSequence) else size
        return f"{_spelling(store, slot.value_type)}[{bound}]"
    if isinstance(slot, definition.AbstractString):
        return f"string<={slot.maximum_size}" if hasattr(slot, "maximum_size") else "string"
    if isinstance(slot, definition.NamespacedType):
        module = importlib.import_module(".".join(slot.namespaces))
        return register(store, getattr(module, slot.name)).replace("/msg/", "/")
    return _IDL_NAMES.get(slot.typename, str(slot.typename))
