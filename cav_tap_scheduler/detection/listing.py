"""Echoes as the columns that the tracker takes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cav_tap_scheduler.detection.decision import Detection
from cav_tap_scheduler.radar.budget import rcs_dbsm
from cav_tap_scheduler.radar.returns import Aliases, Returns
from cav_tap_scheduler.radar.waveform import Radar

FALSE_RETURNS = 15.0  # that noise gives in a frame


def listed(
    radar: Radar,
    velocity: complex,
    echoes: Sequence[Detection],
    movers: int,
    evidence: np.ndarray,
    own_snr: np.ndarray,
) -> Returns:
    """The first `movers` of the `echoes` move. `velocity` is the radar's, in its own axes."""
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
    of, bearings, speeds, chances = (
        np.array(
            [
                (n, a.azimuth, a.ground_speed, a.chance)
                for n, e in enumerate(echoes)
                for a in e.aliases
            ]
        )
        .reshape(-1, 4)
        .T
    )
    others = speeds - (velocity * np.exp(-1j * bearings)).real
    return Returns(
        ranges,
        azimuths,
        rates,
        np.array(errors).T,
        np.arange(len(echoes)) >= movers,
        snr_db,
        rcs_dbsm(radar, own_snr, ranges, azimuths),
        evidence,
        Aliases(of.astype(int), bearings, others, chances),
    )
