"""Single echoes as the receiver measured them, and as the returns that it reports."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.detection.ego import BRAKING
from cav_tap_scheduler.detection.path import Path, directions, sine_error
from cav_tap_scheduler.detection.rows import Rows
from cav_tap_scheduler.radar import budget
from cav_tap_scheduler.radar.returns import Aliases, Returns

FINEST = 0.15  # cells and bins: on the simulated vehicles, no echo is placed better


@dataclass(frozen=True)
class Echoes(Rows):
    """At the middle of the frame, in the receiver's axes. `ranges` still hold the Doppler's shift.

    `sines`, `rates` and `chances` (n, 3) are each one's likeliest readings, the best first.
    `sinr` is the output that sets its errors, `snr` the own path's power over the noise, and
    `total` the sum over the paths. `shares` (n, K) are the paths' parts of the statistic. `at_rest`
    is the chance that it stands still, and `explained` the share that waves and noise account for.
    `width` is the spread in sine of what the beam does not resolve, and `span` the share of the
    frame that it was measured in.
    """

    ranges: np.ndarray
    sines: np.ndarray
    rates: np.ndarray
    chances: np.ndarray
    sinr: np.ndarray
    snr: np.ndarray
    total: np.ndarray
    evidence: np.ndarray
    shares: np.ndarray
    at_rest: np.ndarray
    explained: np.ndarray
    width: np.ndarray
    span: np.ndarray


def cell_error(sinr: np.ndarray) -> np.ndarray:
    """In range cells or Doppler bins: the Cramér-Rao bound under a patch filter's taper."""
    return np.sqrt(1 / (4 * sinr + 1e-9) + FINEST**2)


def crossing(own: Path, echoes: Echoes) -> np.ndarray:
    """Each reading's speed across the line of sight, if it travels along the road: (n, 3)."""
    inward = directions(echoes.sines).astype(complex)
    passing = own.velocity / inward
    speeds = echoes.rates + passing.real
    return -passing.imag - speeds * np.clip(inward.imag / inward.real, -1, 1)


def as_returns(own: Path, echoes: Echoes) -> Returns:
    """At the start of the frame."""
    radar, half, inward = own.radar, own.duration / 2, directions(echoes.sines).astype(complex)
    across = crossing(own, echoes)
    # Doppler shifts a beat by the part of this that is sampled, which is known to about a fifth.
    shift = echoes.rates[:, 0] * radar.chirp_time * radar.carrier_frequency / radar.bandwidth
    ranges = np.maximum(echoes.ranges - budget.SAMPLED * shift, radar.range_cell / 2)[:, None]
    places = inward * (ranges - (echoes.rates + 1j * across) * half)
    rates, azimuths = echoes.rates - across**2 / ranges * half, np.angle(places)
    cells = cell_error(echoes.sinr)
    errors = np.c_[
        np.hypot(cells * radar.range_cell, shift / 5),
        np.hypot(sine_error(radar, echoes.sinr), echoes.width) / np.maximum(inward[:, 0].real, 0.1),
        np.hypot(cells * own.resolution / echoes.span, BRAKING / 3 * half * (echoes.at_rest < 1)),
    ]
    of, other = np.nonzero(echoes.chances[:, 1:])
    others = (values[of, other + 1] for values in (azimuths, rates, echoes.chances))
    return Returns(
        np.abs(places[:, 0]),
        azimuths[:, 0],
        rates[:, 0],
        errors,
        echoes.at_rest == 1,
        10 * np.log10(np.maximum(echoes.total, 1), dtype=float),
        budget.rcs_dbsm(radar, echoes.snr, ranges[:, 0], azimuths[:, 0]),
        echoes.evidence.astype(float),
        Aliases(of, *others),
    )
