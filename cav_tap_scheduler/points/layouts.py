"""Clouds from `sensor_msgs/PointCloud2` and `radar_msgs/RadarScan`, of rclpy or of a bag's reader.

Fields are found by name, in any case and order. Directions come from x, y and z wherever those are
given, since drivers convert them to ROS's axes and leave their angles as the sensor had them.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cav_tap_scheduler.errors import InputError, quoted
from cav_tap_scheduler.points.cloud import MOST_POINTS, Cloud
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.radar.geometry import FASTEST

_DOPPLER = (
    "velocity", "range_rate", "doppler", "doppler_velocity", "radial_speed", "radial_velocity",
    "v_doppler_mps", "v_r", "vr", "v",
)  # fmt: skip
_SNR = ("snr", "snr_db", "intensity")
_ERRORS = ("range_std", "azimuth_std", "range_rate_std")
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8", 9: "i8", 10: "u8"}
_RANGES = (0.05, 1000.0)  # m; drivers leave invalid returns at 0, or at their largest number
_FEW = 4  # points, which may all be invalid by chance
_LARGEST_DB = 100.0
_LARGEST_ERRORS = (10.0, 0.5, 10.0)


class NoDoppler(InputError):
    """The cloud is whole, but gives no range rates."""


def cloud_from_msg(message: Any, options: PointOptions) -> Cloud:
    """Invalid returns are left out. A malformed message raises InputError."""
    with np.errstate(all="ignore"):
        columns = _of_scan(message) if hasattr(message, "returns") else _of_cloud(message, options)
        for name in {"rate", "other_rate"} & columns.keys():
            columns[name] = columns[name] * options.doppler_scale
        for name in {"snr_db", "rcs_dbsm"} & columns.keys():
            columns[name][np.abs(columns[name]) > _LARGEST_DB] = np.nan
        if (errors := columns.get("errors")) is not None:
            errors[~((errors > 0) & (errors < _LARGEST_ERRORS))] = np.nan
    cloud = Cloud.of(**columns)
    is_valid = is_plausible(cloud)
    if is_valid.all():
        return cloud
    claimed = np.count_nonzero(cloud.range > 0)
    if claimed > _FEW and np.isnan(cloud.rate).all():
        raise NoDoppler("it has no Doppler: every rate is NaN")
    if claimed > _FEW and is_valid.sum() < claimed / 4:
        raise InputError("most of its points have no plausible place or rate, in m, rad and m/s")
    return cloud[is_valid]


def is_plausible(cloud: Cloud) -> np.ndarray:
    is_placed = (_RANGES[0] < cloud.range) & (cloud.range < _RANGES[1])
    is_placed &= (np.abs(cloud.azimuth) < 3.1416) & (np.abs(cloud.elevation) < 1.5)
    return is_placed & (np.abs(cloud.rate) < FASTEST)


def _of_scan(message: Any) -> dict[str, np.ndarray]:
    """`amplitude` has no fixed meaning. The ARS548 puts its RCS there, in whole dBsm.

    The ARS408's driver gives no amplitude, and divides the lengthwise speed by the azimuth's cosine
    where the range rate is their product.
    """
    _check_size(len(message.returns))
    rows = [
        (r.range, r.azimuth, r.elevation, r.doppler_velocity, r.amplitude) for r in message.returns
    ]
    distance, azimuth, elevation, rate, amplitude = np.array(rows, float).reshape(-1, 5).T
    columns = {"range": distance, "azimuth": _angle(azimuth), "elevation": elevation, "rate": rate}
    if not (amplitude.any() or elevation.any()):
        columns["other_rate"] = rate * np.cos(azimuth) ** 2
    elif (amplitude == np.rint(amplitude)).all() and (amplitude < 0).any():
        columns["rcs_dbsm"] = amplitude
    return columns


def _of_cloud(message: Any, options: PointOptions) -> dict[str, np.ndarray]:
    if not (message.width and message.height and len(message.data)) and not message.fields:
        return dict.fromkeys(("range", "azimuth", "rate"), np.zeros(0))
    fields = _Fields(message)
    if "x" in fields and "y" in fields:
        x, y, z = fields["x"], fields["y"], fields.or_zeros("z")
        level = np.hypot(x, y)
        distance, azimuth, elevation = np.hypot(level, z), np.arctan2(y, x), np.arctan2(z, level)
    elif "range" in fields and "azimuth" in fields:
        distance, azimuth = fields["range"], _angle(fields["azimuth"])
        elevation = fields.or_zeros("elevation")
    else:
        raise InputError(f"expected the fields x and y, or range and azimuth; it has {fields}")
    columns = {"range": distance, "azimuth": azimuth, "elevation": elevation}
    if name := fields.first(
        (options.doppler_field.lower(),) if options.doppler_field else _DOPPLER
    ):
        columns["rate"] = fields[name]
    elif not options.doppler_field and all(name in fields for name in ("vx", "vy", "rcs")):
        columns["rate"] = fields["vx"] * np.cos(azimuth) + fields["vy"] * np.sin(azimuth)
    else:
        wanted = f" field {quoted(options.doppler_field)}" if options.doppler_field else ""
        raise NoDoppler(
            f"it has no Doppler{wanted}, only {fields}; use a driver that gives one, "
            "or name its field in points.doppler_field"
        )
    for column, names in (("snr_db", _SNR), ("rcs_dbsm", ("rcs", "rcs_dbsm"))):
        if name := fields.first(names):
            columns[column] = fields[name]
    if all(name in fields for name in _ERRORS):
        columns["errors"] = np.transpose([fields[name] for name in _ERRORS])
    if "invalid_state" in fields:  # nuScenes: 0, 4, 8 to 12 and 15 to 17 are the valid states
        distance[np.isin(fields["invalid_state"], (1, 2, 3, 5, 6, 7, 13, 14))] = np.nan
    return columns


class _Fields:
    """A PointCloud2's columns, by their names in lower case."""

    def __init__(self, message: Any) -> None:
        self._fields = {field.name.lower(): field for field in reversed(message.fields)}
        self._names = [field.name for field in message.fields]
        self._order = ">" if message.is_bigendian else "<"
        self._shape, step = (message.height, message.width), message.point_step
        _check_size(message.height * message.width)
        row = message.row_step if message.height > 1 else message.width * step
        self._strides, self._data = (row, step), np.asarray(message.data, np.uint8)
        needed = (message.height - 1) * row + message.width * step if all(self._shape) else 0
        if all(self._shape) and (row < message.width * step or len(self._data) < needed):
            raise InputError(
                f"{message.height} rows of {message.width} points of {step} bytes do not fit its "
                f"{len(self._data)} bytes of data and its row_step of {message.row_step}"
            )
        if not needed and len(self._data):
            raise InputError("it has data, but its width, height or point_step is 0")

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def __str__(self) -> str:
        return quoted(" ".join(self._names))

    def __getitem__(self, name: str) -> np.ndarray:
        field = self._fields[name]
        if field.datatype not in _TYPES:
            raise InputError(f"its field {name} has the unknown datatype {field.datatype}")
        kind = np.dtype(self._order + _TYPES[field.datatype])
        if not all(self._shape):
            return np.zeros(0)
        if field.offset + kind.itemsize > self._strides[1]:
            raise InputError(f"its field {name} ends beyond the point_step of {self._strides[1]}")
        column = np.ndarray(self._shape, kind, self._data, field.offset, self._strides)
        return column.astype(float).ravel()

    def or_zeros(self, name: str) -> np.ndarray:
        return self[name] if name in self else np.zeros(math.prod(self._shape))

    def first(self, names: tuple[str, ...]) -> str:
        return next((name for name in names if name in self._fields), "")


def _check_size(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"it has {count:,} points, and at most {MOST_POINTS:,} are taken")


def _angle(azimuth: np.ndarray) -> np.ndarray:
    """Some count from 0 to 2π. What is beyond that is in degrees, and stays implausible."""
    return np.where((np.pi < azimuth) & (azimuth <= 2 * np.pi), azimuth - 2 * np.pi, azimuth)
