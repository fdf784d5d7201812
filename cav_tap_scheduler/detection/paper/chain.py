"""The receiver for short frames: every cell is searched, and the radars must share their timing."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from cav_tap_scheduler.detection.decision import (
    MAX_DETECTIONS,
    Findings,
    Frame,
    PathReport,
    PathStatus,
)
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.paper import spectra
from cav_tap_scheduler.detection.paper.alignment import Alignment, align, corrected
from cav_tap_scheduler.detection.paper.fusion import Footprint, FusedMap
from cav_tap_scheduler.detection.paper.grid import Grid
from cav_tap_scheduler.detection.paper.listing import listed
from cav_tap_scheduler.detection.paper.path import Path
from cav_tap_scheduler.detection.paper.peaks import find_peaks
from cav_tap_scheduler.detection.paper.stap import PathScan
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar

_FIT_EVERY = 3  # frames; the paths take turns
_FIT_AGE = 0.35  # s
_MISFIT = 4.0  # times the lead's own noise floor
_DEEP = 2e-3  # of the clutter; a small array cannot measure a floor below this well
_IMPLAUSIBLE = 6.0  # standard deviations of a fitted error


class ShortChain:
    """Keeps each path's fitted errors from frame to frame."""

    def __init__(self, radar: Radar, watch: Watch, options: DetectorOptions) -> None:
        self._radar, self._watch, self._options = radar, watch, options
        self._fits: dict[str, tuple[float, Alignment]] = {}  # each with its frame's time
        self._frames = 0

    def decide(self, frame: Frame, poses: Mapping[str, Pose]) -> Findings:
        fused, statuses = self.scan(frame, poses)
        reports, rate = [PathReport(status) for status in statuses], self._options.false_alarm_rate
        if fused is None:
            return Findings(reports)
        movers = find_peaks(fused, rate, 2 * MAX_DETECTIONS)
        # Near the threshold, −ln of the tail grows as the statistic does.
        evidence = np.array([m.statistic - m.threshold for m in movers]) - np.log(rate)
        returns = listed(fused.paths[0][1].path.lead.velocity, movers, evidence)
        return Findings(reports, fused.cell_count, movers, returns, nearest=self._watch.planned_min)

    def scan(
        self, frame: Frame, poses: Mapping[str, Pose]
    ) -> tuple[FusedMap | None, list[PathStatus]]:
        """The fused statistic of every cell, if any path is usable, and each path's status."""
        radar, origin = self._radar, poses[frame.members[0]]
        grid = Grid.covering(radar, self._watch, frame.samples.shape[1])
        lead = origin.seen_from(origin)
        self._frames += 1
        previous, self._fits = self._fits, {}
        own: tuple[float, float] | None = None
        statuses, paths = [], []
        for turn, (name, slots) in enumerate(zip(frame.members, frame.slots, strict=True)):
            if name not in poses:
                statuses.append(PathStatus.NO_POSE)
                continue
            sender = poses[name].seen_from(origin)
            path = Path(
                radar, lead, sender, np.arange(radar.tx_count), slots, frame.samples.shape[1]
            )
            footprint = Footprint(path, grid)
            if not len(footprint.cells):
                statuses.append(PathStatus.NO_VIEW)
                continue
            samples = frame.samples[:, slots]
            fitted, fit = previous.get(name, (-np.inf, None))
            due = (self._frames + turn) % _FIT_EVERY == 0 or abs(frame.stamp - fitted) > _FIT_AGE
            if fit is None or due or not fit.settled:
                passes = spectra.range_cells(samples)
                fitted, fit = frame.stamp, align(path, self._options, footprint.cells, passes, fit)
            profiles = [spectra.range_cells(samples, offset) for offset in spectra.OFFSETS]
            searched = profiles[0][..., footprint.cells]
            energy = float(np.median(np.mean(np.abs(searched) ** 2, axis=(0, 1, 2))))
            scattered = energy * 10 ** (self._options.calibration_db / 10)
            noise = min(fit.noise + scattered, _doppler_floor(radar, searched))
            statuses.append(_judge(fit, energy, float(footprint.strength.mean()), own))
            if statuses[-1] is PathStatus.USED:
                own = own or (energy, fit.noise)
                self._fits[name] = (fitted, fit)
                path = corrected(path, self._options, fit.errors)
                scan = PathScan(path, self._options, grid, footprint.cells, profiles, noise)
                paths.append((footprint, scan))
        return FusedMap(grid, paths) if paths else None, statuses


def _doppler_floor(radar: Radar, passes: np.ndarray) -> float:
    """With many loops, most bins hold noise alone, and show it better than the fit does."""
    if radar.loops < 8:
        return np.inf
    floor = float(np.median(np.abs(spectra.doppler_bins(radar, passes)[::2]) ** 2)) / np.log(2)
    return max(floor, 1e-9 * float(np.mean(np.abs(passes) ** 2)))


def _judge(
    fit: Alignment, energy: float, strength: float, own: tuple[float, float] | None
) -> PathStatus:
    """Compare a path with `own`, the energy and noise of the first path that is in use."""
    if energy == 0 or fit.noise == 0:
        return PathStatus.SILENT
    if own is None:
        return PathStatus.USED
    own_energy, own_noise = own
    expected = strength * (own_energy - own_noise)
    if expected > 10 * own_noise and energy - own_noise < 0.05 * expected:
        return PathStatus.SILENT
    unexplained = fit.noise > _MISFIT * max(own_noise, _DEEP * energy)
    if unexplained or np.abs(fit.errors).max() > _IMPLAUSIBLE:
        return PathStatus.MISALIGNED
    return PathStatus.USED
