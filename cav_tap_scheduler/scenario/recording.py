"""Smooth motion from recorded positions."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose

_STEP = 0.1  # s between resampled positions
_WINDOW = 11  # of those, in the smoothing fit
_MOVING = 0.5  # m/s; below it, the direction of motion is noise
_GAP = 2.5  # usual intervals without a position that make a dropout
_POINTS = 10  # at most, that are resampled between two positions
_LEAP = (1.0, 5.0)  # m, and m/s² by which a step may differ from the vehicle's usual motion
_USUAL = 3.0  # s over which that motion is taken
_HELD = 1.5  # s for which a logger may repeat its last position while the vehicle goes on


class Track:
    """One vehicle. `times` ascend, and there are at least two `positions`.

    `leaps` has the time and size of each jump that no vehicle could make. It is a dropout.
    """

    def __init__(self, times: np.ndarray, positions: np.ndarray) -> None:
        times, positions = _without_held(times, positions)
        self._fixes = times.tolist()
        excess = _excess(times, positions)
        offsets = np.append(0, np.cumsum(excess))
        self.leaps = _joined(times, excess)
        is_near_leap = np.zeros(len(excess), bool)
        for index in np.flatnonzero(excess):
            around = times[index : index + 2] + np.array([-2, 2]) * _STEP
            first, last = np.searchsorted(times, around)
            is_near_leap[max(first - 1, 0) : last] = True
        self._is_gap = is_near_leap | (np.diff(times) > _GAP * np.median(np.diff(times)))
        self._times, smooth, self._velocities = _smoothed(times, positions - offsets)
        self._positions, count = smooth + np.interp(self._times, times, offsets), len(smooth)
        moving = np.abs(self._velocities) > _MOVING
        self.ever_moves = bool(moving.any())
        latest = np.maximum.accumulate(np.where(moving, np.arange(count), moving.argmax()))
        self._headings = np.unwrap(np.angle(self._velocities[latest])) * self.ever_moves
        self._yaw_rates = np.gradient(self._headings, self._times) * moving
        steps = np.abs(np.diff(self._positions)) * moving[1:]
        self._travelled = np.append(0.0, np.cumsum(steps))

    @property
    def span(self) -> tuple[float, float]:
        return float(self._times[0]), float(self._times[-1])

    def pose(self, time: float) -> Pose:
        """Outside the recorded span, the vehicle goes straight on."""
        series = (self._positions, self._velocities, self._headings, self._yaw_rates)
        position, velocity, heading, yaw_rate = (np.interp(time, self._times, s) for s in series)
        beyond = time - min(max(time, self.span[0]), self.span[1])
        return Pose(
            complex(position + velocity * beyond),
            complex(velocity),
            float(heading),
            0.0 if beyond else float(yaw_rate),
        )

    def has_fix(self, time: float) -> bool:
        if not self.span[0] <= time <= self.span[1]:
            return False
        after = max(1, bisect.bisect_left(self._fixes, time))
        return not self._is_gap[min(after, len(self._is_gap)) - 1]

    def is_unbroken(self, until: float) -> bool:
        whole = self.span[0] <= 0 and self.span[1] >= until
        return whole and not self._is_gap.any()

    @property
    def length(self) -> float:
        return float(self._travelled[-1])

    @property
    def fix_count(self) -> int:
        return len(self._fixes)

    def travelled(self, time: float) -> float:
        return float(np.interp(time, self._times, self._travelled))

    def along(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points of the path after `distances`, and its direction there."""
        direction = np.exp(1j * np.interp(distances, self._travelled, self._headings))
        beyond = distances - np.clip(distances, 0, self._travelled[-1])
        points = np.interp(distances, self._travelled, self._positions)
        return points + beyond * direction, direction


def _without_held(times: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A logger that is faster than its receiver repeats each position, and then takes a stride."""
    starts = np.flatnonzero(np.append(True, np.diff(positions) != 0))
    is_held = (np.diff(times[starts]) < _HELD) & (abs(np.diff(positions[starts])) > _LEAP[0])
    is_held = np.append(is_held, is_held[-1:].any() and times[-1] - times[starts[-1]] < _HELD)
    keep = ~np.repeat(is_held, np.diff(starts, append=len(times)))
    keep[starts] = True
    return times[keep], positions[keep]


def _excess(times: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """For each step that is a leap, how far it goes beyond the median motion around it; else 0."""
    from scipy.ndimage import median_filter

    intervals, steps = np.diff(times), np.diff(positions)
    size = int(np.clip(_USUAL / np.median(intervals), 4, 300)) | 1
    velocities = steps / intervals
    x, y = (median_filter(part, size, mode="mirror") for part in (velocities.real, velocities.imag))
    excess = steps - (x + 1j * y) * intervals
    allowed = _LEAP[0] + _LEAP[1] * intervals * (1 + intervals) + 8 * np.median(abs(excess))
    return np.where(abs(excess) > allowed, excess, 0)


def _joined(times: np.ndarray, excess: np.ndarray) -> list[tuple[float, float]]:
    """The start of each run of leaping steps, and the farthest that it leads."""
    edges = np.flatnonzero(np.diff(excess != 0, prepend=False, append=False)).reshape(-1, 2)
    return [(float(times[a]), float(abs(np.cumsum(excess[a:b])).max())) for a, b in edges]


def _smoothed(times: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, ...]:
    """Times, positions and velocities by a Savitzky-Golay filter, at as many points as needed."""
    # Imported here, as they would add a second to the start of every node.
    from scipy.interpolate import PchipInterpolator
    from scipy.signal import savgol_coeffs

    last = max(_WINDOW - 1, math.ceil((times[-1] - times[0]) / _STEP - 1e-6))
    step = (times[-1] - times[0]) / last
    between = np.linspace(times[:-1], times[1:], _POINTS + 1)
    indices = np.unique(np.rint((between - times[0]) / step).astype(int))
    starts = np.clip(indices - _WINDOW // 2, 0, last + 1 - _WINDOW)
    weights = np.array(
        [
            [savgol_coeffs(_WINDOW, 2, order, step, place, "dot") for place in range(_WINDOW)]
            for order in (0, 1)
        ]
    )
    moved = positions - positions[0]
    path = PchipInterpolator(times, np.c_[moved.real, moved.imag])
    fits = np.zeros((2, len(indices)), complex)
    for offset in range(_WINDOW):
        points = path(times[0] + (starts + offset) * step) @ np.array([1, 1j])
        fits += weights[:, indices - starts, offset] * points
    return np.interp(indices, (0, last), times[[0, -1]]), positions[0] + fits[0], fits[1]


@dataclass(frozen=True)
class Recording:
    """A platoon's tracks by name, front to back. Time 0 is the first position of any."""

    path: Path
    tracks: dict[str, Track]

    @property
    def duration(self) -> float:
        return max(track.span[1] for track in self.tracks.values())
