"""Movers that pass close by, whose range rate changes too fast for the whole frame.

What crosses the line of sight at u, at the range r, sweeps `u²/r` m/s every second. Its echo is a
smear in Doppler, which the search takes for a pedestal. A quarter of the frame smears it over a
sixteenth as many bins, and so near an echo can spare the 6 dB.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from cav_tap_scheduler.detection import spectrum
from cav_tap_scheduler.detection.combine import combine, read
from cav_tap_scheduler.detection.echoes import Echoes, crossing
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.rows import joined
from cav_tap_scheduler.detection.search import find_peaks
from cav_tap_scheduler.detection.spectrum import DEPTH
from cav_tap_scheduler.detection.stap import View
from cav_tap_scheduler.radar.watch import Watch

_SMEARED = 2.5  # bins: the width of a steady echo's main lobe
_LANE = 3.5  # m
_NEAREST = 3.0  # m; nearer ground is seen from above, and leaves the ridge


def with_passing(
    movers: Echoes,
    whole: View,
    profiles: np.ndarray,
    gains: np.ndarray | None,
    options: DetectorOptions,
    watch: Watch,
    level: float,
    range_rates: tuple[float, float] | None,
) -> Echoes:
    """The `movers` of the `whole` frame and those that it smears, the strongest first.

    `profiles` are the own path's, and `gains` its antennas'.
    """
    own, radar = whole.path, whole.path.radar
    skipped = min(3 * radar.loops // 8, (radar.loops - DEPTH) // 2)
    loops, sweep = radar.loops - 2 * skipped, own.duration / own.resolution
    # Past this range not even the fastest oncoming car in the next lane is smeared.
    reach = (((abs(own.velocity) + watch.speed_max) * _LANE) ** 2 * sweep / _SMEARED) ** (1 / 3)
    last = min(math.ceil(min(reach, watch.range_max) / radar.range_cell), radar.samples)
    cells = range(int(max(watch.range_min, _NEAREST) / radar.range_cell), last)
    if 2 * loops > radar.loops or not cells:
        return movers
    path = dataclasses.replace(own, radar=dataclasses.replace(radar, loops=loops))
    middle = spectrum.doppler(
        profiles[skipped:-skipped], cells, None if gains is None else 1 / gains
    )
    view = View(path, options, middle)
    view.mixed_at_rest = whole.mixed_at_rest
    peaks = find_peaks(view, cells, 2 * level, DEPTH)[0]  # weaker ones were mostly false
    if not len(peaks):
        return movers
    found = combine([view], [read(view, 0, peaks, watch, range_rates)], level)

    smears = crossing(own, found)[:, 0] ** 2 / found.ranges * sweep
    found, smears = found[smears > _SMEARED], smears[smears > _SMEARED]
    folds = (found.rates[:, :1] - movers.rates[:, 0]) / (own.resolution * radar.loops)
    same = np.abs(folds - np.rint(folds)) * radar.loops < smears[:, None] / 2 + _SMEARED
    same &= np.abs(found.ranges[:, None] - movers.ranges) < 2 * radar.range_cell
    same &= np.abs(found.sines[:, :1] - movers.sines[:, 0]) < 1 / radar.aperture
    # The whole frame may have such an echo too, or scraps of it.
    is_better = found.evidence > (same * movers.evidence).max(axis=1, initial=0)
    found, gain = found[is_better], radar.loops / loops
    found = dataclasses.replace(
        found,
        snr=found.snr * gain,
        total=found.total * gain,
        shares=found.shares * np.eye(1, movers.shares.shape[1]),
        span=found.span / gain,
    )
    both = joined([movers[~same[is_better].any(axis=0)], found])
    return both[np.argsort(-both.total, kind="stable")]
