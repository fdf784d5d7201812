"""False alarms and detection through the simulator and the whole receiver."""

from __future__ import annotations

import cmath
import dataclasses

import numpy as np

from cav_tap_scheduler.detection.paper.chain import ShortChain
from cav_tap_scheduler.detection.paper.peaks import find_peaks
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.scoring import is_hit
from cav_tap_scheduler.simulation.trials import Trials

_RUN = 25  # frames with one draw of the errors, and one acquisition


def false_alarm_rates(
    scenario: Scenario, slots: np.ndarray, rates: tuple[float, ...], frames: int
) -> np.ndarray:
    """The share of searched cells above the threshold for each of `rates`, with no target."""
    alarms, cells = np.zeros(len(rates)), 0
    for index in range(frames):
        if index % _RUN == 0:
            trials, receiver = _fresh(scenario, slots, index)
        fused, _ = receiver.scan(*trials.next([]))
        assert fused is not None
        chance = fused.chance(fused.candidates(max(rates)))
        alarms += (chance[:, None] < rates).sum(axis=0)
        cells += fused.cell_count
    return alarms / cells


def detection_rates(
    scenario: Scenario, slots: np.ndarray, snr_db: float, rate: float, frames: int
) -> np.ndarray:
    """The share of frames with the first target's own cell above the threshold, and that list it.

    The target is moved by up to half a range cell and half a beam, so that it meets the
    receiver's grid anywhere.
    """
    radar, lead, hits = scenario.radar, scenario.poses[0], np.zeros(2)
    rng = np.random.default_rng(frames)
    centre = lead.local(scenario.targets[0].position)
    for index in range(frames):
        if index % _RUN == 0:
            trials, receiver = _fresh(scenario, slots, index)
        farther, aside = rng.uniform(-0.5, 0.5, 2)
        shift = complex(farther * radar.range_cell / abs(centre), aside / radar.aperture)
        position = lead.world(centre * (1 + shift))
        target = dataclasses.replace(scenario.targets[0], position=position, snr_db=snr_db)
        fused, _ = receiver.scan(*trials.next([target]))
        assert fused is not None
        distance, azimuth = cmath.polar(lead.local(position))
        speed = (target.velocity * (position - lead.position).conjugate()).real / distance
        grid = fused.grid
        axes = ((grid.ranges, distance), (grid.azimuths, azimuth), (grid.speeds, speed))
        cell = np.array([[np.abs(axis - value).argmin()] for axis, value in axes])
        above = fused.chance(cell)[0] < rate
        peaks = find_peaks(fused, rate, 64)
        listed = any(is_hit(radar, lead, peak.range, peak.azimuth, position) for peak in peaks)
        hits += [above, listed]
    return hits / frames


def _fresh(scenario: Scenario, slots: np.ndarray, seed: int) -> tuple[Trials, ShortChain]:
    trials = Trials(scenario, slots, np.random.default_rng([scenario.seed, seed]))
    return trials, ShortChain(scenario.radar, scenario.watch, scenario.detector)
