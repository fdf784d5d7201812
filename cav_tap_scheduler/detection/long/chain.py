"""The receiver for long frames. `LongChain.decide` reads as the list of its stages."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from cav_tap_scheduler.detection import hypoexponential
from cav_tap_scheduler.detection.decision import Detection, Findings, Frame, PathReport, PathStatus
from cav_tap_scheduler.detection.listing import FALSE_RETURNS, listed
from cav_tap_scheduler.detection.long import describe, landmarks, merge, transform
from cav_tap_scheduler.detection.long.fuse import fuse
from cav_tap_scheduler.detection.long.landmarks import Landmarks
from cav_tap_scheduler.detection.long.lock import Lock, NoLockError
from cav_tap_scheduler.detection.long.path import Path, paths_of
from cav_tap_scheduler.detection.long.region import Region
from cav_tap_scheduler.detection.long.resolve import Guesses, pooled, resolve
from cav_tap_scheduler.detection.long.screen import FAINT, Peaks, screen
from cav_tap_scheduler.detection.long.view import View
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar

# A peak is maximised over range, azimuth and speed, and so tries many places in its cell. With the
# threshold for this many, `cells` times the rate is what noise gave on an empty road.
_LOOKS = 16.0
# The share of the threshold that a peak needs. A peer's counts only with most of the evidence.
_PEAK, _PEERS_PEAK = 0.6, 0.8
_MOST_SCREENED = 3  # paths: the farther ones only confirm
_MOST_PEAKS = 128  # on a path


class LongChain:
    """Keeps each peer's lock."""

    def __init__(
        self,
        radar: Radar,
        watch: Watch,
        options: DetectorOptions,
        range_rates: tuple[float, float] | None,
    ) -> None:
        self._radar, self._watch, self._options = radar, watch, options
        self._region, self._range_rates = Region(radar, watch), range_rates
        self._rate = options.false_alarm_rate / _LOOKS
        self._weak_rate = self._level = self._peers_level = 0.0
        self._locks: dict[str, Lock] = {}

    def decide(self, frame: Frame, poses: Mapping[str, Pose]) -> Findings:
        paths, name = paths_of(self._radar, frame, poses), frame.members[0]
        weak_rate = FALSE_RETURNS / _LOOKS / self._region.size(paths[name])
        self._weak_rate = max(self._rate, min(weak_rate, 1e-4))
        self._level = -_PEAK * math.log(self._weak_rate)
        self._peers_level = -_PEERS_PEAK * math.log(self._weak_rate)
        profiles = transform.range_profiles(frame.samples[:, frame.slots[0]], paths[name].followed)
        own = View(paths[name], self._options, profiles, self._region.cells(paths[name]))
        peaks, still = screen(own, self._region.edge, self._level)

        marks = landmarks.survey(own, still)
        error = landmarks.velocity_error(own.path, marks, self._options)
        paths = {
            sender: path.with_velocity(path.velocity + error) for sender, path in paths.items()
        }
        own.path = paths[name]
        reports, peers = self._synchronise(frame, paths, landmarks.on_ridge(own.path, marks))

        views = [own, *peers]
        movers, echoes, evidence, snr = self._movers(views, self._guesses(views, peaks))
        marks = marks[marks.outputs > FAINT]
        standing = describe.standing(own.path, self._region.foremost(marks), FAINT)
        marks = marks[marks.ranges < self._watch.range_max][:200]
        returns = listed(
            self._radar,
            own.path.velocity,
            echoes + describe.standing(own.path, marks, FAINT),
            len(echoes),
            np.r_[evidence, marks.outputs + math.log(own.path.frame_slots / _LOOKS)],
            np.r_[snr, marks.snr],
        )
        hears = movers or transform.holds_echo(profiles)
        itself = PathReport(PathStatus.USED if hears else PathStatus.SILENT)
        cells = self._region.size(own.path)
        return Findings([itself, *reports], cells, movers, standing, returns, error)

    def _synchronise(
        self, frame: Frame, paths: Mapping[str, Path], marks: Landmarks
    ) -> tuple[list[PathReport], list[View]]:
        """A report for each peer, and the views of those that have a lock."""
        peers = enumerate(frame.members[1:])
        self._locks = {n: self._locks.get(n) or Lock(self._options, turn) for turn, n in peers}
        reports, views, own = [], [], paths[frame.members[0]]
        for name, lock in self._locks.items():
            try:
                if name not in paths:
                    raise NoLockError("", PathStatus.NO_POSE)
                self._in_view(paths[name])
                locked = lock.follow(paths[name], own, marks, frame.samples)
                cells = self._in_view(locked.path)
            except NoLockError as error:
                reports.append(PathReport(error.status, str(error)))
                continue
            reports.append(PathReport(PathStatus.USED, offsets=locked.offsets))
            views.append(
                View(
                    locked.path,
                    self._options,
                    locked.profiles,
                    cells,
                    locked.phases,
                    locked.quality,
                )
            )
        return reports, views

    def _in_view(self, path: Path) -> range:
        if cells := self._region.cells(path):
            return cells
        raise NoLockError("", PathStatus.NO_VIEW)

    def _guesses(self, views: Sequence[View], own: Peaks) -> Guesses:
        """From the peaks of the own path and of the nearest peers."""
        nearest = sorted(range(len(views)), key=lambda k: abs(views[k].path.sender.position))
        found = []
        for source in nearest[:_MOST_SCREENED]:
            view, level = views[source], self._peers_level if source else self._level
            peaks = screen(view, self._region.edge, level)[0] if source else own
            peaks = peaks[np.argsort(-peaks.outputs)[:_MOST_PEAKS]]
            found.append(resolve(view, source, peaks, self._watch, self._range_rates, self._level))
        return pooled(found, self._radar)

    def _movers(
        self, views: Sequence[View], guesses: Guesses
    ) -> tuple[list[Detection], list[Detection], np.ndarray, np.ndarray]:
        """Fuse the paths, into bodies; and into echoes, with their evidence and own SNR."""
        own, radar = views[0].path, self._radar
        guesses, fused = fuse(views, guesses, self._weak_rate)
        blind = radar.blind_speed(own.slot_count)
        chosen = [
            (row, echo)
            for row, rivals in merge.distinct(guesses, fused, radar.loops)
            if merge.moves(
                echo := describe.mover(own, fused, row, rivals), own.velocity, blind / radar.loops
            )
        ]
        chosen.sort(key=lambda pair: -pair[1].snr_db)
        rows, echoes = np.array([row for row, _ in chosen], int), [echo for _, echo in chosen]
        weights, statistic = fused.weights[rows], fused.statistic[rows]
        thresholds = hypoexponential.threshold(weights, self._rate).tolist()
        clear = [
            dataclasses.replace(echo, threshold=threshold)
            for echo, threshold, alone in zip(echoes, thresholds, fused.terms[rows, 0], strict=True)
            if echo.statistic > threshold or alone > -math.log(self._rate)
        ]
        found = filter(self._region.holds, merge.bodies(clear, blind, blind / radar.loops))
        evidence = hypoexponential.evidence(weights, statistic) - math.log(_LOOKS)
        inside = np.array([self._region.holds(echo) for echo in echoes], bool)
        return (
            sorted(found, key=lambda detection: -detection.snr_db),
            list(itertools.compress(echoes, inside)),
            evidence[inside],
            fused.outputs[rows[inside], 0],
        )
