"""The road's course and its mirrors, from the radar's own path and its standing returns."""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.sightings import ROOM

_CRAWL = 2.0  # m/s
_KEPT = 1.5  # s
_PERIOD = 0.3  # s between fits
_CELL = (5.0, 0.5)  # m along and across
_REACH = (-20.0, 100.0, 25.0)
_FEWEST = 5


class Roadside:
    """Give it each scan of one radar, in order."""

    def __init__(self) -> None:
        self._points: deque[tuple[complex, np.ndarray]] = deque(maxlen=16)
        self._skew, self._stamp, self._fitted = 0.0, -math.inf, -math.inf
        self._curvature, self._variance, self._way = math.nan, 0.0, 0j
        self._mirrors: tuple[tuple[float, float, float], ...] = ()

    def road(self, scan: Scan) -> Road:
        pose, speed = scan.pose, abs(scan.pose.velocity)
        if speed > _CRAWL:
            self._way += (1 - math.exp(-min(scan.stamp - self._stamp, 1.0) * speed / 20)) * (
                pose.velocity / pose.boresight - self._way
            )
            self._skew = cmath.phase(self._way)
            turning = pose.yaw_rate / speed
            if math.isnan(self._curvature):
                self._curvature = turning
            way = speed * min(scan.stamp - self._stamp, 1.0)
            self._variance += (1 - math.exp(-way / 100)) * (
                (turning - self._curvature) ** 2 - self._variance
            )
            self._curvature += (1 - math.exp(-way / 8)) * (turning - self._curvature)
        self._stamp = scan.stamp
        curvature = 0.0 if math.isnan(self._curvature) else min(max(self._curvature, -0.2), 0.2)
        error = math.sqrt(self._variance + (curvature / 50) ** 2)
        road = Road(pose.position, pose.heading + self._skew, curvature, error)
        returns = scan.returns
        sure = returns.standing & (returns.range * returns.errors[:, 1] < 1.5)
        points = returns.range[sure] * np.exp(1j * (pose.heading + returns.azimuth[sure]))
        if len(self._points) < 8 or abs(pose.position - self._points[-1][0]) > 1:
            self._points.append((pose.position, pose.position + points))
        if scan.stamp - self._fitted >= _PERIOD or len(self._points) < 4:
            self._fitted, self._mirrors = scan.stamp, self._lines(road)
        return Road(road.origin, road.heading, curvature, error, self._mirrors)

    def _lines(self, road: Road) -> tuple[tuple[float, float, float], ...]:
        place = road.locate(np.concatenate([points for _, points in self._points]))[0]
        place = place[
            (place.real > _REACH[0]) & (place.real < _REACH[1]) & (np.abs(place.imag) < _REACH[2])
        ]
        rows = ((place.real - _REACH[0]) / _CELL[0]).astype(int)
        columns = ((place.imag + _REACH[2]) / _CELL[1]).astype(int)
        shape = (int((_REACH[1] - _REACH[0]) / _CELL[0]) + 1, int(2 * _REACH[2] / _CELL[1]) + 1)
        counts = np.bincount(rows * shape[1] + columns, minlength=math.prod(shape)).reshape(shape)
        filled = counts / (counts + 0.2 * len(self._points))
        scores = np.convolve(filled.sum(axis=0), [0.25, 0.5, 0.25], "same")
        found = []
        for _ in range(ROOM["mirrors"]):
            column = int(scores.argmax())
            if scores[column] < _FEWEST / 3:
                break
            near = place[np.abs(columns - column) <= 1]
            aside = float(np.median(near.imag))
            if abs(aside) > 2.6:
                found.append((aside, float(near.real.min()), float(near.real.max())))
            scores[max(column - 4, 0) : column + 5] = 0
        return tuple(found)
