"""The receiver for long frames. `LongChain.decide` reads as the list of its stages."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cav_tap_scheduler.detection import objects, spectrum, standing, threshold
from cav_tap_scheduler.detection.clean.calibration import Calibration
from cav_tap_scheduler.detection.clean.faults import Faults
from cav_tap_scheduler.detection.clean.spurs import Spurs
from cav_tap_scheduler.detection.combine import combine, read
from cav_tap_scheduler.detection.decision import (
    Findings,
    Frame,
    PathReport,
    PathStatus,
)
from cav_tap_scheduler.detection.echoes import Echoes, as_returns
from cav_tap_scheduler.detection.ego import Ego, Motion
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.passing import with_passing
from cav_tap_scheduler.detection.path import Path, paths_of
from cav_tap_scheduler.detection.region import Region
from cav_tap_scheduler.detection.rows import joined
from cav_tap_scheduler.detection.search import find_peaks
from cav_tap_scheduler.detection.stap import View
from cav_tap_scheduler.detection.sync.autofocus import own_phases
from cav_tap_scheduler.detection.sync.lock import Lock, NoLockError
from cav_tap_scheduler.detection.sync.matching import Landmarks
from cav_tap_scheduler.detection.tones import MOST, strongest_tones
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES, Radar

# The peaks of noise on a path that the others are asked to confirm; ten times more gain 0.2 dB.
_FOLLOWED = 500

RangeRates = Callable[[complex], tuple[float, float]]


class LongChain:
    """Keeps the mount's yaw, the antennas' gains, the spurs and each peer's lock.

    `range_rates` is a recording's: from its radar's velocity, the one interval that rates lie in.
    """

    def __init__(
        self, watch: Watch, options: DetectorOptions, faults: Faults, range_rates: RangeRates | None
    ) -> None:
        self._watch, self._options, self._range_rates = watch, options, range_rates
        self._ego, self._calibration = Ego(options), Calibration(trusted=range_rates is None)
        self._faults, self._spurs = faults, Spurs()
        self._locks: dict[str, Lock] = {}

    def decide(
        self, radar: Radar, frame: Frame, poses: Mapping[str, Pose], is_odometry: bool
    ) -> Findings:
        name, region = frame.members[0], Region(radar, self._watch)
        guess = paths_of(radar, frame, {name: self._turned(poses[name])})[name]
        cells, searched = region.cells(guess), region.size(guess)
        walk = (
            round(guess.followed) if self._range_rates else guess.followed
        )  # a guess moves nothing
        profiles = spectrum.range_profiles(frame.samples, frame.slots[0], walk)
        own_spectrum, motion = self._settle(guess, profiles, cells, is_odometry)
        pose = self._turned(poses[name])
        pose = dataclasses.replace(pose, velocity=motion.velocity * pose.boresight)
        paths = paths_of(radar, frame, {**poses, name: pose})
        own = View(paths[name], self._options, own_spectrum)

        still = standing.find_standing(own, cells, searched)
        reports, peers = self._synchronise(frame, region, paths, Landmarks.of(own.path, still))
        movers, omitted = self._movers([own, *peers], profiles, region, searched)
        movers = movers[~self._spurs.among(own.path, movers, frame.stamp)]

        found = self._findings(own.path, region, movers, still)
        is_clear = found.returns.evidence.max(initial=0) > math.log(1000 * searched)
        hears = is_clear or spectrum.holds_echo(profiles)
        itself = PathReport(PathStatus.USED if hears else PathStatus.SILENT)
        return dataclasses.replace(
            found,
            paths=[itself, *reports],
            cells=searched,
            omitted=omitted,
            objects=standing.objects(own, still),
            pose=pose,
            is_measured=motion.is_measured,
            velocity_error=motion.overruled,
        )

    def _turned(self, reported: Pose) -> Pose:
        return dataclasses.replace(reported, heading=reported.heading + self._ego.yaw)

    def _settle(
        self, own: Path, profiles: np.ndarray, cells: range, is_odometry: bool
    ) -> tuple[spectrum.Spectrum, Motion]:
        """The own path's spectrum, calibrated and focused, and the motion that it shows."""
        gains = self._calibration.gains
        found = spectrum.doppler(profiles, cells, None if gains is None else 1 / gains)
        tones = strongest_tones(own.radar, found)
        self._faults.check_profile(spectrum.profile(profiles))
        self._faults.check_order(own, tones)
        motion = self._ego.fit(own, tones, is_odometry)
        self._calibration.learn(own, tones, motion)
        phases = own_phases(own.with_velocity(motion.velocity), found, tones, motion)
        if gains is None and self._calibration.gains is not None:
            self._ego = Ego(self._options)  # the gains have turned the array
        elif phases is None:
            return found, motion
        factors = np.ones((1, 1, 1)) if phases is None else phases.conj()[:, None, None]
        gains = self._calibration.gains
        return spectrum.doppler(profiles, cells, factors / (1 if gains is None else gains)), motion

    def _synchronise(
        self, frame: Frame, region: Region, paths: Mapping[str, Path], marks: Landmarks
    ) -> tuple[list[PathReport], list[View]]:
        """A report for each peer, and the views of those with a lock. Locks outlast solo frames."""
        reports, views, gains = [], [], self._calibration.gains
        for turn, name in enumerate(frame.members[1:]):
            lock = self._locks[name] = self._locks.pop(name, Lock(self._options, turn))
            try:
                if name not in paths:
                    raise NoLockError("", PathStatus.NO_POSE)
                if not region.cells(paths[name]):
                    raise NoLockError("", PathStatus.NO_VIEW)
                locked = lock.follow(paths[name], paths[frame.members[0]], marks, frame.samples)
                if not (cells := region.cells(locked.path)):
                    raise NoLockError("", PathStatus.NO_VIEW)
            except NoLockError as error:
                reports.append(PathReport(error.status, str(error)))
                continue
            reports.append(PathReport(PathStatus.USED, offsets=locked.offsets))
            factors = locked.phases.conj()[..., None] / (1 if gains is None else gains.mean(axis=0))
            found = spectrum.doppler(locked.profiles, cells, factors)
            views.append(View(locked.path, self._options, found, locked.quality))
        self._locks = dict(list(self._locks.items())[-MAX_VEHICLES:])
        return reports, views

    def _movers(
        self, views: Sequence[View], profiles: np.ndarray, region: Region, searched: int
    ) -> tuple[Echoes, int]:
        """And how many peaks were not followed up."""
        own, rate = (
            views[0].path,
            max(self._options.false_alarm_rate, threshold.FALSE_RETURNS / searched),
        )
        # A few cells that reach a threshold of 12 cannot be told from their neighbours' sidelobes.
        level = max(threshold.level_for(rate), 12)
        faint = level - math.log(_FOLLOWED / threshold.FALSE_RETURNS) * (len(views) > 1)
        rates = self._range_rates(own.velocity) if self._range_rates else None
        peaks, omitted = find_peaks(views[0], region.cells(own), faint, 2 * MOST)
        parts = [read(views[0], 0, peaks, self._watch, rates)]
        # What the own path misses is far and weak, and the two nearest peers see it best.
        for index in sorted(range(1, len(views)), key=lambda k: abs(views[k].path.sender.position))[
            :2
        ]:
            cells, views[index].mixed_at_rest = (
                region.cells(views[index].path),
                views[0].mixed_at_rest,
            )
            peaks = find_peaks(views[index], cells[len(cells) // 5 :], level - 1, MOST // 2)[0]
            found = read(views[index], index, peaks, self._watch, rates)
            parts.append(found[found.outputs[:, 0] < 12 * level])
        parts = [part[region.may_hold(part.ranges[:, 0], part.sines)] for part in parts]
        movers, gains = combine(views, parts, level), self._calibration.gains
        settings = (self._options, self._watch, level, rates)
        return with_passing(movers, views[0], profiles, gains, *settings), omitted

    def _findings(self, own: Path, region: Region, movers: Echoes, still: Echoes) -> Findings:
        still = standing.beside(own, still, movers)
        still = dataclasses.replace(still, shares=still.shares * np.eye(1, movers.shares.shape[1]))
        echoes = joined([movers, still])
        returns, least = as_returns(own, echoes), -math.log(self._options.false_alarm_rate)
        inside = region.holds(returns)
        inside &= np.cumsum(inside & returns.standing) <= MOST

        clear = np.flatnonzero(inside & (echoes.evidence > least) & (echoes.at_rest < 0.2))
        blind = own.radar.blind_speed(own.slot_count)
        labels = objects.bodies(returns[clear], own.velocity, blind, own.resolution)
        found = objects.detections(
            returns[clear], own.velocity, labels, echoes.shares[clear], least
        )
        return Findings([], 0, found, returns[inside])
