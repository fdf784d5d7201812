"""The Kalman update with what one scan says of each object's near end."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import MODES
from cav_tap_scheduler.tracking.sensors import student


@dataclass(frozen=True, eq=False)
class Measurements:
    """One for each object: its near end, and its `speed` over the ground along `direction`."""

    point: np.ndarray
    noise: Ellipses
    direction: np.ndarray
    speed: np.ndarray
    range: np.ndarray
    azimuth_error: np.ndarray
    rate_variance: np.ndarray
    chance: np.ndarray  # that it is the object's


def updated(
    mean: np.ndarray, covariance: np.ndarray, modes: np.ndarray, seen: Measurements, pose: Pose
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The new means, covariances and probabilities of the modes.

    An error in azimuth moves the point across the line of sight, and changes the part of the
    relative velocity that lies along it, so the two errors are correlated. Something above the
    radar closes more slowly, by the share h²/2R².
    """
    direction = seen.direction[:, None]
    jacobian = np.zeros((len(mean), 4, 3, 5))
    jacobian[..., 0, 0] = jacobian[..., 1, 1] = 1
    jacobian[..., 2, 2], jacobian[..., 2, 3] = direction.real, direction.imag
    closing = (pose.velocity * seen.direction.conj()).real
    jacobian[:, 0, 2, 4] = closing / (2 * np.maximum(seen.range, 5.0) ** 2)
    values = np.stack([seen.point.real, seen.point.imag, seen.speed], axis=-1)[:, None]
    innovation = values - (jacobian @ mean[..., None])[..., 0]

    cross = covariance @ np.ascontiguousarray(jacobian.swapaxes(-1, -2))
    total = jacobian @ cross
    seen.noise.add_to(total.swapaxes(0, 1))
    velocity = mean[..., 2] + 1j * mean[..., 3]
    passing = ((velocity - pose.velocity) * direction.conj()).imag * seen.azimuth_error[:, None]
    shared = -1j * direction * (seen.range * seen.azimuth_error)[:, None] * passing
    total[..., 0, 2] += shared.real
    total[..., 1, 2] += shared.imag
    total[..., 2, :2] = total[..., :2, 2]
    total[..., 2, 2] += seen.rate_variance[:, None] + passing**2 + MODES.doppler**2

    inverse, determinant = _inverted(total)
    white = (inverse @ innovation[..., None])[..., 0]
    distance = (white * innovation).sum(axis=-1)
    likelihood = student(distance, 3, 8) / np.sqrt(determinant)
    likelihood /= (modes * likelihood).sum(axis=1, keepdims=True) + 1e-300
    chance = seen.chance[:, None] * likelihood
    weights = 1 - seen.chance[:, None] + chance + 1e-300
    chance *= np.minimum(1, 14 / (8 + distance)) / weights
    step = (cross @ white[..., None])[..., 0]
    gain = cross @ inverse @ np.ascontiguousarray(cross.swapaxes(-1, -2))
    doubt = (1 - np.minimum(seen.chance[:, None] * likelihood / weights, 1))[..., None] * step
    change = doubt[..., :, None] * step[..., None, :] - gain
    modes = np.maximum(modes * weights, 1e-9)
    return (
        mean + chance[..., None] * step,
        covariance + chance[..., None, None] * change,
        modes / modes.sum(axis=1, keepdims=True),
    )


def _inverted(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of symmetric 3 × 3 matrices, with their determinants. Cofactors beat LAPACK on so many."""
    one, two = np.array([1, 2, 0]), np.array([2, 0, 1])
    flat = matrices.reshape(*matrices.shape[:-2], 9)

    def entries(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return flat.take((3 * rows[:, None] + columns).ravel(), axis=-1)

    cofactors = entries(one, one) * entries(two, two) - entries(one, two) * entries(two, one)
    determinant = np.maximum((cofactors[..., :3] * flat[..., :3]).sum(axis=-1), 1e-30)
    return (cofactors / determinant[..., None]).reshape(matrices.shape), determinant
