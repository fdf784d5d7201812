"""From one frame's samples and the platoon's reported poses to a decision."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from cav_tap_scheduler.detection import leakage
from cav_tap_scheduler.detection.decision import (
    MAX_DETECTIONS,
    MAX_STANDING,
    Decision,
    Detection,
    Findings,
    Frame,
    PathStatus,
)
from cav_tap_scheduler.detection.jamming import JAMMED_DB, NoiseWatch
from cav_tap_scheduler.detection.long.chain import LongChain
from cav_tap_scheduler.detection.odometry_check import OdometryCheck
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.repair import repair
from cav_tap_scheduler.detection.short.chain import ShortChain
from cav_tap_scheduler.detection.short.grid import Grid
from cav_tap_scheduler.detection.spurs import Spurs
from cav_tap_scheduler.numerics import keep_heap
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan, Sensor
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar

# Either makes a frame long: most Doppler bins are then clear of any one direction's clutter.
_MANY_LOOPS, _LONG_TIME = 32, 5e-3  # s
_PROBED = 10  # a radar that shows no settling is checked in one frame of so many


def is_long(radar: Radar, slot_count: int) -> bool:
    duration = radar.loops * slot_count * radar.chirp_time
    return radar.loops >= (leakage.FEWEST_LOOPS if duration >= _LONG_TIME else _MANY_LOOPS)


def check_watch(radar: Radar, watch: Watch, slot_count: int) -> None:
    """Refuse a region that cannot be searched."""
    Grid.ranges_within(radar, watch)
    if not is_long(radar, slot_count):
        Grid.covering(radar, watch, slot_count)


class Receiver:
    """Keeps what it has learnt of its radar and its peers from frame to frame.

    `range_rates` is for the recording of a lone radar: the one interval in which rates are
    reported. No message has to hold its lists, so they are not cut.
    """

    def __init__(
        self,
        radar: Radar,
        watch: Watch,
        options: DetectorOptions,
        range_rates: tuple[float, float] | None = None,
    ) -> None:
        keep_heap()
        if radar.loops < _MANY_LOOPS:
            watch = dataclasses.replace(watch, range_min=watch.planned_min)
        self._watch = watch
        self._radar, self._is_recording = radar, range_rates is not None
        self._noise, self._spurs = NoiseWatch(), Spurs(radar)
        self._frames, self._settles, self._seen_objects = 0, False, False
        self._long = LongChain(radar, watch, options, range_rates)
        self._odometry = OdometryCheck(radar, self._long.decide)
        self._short = ShortChain(radar, watch, options)

    def process(self, frame: Frame, poses: Mapping[str, Pose]) -> Decision:
        """`frame.members[0]` receives. `poses` hold at the frame's start, and include its own."""
        samples, repaired = repair(frame.samples)
        found, rise_db = None, 0.0  # the clutter of a short frame hides its noise
        if self._is_recording or is_long(self._radar, samples.shape[1]):
            rise_db = self._noise.rise_db(samples[:, frame.slots[0]], repaired)
            cleaned = dataclasses.replace(frame, samples=self._without_own_signals(frame, samples))
            found = (self._long if self._is_recording else self._odometry).decide(cleaned, poses)
        if found is None or self._is_featureless(found):
            found = self._short.decide(dataclasses.replace(frame, samples=samples), poses)
        return self._decision(frame, poses[frame.members[0]], found, repaired, rise_db)

    def _is_featureless(self, found: Findings) -> bool:
        """Whether few loops have never shown objects at rest, as on the paper's even ground.

        There is nothing to lock to, and the dense search is affordable.
        """
        objects = sum(seen.statistic > 3 * seen.threshold for seen in found.standing)
        self._seen_objects |= objects > 1 or any(path.offsets for path in found.paths)
        return self._radar.loops < _MANY_LOOPS and len(found.paths) > 1 and not self._seen_objects

    def _without_own_signals(self, frame: Frame, samples: np.ndarray) -> np.ndarray:
        """Take out the radar's settling, leakage and spurs."""
        self._frames += 1
        if self._settles or self._frames % _PROBED == 1:
            own = samples[:, frame.slots[0]]
            settled = leakage.remove_steady(self._radar, own)
            self._settles = settled is not own
            if self._settles:
                samples = samples.copy()
                samples[:, frame.slots[0]] = settled
        return self._spurs.remove(samples, frame.stamp, samples.shape[1])

    def _decision(
        self, frame: Frame, pose: Pose, found: Findings, repaired: float, rise_db: float
    ) -> Decision:
        statuses = [path.status for path in found.paths]
        used = np.flatnonzero(np.equal(statuses, PathStatus.USED))
        if rise_db >= JAMMED_DB and repaired < 1:
            statuses = [s if s is PathStatus.NO_POSE else PathStatus.JAMMED for s in statuses]

        def in_world(detections: Sequence[Detection], most: int) -> tuple[Detection, ...]:
            placed = []
            for detection in detections if self._is_recording else detections[:most]:
                shares = np.zeros(len(statuses))
                shares[used[: len(detection.shares)]] = detection.shares
                position = pose.world(detection.position)
                placed.append(
                    dataclasses.replace(detection, position=position, shares=tuple(shares.tolist()))
                )
            return tuple(placed)

        radar, watch = self._radar, self._watch
        sensor = Sensor(
            (
                max(watch.range_min, found.nearest),
                min(watch.range_max, radar.samples * radar.range_cell),
                watch.half_angle(radar),
            ),
            (
                radar.range_cell,
                1 / radar.aperture,
                radar.blind_speed(frame.samples.shape[1]) / radar.loops,
            ),
            cells=found.cells,
        )
        error = (self._odometry.error + found.velocity_error) * pose.boresight
        corrected = dataclasses.replace(pose, velocity=pose.velocity + error)
        movers = in_world(found.movers, MAX_DETECTIONS)
        return Decision(
            frame.stamp,
            pose,
            frame.members,
            tuple(statuses),
            found.cells,
            movers,
            standing=in_world(found.standing, MAX_STANDING),
            omitted=len(found.movers) - len(movers),
            repaired=repaired,
            offsets=tuple(path.offsets for path in found.paths),
            reasons=tuple(path.reason for path in found.paths),
            noise_rise_db=rise_db,
            velocity_error=abs(self._odometry.error),
            scan=Scan(frame.stamp, corrected, sensor, found.returns),
        )
