"""Merge the cells above the threshold into detections."""

from __future__ import annotations

import cmath
import functools
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.detection.decision import Detection
from cav_tap_scheduler.detection.paper import hypoexponential
from cav_tap_scheduler.detection.paper.fusion import FusedMap

_MAX_PEAKS = 1500  # local maxima that are examined, the strongest first
_BODY_SIZE = 1.0  # m
_LIMB_SPEED = 0.75  # m/s; peaks closer than both, and going the same way, are one body
_MOST_CANCELLED = 6  # the strongest of a frame; each costs a tenth of its time


@dataclass(frozen=True)
class _Peak:
    """`amplitudes` are those of the paths, before any cancelling."""

    cell: np.ndarray
    amplitudes: np.ndarray
    cancelled: bool


class _Candidates:
    """The map's significant local maxima, the strongest first, that no earlier peak explains."""

    def __init__(self, fused: FusedMap, false_alarm_rate: float) -> None:
        cells = _local_maxima(fused.statistic, fused.candidates(false_alarm_rate))
        cells = cells[:, np.argsort(-fused.statistic[tuple(cells)])[:_MAX_PEAKS]]
        self._fused, self.cells = fused, cells[:, fused.chance(cells) < false_alarm_rate]
        self.weights = fused.at(fused.weights, self.cells)
        self._unexplained = np.sqrt(fused.at(fused.power, self.cells))
        self._rate = false_alarm_rate
        self.left = np.arange(self.cells.shape[1])

    @functools.cached_property
    def thresholds(self) -> np.ndarray:
        return hypoexponential.threshold(self.weights, self._rate)

    def set_aside(self, peak: _Peak) -> None:
        """Drop what the sidelobes of `peak` can explain."""
        left = self.left
        if not len(left):
            return
        for index, (footprint, scan) in enumerate(self._fused.paths):
            if peak.amplitudes[index] > 0:
                own = footprint.indices(np.c_[peak.cell, self.cells[:, left]])
                share = scan.leakage(own[:, 0], own[:, 1:], peak.cancelled)
                self._unexplained[left, index] -= share * peak.amplitudes[index]
        statistic = self.weights[left] * np.maximum(self._unexplained[left], 0) ** 2
        self.left = left[statistic.sum(axis=1) > self.thresholds[left]]


def find_peaks(fused: FusedMap, false_alarm_rate: float, limit: int) -> list[Detection]:
    """Take the strongest peak out of the map, or else set aside its sidelobes, and repeat.

    Positions are in the lead radar's axes, and there is a share for each path of the map.
    """
    candidates, grid = _Candidates(fused, false_alarm_rate), fused.grid
    peaks: list[_Peak] = []
    found: list[Detection] = []
    bodies: list[tuple[complex, float]] = []
    while len(candidates.left) and len(found) < limit:
        best, candidates.left = candidates.left[0], candidates.left[1:]
        cell, seen = candidates.cells[:, best], candidates.weights[best] > 0
        body = (grid.points[cell[0], cell[1]], grid.speeds[cell[2]])
        if not any(_is_one_body(body, other) for other in bodies):
            bodies.append(body)
            found.append(_describe(fused, cell, float(candidates.thresholds[best])))
        amplitudes = np.sqrt(fused.at(fused.power, cell[:, None])[0]) * seen
        cancelled = fused.paths[0][1].can_cancel and len(peaks) < _MOST_CANCELLED
        peaks.append(_Peak(cell, amplitudes, cancelled))
        if cancelled:
            fused.cancel(cell)
            candidates = _Candidates(fused, false_alarm_rate)
        for peak in peaks if cancelled else peaks[-1:]:
            candidates.set_aside(peak)
    return sorted(found, key=lambda detection: -detection.statistic)


def _is_one_body(first: tuple[complex, float], second: tuple[complex, float]) -> bool:
    """Each is a place and a speed."""
    near = abs(first[0] - second[0]) < _BODY_SIZE
    return near and first[1] * second[1] > 0 and abs(first[1] - second[1]) < _LIMB_SPEED


def _neighbours(statistic: np.ndarray, cells: np.ndarray, axis: int) -> list[np.ndarray]:
    """The statistic one step back and one on. At an edge, the cell stands in for its neighbour."""
    shifted = [cells.copy(), cells.copy()]
    shifted[0][axis] = np.maximum(cells[axis] - 1, 0)
    shifted[1][axis] = np.minimum(cells[axis] + 1, statistic.shape[axis] - 1)
    return [statistic[tuple(neighbour)] for neighbour in shifted]


def _local_maxima(statistic: np.ndarray, cells: np.ndarray) -> np.ndarray:
    for axis in range(3):
        cells = cells[
            :, statistic[tuple(cells)] >= np.maximum(*_neighbours(statistic, cells, axis))
        ]
    return cells


def _refined(
    statistic: np.ndarray, cell: np.ndarray, axis: int, values: np.ndarray
) -> tuple[float, float]:
    """Where the peak lies among the `values` of one axis, and that place's standard deviation.

    The statistic is nearly a log-likelihood, so its spread along the axis gives the deviation.
    Beside the clutter's notch it is flat and lopsided, which a parabola would not show.
    """
    before, after = np.log(np.maximum(_neighbours(statistic, cell, axis), 1e-30))
    bend = 2 * np.log(statistic[tuple(cell)]) - before - after
    shift = (after - before) / (2 * bend) if bend > 1e-9 else 0.0
    place = float(np.interp(cell[axis] + shift, np.arange(len(values)), values))
    line = np.moveaxis(statistic, axis, -1)[tuple(np.delete(cell, axis))]
    chances = np.exp(-np.abs(line - line[cell[axis]]))  # what is far stronger is another object
    step = np.diff(values).max(initial=0)
    return place, float(np.sqrt(np.average((values - place) ** 2, weights=chances) + step**2 / 12))


def _describe(fused: FusedMap, cell: np.ndarray, threshold: float) -> Detection:
    grid, statistic = fused.grid, float(fused.statistic[tuple(cell)])
    axes = enumerate((grid.ranges, grid.azimuths, grid.speeds))
    refined = [_refined(fused.statistic, cell, axis, values) for axis, values in axes]
    (distance, azimuth, speed), errors = zip(*refined, strict=True)
    footprint, scan = fused.paths[0]
    speed += scan.speed_offset(footprint.indices(cell))
    # What is measured is the rate of the cell that was searched, not of the refined azimuth.
    own = [
        (scan.path.lead.velocity * cmath.rect(1, -a)).real
        for a in (grid.azimuths[cell[1]], azimuth)
    ]
    weights, power = (fused.at(part, cell[:, None])[0] for part in (fused.weights, fused.power))
    return Detection(
        position=cmath.rect(distance, azimuth),
        range=distance,
        azimuth=azimuth,
        range_rate=speed - own[0],
        ground_speed=speed - own[0] + own[1],
        snr_db=float(10 * np.log10(power[weights > 0].sum())),
        statistic=statistic,
        threshold=threshold,
        shares=tuple((weights * power / (weights @ power)).tolist()),
        range_error=errors[0],
        azimuth_error=errors[1],
        speed_error=errors[2],
    )
