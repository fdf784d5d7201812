"""A drive as a stock radar sees it, in the layouts of the drivers, and bags of such clouds.

It shares no code with the product's simulator or with its checks.
"""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from cav_tap_scheduler.radar.geometry import Pose

STORE = get_typestore(Stores.ROS2_JAZZY)
for _name, _text in {
    "RadarReturn": "\n".join(
        f"float32 {name}"
        for name in ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    ),
    "RadarScan": "std_msgs/Header header\nradar_msgs/RadarReturn[] returns",
}.items():
    STORE.register(get_types_from_msg(_text, f"radar_msgs/msg/{_name}"))
_DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}

Record = tuple[float, str, Any]  # when it was recorded, its topic, and the message


@dataclass(frozen=True)
class Mover:
    """At time 0. Its returns come from anywhere on the `length` m beyond its place."""

    position: complex
    velocity: complex
    length: float = 3.0

    def at(self, time: float) -> complex:
        return self.position + self.velocity * time


@dataclass(frozen=True, eq=False)
class Echoes:
    """In the radar's axes. `velocity` is each one's over the ground, and `own` the radar's."""

    place: np.ndarray
    z: np.ndarray
    rate: np.ndarray
    rcs: np.ndarray
    velocity: np.ndarray
    own: complex

    @property
    def range(self) -> np.ndarray:
        return np.hypot(np.abs(self.place), self.z)

    @property
    def azimuth(self) -> np.ndarray:
        return np.angle(self.place)

    @property
    def elevation(self) -> np.ndarray:
        return np.arctan2(self.z, np.abs(self.place))

    @property
    def xyz(self) -> dict[str, np.ndarray]:
        return {"x": self.place.real, "y": self.place.imag, "z": self.z}


@dataclass(frozen=True)
class Drive:
    """From the origin along x, between posts and trees. `clutter` counts false movers a scan."""

    speed: float = 15.0
    yaw_rate: float = 0.0
    movers: Sequence[Mover] = ()
    posts: float = 1.0  # a metre
    clutter: int = 0
    half_view: float = math.radians(60)
    seed: int = 0
    acceleration: float = 0.0

    def body(self, time: float) -> Pose:
        speed = self.speed + self.acceleration * time
        pose = Pose(0j, 1 + 0j, 0.0, self._bend).after(self._way(time))
        return Pose(pose.position, speed * pose.velocity, pose.heading, speed * self._bend)

    def radar(self, time: float, mount: Pose) -> Pose:
        body = self.body(time)
        lever = mount.position * body.boresight
        velocity = body.velocity + 1j * body.yaw_rate * lever
        return Pose(body.position + lever, velocity, body.heading + mount.heading, body.yaw_rate)

    def echoes(self, time: float, mount: Pose = Pose(0j)) -> Echoes:  # noqa: B008
        rng = np.random.default_rng([self.seed, round(time * 1e4), round(mount.heading * 99) % 999])
        pose, first = self.radar(time, mount), math.floor(self._way(time) / 100) - 1
        places = [_roadside(self.seed, self.posts, self._bend, first + k) for k in range(3)]
        velocities = [np.zeros(len(each), complex) for each in places]
        for mover in self.movers:
            away = (mover.at(time) - pose.position) / abs(mover.at(time) - pose.position)
            places.append(mover.at(time) + away * mover.length * rng.random(3) ** 2)
            velocities.append(np.full(3, mover.velocity, complex))
        place = (np.concatenate(places) - pose.position) / pose.boresight
        velocity, own = np.concatenate(velocities) / pose.boresight, pose.velocity / pose.boresight
        seen = (np.abs(np.angle(place)) < self.half_view) & (np.abs(np.abs(place) - 51) < 49)
        seen &= rng.random(len(place)) < 0.85
        place, velocity, z = place[seen], velocity[seen], rng.uniform(-0.3, 0.8, seen.sum())
        rate = ((velocity - own) * place.conj()).real / np.hypot(np.abs(place), z)
        rate += rng.normal(0, 0.05, len(rate))
        place *= np.exp(
            rng.normal(0, 0.05, len(z)) / np.abs(place) + 1j * rng.normal(0, 0.006, len(z))
        )
        false = rng.uniform(5, 100, self.clutter) * np.exp(
            1j * rng.uniform(-self.half_view, self.half_view, self.clutter)
        )
        rate = np.r_[rate, rng.uniform(-self.speed - 5, 15, self.clutter)]
        rcs = np.rint(
            np.r_[rng.normal(np.where(velocity, 8, -3), 4), rng.normal(-12, 5, self.clutter)]
        )
        none = np.zeros(self.clutter)
        return Echoes(np.r_[place, false], np.r_[z, none], rate, rcs, np.r_[velocity, none], own)

    def _way(self, time: float) -> float:
        return time * (self.speed + self.acceleration * time / 2)

    @property
    def _bend(self) -> float:
        return self.yaw_rate / self.speed if self.speed else 0.0


@functools.lru_cache(8)
def _roadside(seed: int, density: float, bend: float, stretch: int) -> np.ndarray:
    """What stands beside 100 m of the road."""
    rng, count = np.random.default_rng([seed, stretch + 10]), round(100 * density)
    along = 100 * (stretch + rng.random(count))
    aside = rng.choice([-1, 1], count) * (7 + rng.exponential(8, count))
    middle = (np.exp(1j * bend * along) - 1) / (1j * bend) if bend else along
    return middle + 1j * aside * np.exp(1j * bend * along)


def make(kind: str, *values: Any, **named: Any) -> Any:
    return STORE.types[kind.replace("/", "/msg/")](*values, **named)


def header(stamp: float, frame: str) -> Any:
    return make(
        "std_msgs/Header",
        make("builtin_interfaces/Time", *divmod(round(stamp * 1e9), 10**9)),
        frame,
    )


def point_cloud(
    head: Any, columns: dict[str, Any], offsets: Sequence[int] = (), step: int = 0, **types: str
) -> Any:
    """Fields are float32 and packed, unless `types`, `offsets` and `step` say otherwise."""
    formats = [types.get(name, "f4") for name in columns]
    spacing = {"offsets": offsets, "itemsize": step} if offsets else {}
    layout = np.dtype({"names": list(columns), "formats": formats, **spacing})
    table = np.zeros(len(next(iter(columns.values()))), layout)
    for name, column in columns.items():
        table[name] = column
    fields = [
        make("sensor_msgs/PointField", name, layout.fields[name][1], _DATATYPES[kind], 1)
        for name, kind in zip(columns, formats, strict=True)
    ]
    size, data = layout.itemsize, np.frombuffer(table.tobytes(), np.uint8)
    return make(
        "sensor_msgs/PointCloud2", head, 1, len(table), fields, False, size, len(data), data, False
    )


def radar_scan(head: Any, *columns: Any) -> Any:
    rows = np.transpose(np.broadcast_arrays(*columns)).tolist()
    return make(
        "radar_msgs/RadarScan", head, [make("radar_msgs/RadarReturn", *row) for row in rows]
    )


def plain(e: Echoes, stamp: float, frame: str = "radar") -> Any:
    return point_cloud(header(stamp, frame), e.xyz | {"velocity": e.rate, "rcs": e.rcs})


def folded(rate: np.ndarray, limit: float) -> np.ndarray:
    return (rate + limit) % (2 * limit) - limit


def _ti(e: Echoes, head: Any) -> Any:
    rate = folded(np.rint(e.rate / 0.25) * 0.25, 8.0)
    columns = e.xyz | {"intensity": e.rcs + 30, "velocity": rate}
    return point_cloud(head, columns, (0, 4, 8, 16, 20), 32)


def _nebula(e: Echoes, stamp: float) -> Any:
    columns = e.xyz | {
        "azimuth": e.azimuth, "azimuth_std": 0.006, "elevation": e.elevation, "elevation_std": 0.01,
        "range": e.range, "range_std": 0.05, "range_rate": folded(e.rate, 23.0),
        "range_rate_std": 0.05, "rcs": e.rcs, "measurement_id": 7, "ambiguity_flag": 100,
    }  # fmt: skip
    offsets = (0, 4, 8, 16, 20, 24, 28, 32, 36, 40, 44, 48, 50, 58)
    types = {"rcs": "i1", "measurement_id": "u2", "ambiguity_flag": "u1"}
    return point_cloud(header(stamp, "radar"), columns, offsets, 64, **types)


def _upo(e: Echoes, stamp: float) -> Any:
    columns = e.xyz | {"v": e.rate, "r": e.range, "RCS": e.rcs}
    columns |= {"azimuth": e.azimuth, "elevation": e.elevation}
    invalid = {name: [0, 0 if name == "RCS" else np.nan] for name in columns}
    columns = {name: np.r_[invalid[name], column] for name, column in columns.items()}
    return point_cloud(header(stamp, "ARS_548"), columns, RCS="i1")


def _ars408(e: Echoes, stamp: float) -> Any:
    rate = (e.velocity - e.own).real / np.cos(e.azimuth)
    return radar_scan(header(stamp, "ars408"), np.abs(e.place), e.azimuth, 0.0, rate, 0.0)


def _smartmicro(e: Echoes, stamp: float) -> Any:
    columns = e.xyz | {
        "radial_speed": -e.rate, "power": e.rcs + 110, "rcs": e.rcs, "noise": 80.0,
        "snr": e.rcs + 30, "azimuth_angle": e.azimuth, "elevation_angle": e.elevation,
        "range": e.range,
    }  # fmt: skip
    return point_cloud(header(stamp % 1000 + 52_000, "umrr"), columns)


def _carla(e: Echoes, stamp: float) -> Any:
    columns = e.xyz | {"Range": e.range, "Velocity": e.rate}
    columns |= {"AzimuthAngle": -e.azimuth, "ElevationAngle": e.elevation}
    return point_cloud(header(stamp, "ego/radar"), columns, (0, 4, 8, 12, 16, 20, 28), 32)


def _nuscenes(e: Echoes, stamp: float) -> Any:
    relative = e.velocity - e.own
    columns = e.xyz | {
        "z": 0.0, "dyn_prop": 0, "id": 1, "rcs": e.rcs, "vx": relative.real, "vy": relative.imag,
        "vx_comp": e.velocity.real, "vy_comp": e.velocity.imag, "is_quality_valid": 1,
        "ambig_state": 3, "invalid_state": 0,
    }  # fmt: skip
    flags = dict.fromkeys(("dyn_prop", "is_quality_valid", "ambig_state", "invalid_state"), "i1")
    return point_cloud(header(stamp, "RADAR_FRONT"), columns, id="i2", **flags)


DRIVERS: dict[str, Callable[[Echoes, float], Any]] = {
    "plain": plain,
    "ti_ros2": lambda e, stamp: _ti(e, header(math.floor(stamp) * 1e-6, "map")),
    "ti_ros1": lambda e, _: _ti(e, header(0, "")),
    "nebula": _nebula,
    "nebula_scan": lambda e, stamp: radar_scan(
        header(stamp, "radar"), e.range, e.azimuth, e.elevation, folded(e.rate, 23.0), e.rcs
    ),
    "upo": _upo,
    "ars408": _ars408,
    "smartmicro": _smartmicro,
    "carla": _carla,
    "nuscenes": _nuscenes,
    "radar_scan": lambda e, stamp: radar_scan(
        header(stamp, "radar"), e.range, e.azimuth, e.elevation, -e.rate, e.rcs + 40.5
    ),
}


def without_doppler(e: Echoes, stamp: float) -> Any:
    return point_cloud(header(stamp, "ti_mmwave"), e.xyz | {"intensity": e.rcs + 30})


def odometry(pose: Pose, stamp: float, world: str = "odom") -> Any:
    own, spread = pose.velocity / pose.boresight, np.zeros(36)
    place = make("geometry_msgs/Point", pose.position.real, pose.position.imag, 0.0)
    twist = make(
        "geometry_msgs/Twist",
        make("geometry_msgs/Vector3", own.real, own.imag, 0.0),
        make("geometry_msgs/Vector3", 0.0, 0.0, pose.yaw_rate),
    )
    where = make("geometry_msgs/Pose", place, _quaternion(pose.heading))
    return make(
        "nav_msgs/Odometry",
        header(stamp, world),
        "base_link",
        make("geometry_msgs/PoseWithCovariance", where, spread),
        make("geometry_msgs/TwistWithCovariance", twist, spread),
    )


def transforms(mounts: dict[tuple[str, str], Pose]) -> Any:
    """Each is of the second frame in the first."""
    each = [
        make(
            "geometry_msgs/TransformStamped", header(0, parent), child,
            make(
                "geometry_msgs/Transform",
                make("geometry_msgs/Vector3", mount.position.real, mount.position.imag, 0.0),
                _quaternion(mount.heading),
            ),
        )
        for (parent, child), mount in mounts.items()
    ]  # fmt: skip
    return make("tf2_msgs/TFMessage", each)


def _quaternion(yaw: float) -> Any:
    half = cmath.exp(0.5j * yaw)
    return make("geometry_msgs/Quaternion", 0.0, 0.0, half.imag, half.real)


START = 1_700_000_000.0  # the stamp of a drive's time 0


def clouds(
    drive: Drive,
    seconds: float,
    topic: str = "/car/radar/points",
    driver: Callable[[Echoes, float], Any] = plain,
    mount: Pose = Pose(0j),  # noqa: B008
    period: float = 0.1,
) -> Iterator[Record]:
    for time in np.arange(0, seconds, period).tolist():
        yield START + time + 0.01, topic, driver(drive.echoes(time, mount), START + time)


def poses(drive: Drive, seconds: float, topic: str = "/car/odom") -> Iterator[Record]:
    for time in np.arange(0, seconds, 0.05).tolist():
        yield START + time + 0.002, topic, odometry(drive.body(time), START + time)


def write_bag(path: Path, *streams: Iterable[Record]) -> Path:
    """A ROS 1 bag if its name ends in .bag, and else a rosbag2 in MCAP."""
    records = sorted((each for stream in streams for each in stream), key=lambda each: each[0])
    is_old, connections = path.suffix == ".bag", {}
    old = get_typestore(Stores.ROS1_NOETIC) if is_old else None
    plugin = rosbag2.StoragePlugin.MCAP
    with (
        rosbag1.Writer(path)
        if old
        else rosbag2.Writer(path, version=9, storage_plugin=plugin) as writer
    ):
        for time, topic, message in records:
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=old or STORE)
            data = STORE.serialize_cdr(message, kind)
            if old:  # Its header has a sequence number too, which the conversion adds.
                data = STORE.cdr_to_ros1(data, kind)
            writer.write(connections[topic], round(time * 1e9), data)
    return path
