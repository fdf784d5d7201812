"""From one frame's samples and the platoon's reported poses to a decision."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from cav_tap_scheduler.detection.chain import LongChain, RangeRates
from cav_tap_scheduler.detection.clean.faults import Faults
from cav_tap_scheduler.detection.clean.jamming import JAMMED_DB, NoiseWatch
from cav_tap_scheduler.detection.clean.leakage import Leakage
from cav_tap_scheduler.detection.clean.repair import repair
from cav_tap_scheduler.detection.decision import (
    MAX_DETECTIONS,
    Decision,
    Detection,
    Findings,
    Frame,
    PathReport,
    PathStatus,
)
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.paper.chain import ShortChain
from cav_tap_scheduler.detection.paper.grid import Grid
from cav_tap_scheduler.numerics import keep_heap
from cav_tap_scheduler.radar.frames import MANY_LOOPS, as_sent, is_long
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan, Sensor
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar


def check_watch(radar: Radar, watch: Watch, slot_count: int) -> None:
    """Refuse a region that cannot be searched."""
    Grid.ranges_within(radar, watch)
    if not is_long(radar, slot_count):
        Grid.covering(radar, watch, slot_count)


class Receiver:
    """Keeps what it has learnt of its radar and its peers from frame to frame.

    `range_rates` is for the recording of a lone radar, as `LongChain` says. No message has to hold
    its lists, so they are not cut, and its reader judges the samples' layout.
    """

    def __init__(
        self,
        radar: Radar,
        watch: Watch,
        options: DetectorOptions,
        range_rates: RangeRates | None = None,
    ) -> None:
        keep_heap()
        self._radar, self._watch, self._options = radar, watch, options
        self._is_recording, self._seen_objects = range_rates is not None, False
        self._faults, self._noise, self._leakage = Faults(), NoiseWatch(), Leakage()
        self._long = LongChain(watch, options, self._faults, range_rates)
        self._short: dict[Radar, ShortChain] = {}
        self._last = Scan(0.0, Pose(0j), self._sensor(radar, 1, 0), Findings([]).returns)

    def process(
        self, frame: Frame, poses: Mapping[str, Pose], is_odometry: bool = True
    ) -> Decision:
        """`frame.members[0]` receives, and `poses` hold at the frame's start.

        A pose of its own that is no odometry's is a guess, and without any it goes on from the
        last.
        """
        name, (radar, frame) = frame.members[0], self._as_sent(frame)
        if name not in poses:
            poses, is_odometry = (
                {name: self._last.pose.after(frame.stamp - self._last.stamp)},
                False,
            )
        faults = self._faults.of_samples(frame.samples[:, frame.slots[0, 0]], frame.stamp)
        found, repaired, rise_db = None, 0.0, 0.0
        if self._is_recording or not faults:
            found, repaired, rise_db = self._found(radar, frame, poses, is_odometry)
        faults = [] if self._is_recording else faults or self._faults.of_scene
        if found is None or faults:
            found = Findings([PathReport(PathStatus.SILENT)] * len(frame.members))
        decision = self._decision(radar, frame, poses[name], found, repaired, rise_db)
        self._last = decision.scan
        return dataclasses.replace(decision, faults=tuple(faults))

    def _as_sent(self, frame: Frame) -> tuple[Radar, Frame]:
        """A solo frame is that of a lone radar with more loops."""
        loops, slots, *chirp = frame.samples.shape
        rounds = slots // self._radar.tx_count if frame.solo else 1
        samples = frame.samples.reshape(loops * rounds, slots // rounds, *chirp)
        samples = np.ascontiguousarray(samples, np.complex64)
        return as_sent(self._radar, frame.carrier_offset, rounds), dataclasses.replace(
            frame, samples=samples
        )

    def _found(
        self, radar: Radar, frame: Frame, poses: Mapping[str, Pose], is_odometry: bool
    ) -> tuple[Findings, float, float]:
        """With the share of the samples that was repaired, and the noise's rise in dB."""
        samples, repaired = repair(frame.samples)
        found, rise_db = None, 0.0  # the clutter of a short frame hides its noise
        if self._is_recording or is_long(radar, samples.shape[1]):
            rise_db = self._noise.rise_db(samples, frame.slots[0], repaired)
            cleaned = dataclasses.replace(
                frame, samples=self._leakage.removed(radar, samples, frame.slots[0])
            )
            found = self._long.decide(radar, cleaned, poses, is_odometry)
        if found is None or self._is_featureless(radar, found):
            chain = self._short.get(radar) or ShortChain(radar, self._watch, self._options)
            self._short = {radar: chain}
            found = chain.decide(dataclasses.replace(frame, samples=samples), poses)
        return found, repaired, rise_db

    def _is_featureless(self, radar: Radar, found: Findings) -> bool:
        """Whether few loops have never shown objects at rest, as on the paper's even ground.

        There is nothing to lock to, and the dense search is affordable.
        """
        self._seen_objects |= found.objects > 1 or any(path.offsets for path in found.paths)
        return radar.loops < MANY_LOOPS and len(found.paths) > 1 and not self._seen_objects

    def _sensor(self, radar: Radar, slot_count: int, cells: int, nearest: float = 0.0) -> Sensor:
        watch, reach = self._watch, radar.samples * radar.range_cell
        return Sensor(
            (max(watch.range_min, nearest), min(watch.range_max, reach), watch.half_angle(radar)),
            (radar.range_cell, 1 / radar.aperture, radar.blind_speed(slot_count) / radar.loops),
            fold=radar.blind_speed(1) * self._is_recording,
            cells=cells,
        )

    def _decision(
        self,
        radar: Radar,
        frame: Frame,
        reported: Pose,
        found: Findings,
        repaired: float,
        rise_db: float,
    ) -> Decision:
        statuses, pose = [path.status for path in found.paths], found.pose or reported
        used = np.flatnonzero(np.equal(statuses, PathStatus.USED))
        if rise_db >= JAMMED_DB and repaired < 1:
            statuses = [s if s is PathStatus.NO_POSE else PathStatus.JAMMED for s in statuses]

        def in_world(detections: Sequence[Detection]) -> tuple[Detection, ...]:
            placed = []
            for detection in detections if len(used) else ():
                shares = [0.0] * len(statuses)
                for index, share in zip(used, detection.shares, strict=False):
                    shares[index] = share
                position = pose.world(detection.position)
                placed.append(
                    dataclasses.replace(detection, position=position, shares=tuple(shares))
                )
            return tuple(placed)

        listed = found.movers if self._is_recording else found.movers[:MAX_DETECTIONS]
        sensor = self._sensor(radar, frame.samples.shape[1], found.cells, found.nearest)
        return Decision(
            frame.stamp,
            dataclasses.replace(reported, heading=pose.heading),
            frame.members,
            tuple(statuses),
            found.cells,
            in_world(listed),
            omitted=len(found.movers) - len(listed),
            repaired=repaired,
            offsets=tuple(path.offsets for path in found.paths),
            reasons=tuple(path.reason for path in found.paths),
            noise_rise_db=rise_db,
            velocity_error=found.velocity_error,
            scan=Scan(frame.stamp, pose, sensor, found.returns, found.omitted),
            mount_yaw=pose.heading - reported.heading,
            is_measured=found.is_measured,
        )
