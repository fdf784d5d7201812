"""Holds an odometry's twist against its poses, and gives the motion that both bear out.

A right twist, summed over time, retraces the poses. What is left over is fitted with a line: its
slope is the twist's error, and the scatter about it says how far that figure can be trusted. So a
noisy or jumping position widens the tolerance, and does not get a good twist blamed.
"""

from __future__ import annotations

import cmath
import collections
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_SPACING = 0.09  # s between the samples that are kept, so that 10 Hz odometry is kept whole
_KEPT = 10
_FEWEST = 4  # a parabola through the poses, and one more for their scatter
_LONGEST_GAP = 1.5  # s; a vehicle's path over more is no parabola
_SIGMAS = 6.0  # the least at which one step in the poses, of any size, cannot pass for a slope
_LEAP = 5.0  # m from where the vehicle should be: it was put elsewhere
_SUDDEN_SPEED = 3.0  # m/s, which 1.5 g give between two samples at 5 Hz
_SUDDEN_TURN = 0.5  # rad/s, the whole yaw rate of a hard swerve
_GYRO_ERROR = 0.05  # rad/s, the bias of an uncalibrated MEMS gyro


@dataclass(frozen=True)
class Sample:
    """The odometry's child frame, in the plane of the world."""

    stamp: float
    position: complex
    yaw: float
    velocity: complex  # the twist, turned from the child frame into the world's
    unturned: complex  # the twist's x and y as they were sent
    yaw_rate: float


class Motion(NamedTuple):
    """What to believe. `faults` says, in words, where that is not what the twist gave."""

    velocity: complex
    yaw_rate: float
    faults: tuple[str, ...]


class _Rate:
    """Chooses between several readings of the rate at which one quantity changes.

    A reading may be off by `lasting` over all the kept samples, and by `sudden` in the newest.
    """

    def __init__(self, lasting: float, sudden: float) -> None:
        self.lasting, self._sudden = lasting, sudden
        self.choice: int | None = 0  # None where no reading fits

    def update(
        self, times: np.ndarray, values: np.ndarray, readings: Sequence[np.ndarray]
    ) -> complex:
        """The newest rate: that of the chosen reading, or else that of the values themselves."""
        own_rate, scatter = _fit(times, values, degree=2)
        step = (values[-1] - values[-2]) / (times[-1] - times[-2])
        leeway = self._sudden + _SIGMAS * scatter / (times[-1] - times[-2])

        def fits(index: int) -> bool:
            rates = readings[index]
            summed = np.cumsum(np.diff(times) * (rates[1:] + rates[:-1]) / 2)
            error, spread = _fit(times, values - np.append(0, summed), degree=1)
            # Only the reading in use gets the benefit of the doubt.
            doubt = _SIGMAS * spread / np.linalg.norm(times - times.mean())
            allowed = self.lasting + (doubt if index == self.choice else 0)
            return bool(abs(error) <= allowed and abs(rates[-1] - step) <= leeway)

        self.choice = next(filter(fits, range(len(readings))), None)
        return own_rate if self.choice is None else complex(readings[self.choice][-1])


class TwistCheck:
    """Give it each sample, in the order of their stamps.

    `tolerance` is the lasting difference, in m/s, that a right twist may show.
    """

    def __init__(self, tolerance: float) -> None:
        self._kept: collections.deque[Sample] = collections.deque(maxlen=_KEPT)
        self._believed: tuple[Sample, complex] | None = None
        self._velocity = _Rate(lasting=tolerance, sudden=_SUDDEN_SPEED)
        self._turn = _Rate(lasting=_GYRO_ERROR, sudden=_SUDDEN_TURN)

    def leap(self, sample: Sample) -> float:
        """The distance by which the position has jumped, or 0. A new check must then take over."""
        if self._believed is None:
            return 0.0
        last, velocity = self._believed
        elapsed = sample.stamp - last.stamp
        miss = abs(sample.position - last.position - velocity * elapsed)
        return miss if miss > _LEAP and elapsed <= _LONGEST_GAP else 0.0

    def is_absurd(self, sample: Sample) -> bool:
        """Whether the twist is far faster than the way from the oldest sample allows."""
        if not self._kept or sample.stamp <= self._kept[0].stamp:
            return False
        first = self._kept[0]
        way = abs(sample.position - first.position) + _LEAP / 10  # with room for noise
        return abs(sample.velocity) > 2 * way / (sample.stamp - first.stamp) + _SUDDEN_SPEED

    def update(self, sample: Sample) -> Motion | None:
        """Nothing, until enough samples have come to judge by."""
        kept = self._kept
        if kept and sample.stamp - kept[-1].stamp > _LONGEST_GAP:
            kept.clear()
            self._believed = None
        samples = [*(s for s in kept if sample.stamp - s.stamp >= _SPACING), sample]
        if len(samples) > len(kept):
            kept.append(sample)
        if len(samples) < _FEWEST:
            return None
        times = np.array([s.stamp - sample.stamp for s in samples])
        positions = np.array([s.position - sample.position for s in samples])
        given = np.array([s.velocity for s in samples])
        unturned = np.array([s.unturned for s in samples])
        velocity = self._velocity.update(times, positions, [given, -given, unturned])
        yaws = np.unwrap([s.yaw for s in samples])
        turn = self._turn.update(times, yaws, [np.array([s.yaw_rate for s in samples])]).real
        self._believed = sample, velocity
        faults = []
        if abs(velocity - sample.velocity) > self._velocity.lasting:
            faults.append(_velocity_fault(self._velocity.choice, sample.velocity, velocity))
        if abs(turn - sample.yaw_rate) > self._turn.lasting:
            faults.append(
                f"its twist turns at {sample.yaw_rate:.2f} rad/s, and its orientation at "
                f"{turn:.2f} rad/s; the orientation's is used"
            )
        return Motion(velocity, turn, tuple(faults))


def _fit(times: np.ndarray, values: np.ndarray, degree: int) -> tuple[complex, float]:
    """A polynomial's slope at time 0, and the scatter of the values about it."""
    design = np.vander(times, degree + 1, increasing=True)
    terms = np.linalg.lstsq(design, values, rcond=None)[0]
    scatter = np.linalg.norm(values - design @ terms) / math.sqrt(len(times) - degree - 1)
    return complex(terms[1]), float(scatter)


def _velocity_fault(choice: int | None, given: complex, believed: complex) -> str:
    size = f"its twist is {abs(given - believed):.1f} m/s from the motion of its positions"
    if choice == 1:
        return f"{size}: it has the wrong sign, as an unsigned speed has in reverse; it is negated"
    if choice == 2:
        return f"{size}: it is in the world frame, not the child frame, and is read so"
    if given and math.isclose(abs(given), abs(believed), rel_tol=0.05):
        angle = abs(math.degrees(cmath.phase(believed / given)))
        size += f": it points {angle:.0f} degrees off, so the orientation may be wrong too"
    else:
        size += f": it gives {abs(given):.1f} m/s, and they give {abs(believed):.1f} m/s"
    return f"{size}; theirs is used"
