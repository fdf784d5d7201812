"""Point clouds as TI's demo firmware sends them over its data UART, and its visualizer saves them.

A packet is the magic word, a header and type-length-value items. TI's x is to the right and its y
ahead, and its azimuth is positive to the right.
"""

from __future__ import annotations

import mmap
import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.points.cloud import MOST_POINTS, Cloud
from cav_tap_scheduler.points.layouts import is_plausible

MAGIC = bytes([2, 1, 4, 3, 6, 5, 8, 7])
_HEADER = struct.Struct("<8x7I")  # version, length, platform, frame, cycles, points, items
_SOUGHT = 1 << 20  # bytes in which the first packet must start; a heat map is smaller
_CARTESIAN, _SIDE_INFO, _EXTENDED, _SPHERICAL, _COMPRESSED = 1, 7, 301, 1000, 1020


def is_uart(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return path.is_file() and MAGIC in stream.read(_SOUGHT)
    except OSError:
        return False


class UartRecording:
    """`doppler_step` is the m/s of a Doppler bin, in which SDK 1 and 2 count.

    `skipped` counts the packets that were left out, by their fault.
    """

    def __init__(self, path: Path, doppler_step: float | None = None) -> None:
        self._path, self._step = path, doppler_step
        self.skipped: Counter[str] = Counter()

    def __iter__(self) -> Iterator[tuple[int, Cloud]]:
        """Each packet's frame number and cloud."""
        self.skipped.clear()
        with (
            self._path.open("rb") as stream,
            mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            start = data.find(MAGIC)
            while start >= 0:
                end = data.find(MAGIC, start + 1)
                packet = data[start : min(end if end > 0 else len(data), start + 4 * _SOUGHT)]
                try:
                    with np.errstate(all="ignore"):
                        frame = self._frame(packet)
                    yield frame
                except _Damaged as fault:
                    self.skipped[str(fault)] += 1
                start = end

    def _frame(self, packet: bytes) -> tuple[int, Cloud]:
        if len(packet) < _HEADER.size:
            raise _Damaged("cut short")
        version, length, platform, number, _, count, items = _HEADER.unpack_from(packet)
        is_old = version >> 24 < 3
        found, at = {}, _HEADER.size + (0 if is_old and platform & 0xFFFF == 0x1443 else 4)
        for _ in range(items):
            size = int.from_bytes(packet[at + 4 : at + 8], "little")
            if at + 8 + size > min(length, len(packet)):
                raise _Damaged("cut short")
            found[int.from_bytes(packet[at : at + 4], "little")] = packet[at + 8 : at + 8 + size]
            at += 8 + size
        if len(packet) < length - 31:  # Packets are padded to 32 bytes.
            raise _Damaged("cut short")
        cloud = self._cloud(found, count, is_old)
        is_valid = is_plausible(cloud)
        if len(cloud) > MOST_POINTS or (~is_valid & (cloud.range != 0)).sum() > 1 + len(cloud) / 4:
            raise _Damaged("filled with impossible points")
        return number, cloud[is_valid]

    def _cloud(self, items: dict[int, bytes], count: int, is_old: bool) -> Cloud:
        more = {}
        if _CARTESIAN in items and is_old:
            if not self._step:
                raise InputError(
                    f"{self._path}: is of TI's SDK 1 or 2, which counts speeds in Doppler bins; "
                    "give the radar's .cfg with --radar"
                )
            _, bins, _, *xyz = _table(items[_CARTESIAN][4:], "<u2,<i2,<u2,<i2,<i2,<i2", count)
            unit = 0.5 ** int.from_bytes(items[_CARTESIAN][2:4], "little")
            return _cartesian(np.array(xyz) * unit, bins * self._step)
        if _SIDE_INFO in items:
            more["snr_db"] = _table(items[_SIDE_INFO], "<i2,<i2", count)[0] / 10
        if _CARTESIAN in items:
            *xyz, rate = _table(items[_CARTESIAN], "<f4,<f4,<f4,<f4", count)
            return _cartesian(np.array(xyz), rate, **more)
        if _SPHERICAL in items:
            distance, right, up, rate = _table(items[_SPHERICAL], "<f4,<f4,<f4,<f4", count)
            return Cloud.of(distance, -right, rate, elevation=up, **more)
        if _COMPRESSED in items:
            units = _table(items[_COMPRESSED][:20], "<f4,<f4,<f4,<f4,<f4", 1)
            columns = _table(items[_COMPRESSED][20:], "i1,i1,<i2,<u2,<u2", count)
            up, right, rate, distance, _ = np.array(columns) * units
            return Cloud.of(distance, -right, rate, elevation=up)
        if _EXTENDED in items:
            metre, speed, decibel, _ = _table(items[_EXTENDED][:16], "<f4,<f4,<f4,<f4", 1)
            *xyz, rate, snr, _ = _table(items[_EXTENDED][20:], "<i2,<i2,<i2,<i2,u1,u1", count)
            return _cartesian(np.array(xyz) * metre, rate * speed, snr_db=snr * decibel)
        if count:
            raise _Damaged("without their points; switch those on in guiMonitor")
        return Cloud.of(np.zeros(0), np.zeros(0), np.zeros(0))


class _Damaged(Exception):
    """Its text continues the words "packets were"."""


def _table(data: bytes, layout: str, count: int) -> list[np.ndarray]:
    row = np.dtype(layout)
    if len(data) != count * row.itemsize:
        raise _Damaged("at odds with their own count of points")
    table = np.frombuffer(data, row)
    return [table[name].astype(float) for name in row.names or ()]


def _cartesian(xyz: np.ndarray, rate: np.ndarray, **more: np.ndarray) -> Cloud:
    right, ahead, up = xyz
    level = np.hypot(right, ahead)
    azimuth, elevation = np.arctan2(-right, ahead), np.arctan2(up, level)
    return Cloud.of(np.hypot(level, up), azimuth, rate, elevation=elevation, **more)
