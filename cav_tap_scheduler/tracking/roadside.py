"""The road's course and its mirrors, from the radar's own path and its standing returns."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections import deque

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.tracking.models import HALF_LANE, LATELY, MODEL
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.sightings import ROOM

_CRAWL = 2.0  # m/s, below which odometry shows neither the way nor its curvature
_SMOOTHING = 8.0  # m of travel over which the curvature is averaged; fitted
_SCANS = 16  # whose standing returns are kept, each a metre or more from the last
_CELL = 5 + 0.5j  # m along and across the road: more than the posts' spacing, and a range cell
_REACH = 100 + 25j  # m, in which mirrors are sought


class Roadside:
    """Give it each scan of one radar, in order.

    The road is taken to go on as the radar has driven. How much that curvature has varied over the
    last `_REACH` is its error, which is large in a town. A mirror is a line of standing returns
    along the road.
    """

    def __init__(self) -> None:
        self._points: deque[tuple[complex, np.ndarray]] = deque(maxlen=_SCANS)
        self._stamp, self._fitted = -math.inf, -math.inf
        self._curvature, self._variance, self._way = 0.0, 0.0, 0j
        self._mirrors: tuple[tuple[float, float, float], ...] = ()

    def road(self, scan: Scan) -> Road:
        pose, returns, kept = scan.pose, scan.returns, self._points
        self._follow(pose, min(scan.stamp - self._stamp, 1.0))
        self._stamp, heading = scan.stamp, pose.heading + cmath.phase(self._way)
        error = math.sqrt(self._variance + (self._curvature * MODEL.unlikely) ** 2)
        road = Road(pose.position, heading, self._curvature, error)
        sharp = returns.standing & (returns.range * returns.errors[:, 1] < HALF_LANE)
        rays = returns.range[sharp] * np.exp(1j * (pose.heading + returns.azimuth[sharp]))
        if len(kept) < _SCANS / 2 or abs(pose.position - kept[-1][0]) > 1:
            kept.append((pose.position, pose.position + rays))
        if scan.stamp - self._fitted >= LATELY or len(kept) <= _SCANS / 4:
            self._fitted, self._mirrors = scan.stamp, self._lines(road)
        return dataclasses.replace(road, mirrors=self._mirrors)

    def _follow(self, pose: Pose, seconds: float) -> None:
        if (speed := abs(pose.velocity)) < _CRAWL:
            return
        turning = min(max(pose.yaw_rate / speed, -1 / _CELL.real), 1 / _CELL.real)
        curvature, way = self._curvature if self._way else turning, speed * seconds
        gain = -math.expm1(-way / _SMOOTHING)
        self._way += gain / 2 * (pose.velocity / pose.boresight - self._way)
        self._variance += -math.expm1(-way / _REACH.real) * (
            (turning - curvature) ** 2 - self._variance
        )
        self._curvature = curvature + gain * (turning - curvature)

    def _lines(self, road: Road) -> tuple[tuple[float, float, float], ...]:
        """The offsets at which the most cells along the road hold returns, outside the own lane."""
        place = road.locate(np.concatenate([points for _, points in self._points]))[0]
        place = place[(np.abs(place.real) < _REACH.real) & (np.abs(place.imag) < _REACH.imag)]
        rows = ((place.real + _REACH.real) / _CELL.real).astype(int)
        columns = ((place.imag + _REACH.imag) / _CELL.imag).astype(int)
        width = int(2 * _REACH.imag / _CELL.imag) + 1
        cells, counts = np.unique(rows * width + columns, return_counts=True)
        filled = np.bincount(cells % width, counts / (counts + len(self._points) / 5), width)
        scores, found = np.convolve(filled, [0.25, 0.5, 0.25], "same"), []
        for _ in range(ROOM["mirrors"]):
            if scores[column := int(scores.argmax())] < _SMOOTHING / _CELL.real:
                break
            near = place[np.abs(columns - column) <= 1]
            if abs(aside := float(np.sort(near.imag)[len(near) // 2])) > 1.5 * HALF_LANE:
                found.append((aside, float(near.real.min()), float(near.real.max())))
            scores[max(column - 4, 0) : column + 5] = 0
        return tuple(found)
