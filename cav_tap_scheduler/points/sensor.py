"""What a stock radar can see, and how well, learnt from its clouds."""

from __future__ import annotations

import math

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.ground import Noise
from cav_tap_scheduler.radar.returns import Sensor

_RANGE_ERROR = 0.15  # m, which no cloud shows: the range cell of a 1 GHz sweep
_CELL = math.sqrt(12)  # the width of a uniform error, in standard deviations
_FINEST = Noise(0.03, 0.003)  # no driver is believed to be better; RadarScenes has 0.04 and 0.008
_COARSEST = Noise(1.0, 0.1)
_BATCH = 400  # returns from which the noise is estimated at a time
_MEMORY = 30  # batches
_STRAYS = 0.001  # the share of returns that may lie beyond each edge of the view
_TERCILE = 0.431  # of a unit normal's magnitude; clutter near the curve moves it less than a median


class SensorModel:
    def __init__(self) -> None:
        self.noise = Noise()
        self._ranges, self._angles = np.zeros(1000), np.zeros(181)  # by metre and by degree
        self.view, self._seen = (0.0, 1.0, math.radians(1)), 0.0
        self._step = math.inf  # between the rates that a driver gives
        self._batch: list[np.ndarray] = []
        self._batches = 0

    def sensor(self, fold: float) -> Sensor:
        cell = (_RANGE_ERROR * _CELL, self.noise.azimuth * _CELL, self.noise.rate * _CELL)
        return Sensor(self.view, cell, fold)

    def errors(self, cloud: Cloud) -> np.ndarray:
        """(n, 3). A driver's own figures count where they are the larger."""
        return np.fmax(cloud.errors, (_RANGE_ERROR, self.noise.azimuth, self.noise.rate))

    def see(self, cloud: Cloud) -> None:
        """The view is where returns have been."""
        angles = np.degrees(np.abs(cloud.azimuth))
        for counts, values in ((self._ranges, cloud.range), (self._angles, angles)):
            counts += np.bincount(
                np.minimum(values, len(counts) - 1).astype(int), None, len(counts)
            )
        if (total := self._angles.sum()) > min(1.05 * self._seen, self._seen + 20 * _BATCH):
            self._seen, shares = total, (_STRAYS * total, (1 - _STRAYS) * total)
            near, far = np.searchsorted(self._ranges.cumsum(), shares).tolist()
            wide = int(np.searchsorted(self._angles.cumsum(), shares[1]))
            self.view = (float(near), far + 1.0, math.radians(min(wide + 1, 180)))

    def learn(self, miss: np.ndarray, across: np.ndarray, rate: np.ndarray) -> None:
        """From the returns near the ground's curve: its slope turns azimuth errors into rates."""
        self._batch.append(np.abs([miss, across, rate]))
        if sum(part.shape[1] for part in self._batch) < _BATCH:
            return
        (miss, across, rate), self._batch = np.hstack(self._batch), []
        steps = np.diff(np.sort(rate))
        self._step = min(self._step, steps[steps > 1e-4].min(initial=math.inf))
        order, third = np.argsort(across), len(miss) // 3
        (flat, gentle), (wide, steep) = (
            (
                float(np.sort(miss[rows])[third // 3] / _TERCILE) ** 2,
                float(across[rows[third // 2]]) ** 2,
            )
            for rows in (order[:third], order[-third:])
        )
        self._batches += 1
        azimuth, gain = self.noise.azimuth, max(1 / (self._batches + 0.5), 1 / _MEMORY)
        if steep - gentle > 1:  # (m/s)²; a slower radar shows nothing of its azimuth's error
            azimuth += gain * (math.sqrt(max(wide - flat, 0) / (steep - gentle)) - azimuth)
        rounding = self._step / _CELL if self._step < math.inf else self.noise.rate
        spread = max(math.sqrt(max(flat - azimuth**2 * gentle, 0)), rounding)
        self.noise = Noise(
            min(
                max(self.noise.rate + gain * (spread - self.noise.rate), _FINEST.rate),
                _COARSEST.rate,
            ),
            min(max(azimuth, _FINEST.azimuth), _COARSEST.azimuth),
        )
