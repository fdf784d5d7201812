"""Echoes as the columns that the tracker takes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cav_tap_scheduler.detection.decision import Detection
from cav_tap_scheduler.radar.returns import Returns


def listed(velocity: complex, echoes: Sequence[Detection], evidence: np.ndarray) -> Returns:
    """`velocity` is the radar's, in its own axes. This radar has no link budget."""
    if not echoes:
        return Returns.none()
    ranges, azimuths, rates, snr_db, *errors = np.array(
        [
            (
                e.range,
                e.azimuth,
                e.range_rate,
                e.snr_db,
                e.range_error,
                e.azimuth_error,
                e.speed_error,
            )
            for e in echoes
        ]
    ).T
    turning = (velocity * np.exp(-1j * azimuths)).imag * errors[1]
    errors[2] = np.sqrt(np.maximum(errors[2] ** 2 - turning**2, 1e-4))
    return Returns(
        ranges,
        azimuths,
        rates,
        np.array(errors).T,
        np.zeros(len(echoes), bool),
        snr_db,
        np.full(len(echoes), np.nan),
        evidence,
    )
