"""A target's own steering vector, fitted between the points of the grid."""

from __future__ import annotations

import numpy as np

from cav_tap_scheduler.detection.paper.covariance import solve
from cav_tap_scheduler.detection.paper.path import Path
from cav_tap_scheduler.radar.steering import fast_phasor

_STEPS = 3
_OFF_GRID = 1.0  # rad: the expected error at the start, as a deviation across the samples


def fit_steering(
    path: Path, half: np.ndarray, snapshot: np.ndarray, steering: np.ndarray
) -> np.ndarray:
    """Turn the antenna, slot and receive frequencies of `steering` to match `snapshot` (N·M,).

    These are Gauss-Newton steps on the whitened misfit. `half` is from `Ridge.inverses`.
    """
    receivers = path.radar.rx_count
    axes = np.c_[
        np.repeat(np.c_[path.antennas, path.slots], receivers, axis=0),
        np.tile(np.arange(receivers), len(path.slots)),
    ]
    axes = (axes - axes.mean(axis=0)) / np.maximum(axes.std(axis=0), 0.5)
    terms = np.c_[np.ones(len(axes)), 1j * axes].astype(np.complex64)
    turns, fitted = np.zeros(3), steering
    for _ in range(_STEPS):
        basis = fitted[:, None] * terms
        white = solve(half, basis).conj().T
        gram, matched = white @ basis, white @ snapshot
        gain = max(gram[0, 0].real, 1e-9)
        amplitude = matched[0] / gain
        slope = (amplitude.conjugate() * (matched[1:] - gram[1:, 0] * amplitude)).real
        curvature = abs(amplitude) ** 2 * (gram[1:, 1:] - gram[1:, :1] * gram[:1, 1:] / gain).real
        prior = 1 / (2 * _OFF_GRID**2)
        turns += np.linalg.solve(curvature + prior * np.eye(3), slope - prior * turns)
        fitted = steering * fast_phasor(axes @ turns / (2 * np.pi))
    return fitted
