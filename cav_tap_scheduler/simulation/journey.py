"""A scenario's drive in one process: the truth at any time, and the frames of any vehicle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_tap_scheduler.detection.decision import Frame, Offsets
from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import chirp_mask
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import RoadUser
from cav_tap_scheduler.simulation import stock
from cav_tap_scheduler.simulation.air import Transmission
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.frames import FrameMaker, Masks
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.odometry import Drift
from cav_tap_scheduler.simulation.scene import Scene, Scenery
from cav_tap_scheduler.simulation.traffic import Traffic, Visit
from cav_tap_scheduler.simulation.truth import Truth

_STEP = 0.1  # s between the times at which targets come and go, and between frames
_CRYSTAL = 20e-6  # largest error of a timer that nothing disciplines


@dataclass(frozen=True)
class Moment:
    """True `poses`, those that odometry `reported`, and the targets by id.

    A target that is set down again has a new id. A pose looks along its vehicle, whatever the
    yaw of the radar's mount.
    """

    time: float
    poses: dict[str, Pose]
    reported: dict[str, Pose]
    targets: dict[int, RoadUser]


class Taken(NamedTuple):
    """`snr_db` is each target's mean on each of the frame's paths, with the frame integrated."""

    frame: Frame
    snr_db: dict[int, np.ndarray]


class Scanned(NamedTuple):
    """A cloud of a vehicle's stock radar, and that radar's pose by the vehicle's odometry."""

    time: float
    name: str
    radar: int
    pose: Pose
    cloud: Cloud


class Journey:
    """Times start at 0, and may be asked for in any order: the answers stay the same.

    `slots` (K, N) follow the vehicles that share slots, and may be replaced between frames.
    """

    def __init__(self, scenario: Scenario, slots: np.ndarray, seed: int) -> None:
        self._scenario, self.slots, self._seed = scenario, np.asarray(slots), seed
        self._drive = Drive(scenario)
        self._traffic = Traffic(scenario, self._drive)
        self._scenery = Scenery(scenario, self._drive, seed)
        self._maker = FrameMaker(scenario, keyed(seed, "antennas"), seed)
        self._drifts = {n: Drift(scenario.errors, keyed(seed, "drift", n)) for n in scenario.names}
        self._history: list[list[Visit]] = []
        self._scene: Scene | None = None

    def moment(self, time: float) -> Moment:
        step, poses = max(0, int(time / _STEP + 1e-6)), self._drive.poses(time)
        for then in (_STEP * index for index in range(len(self._history), step + 1)):
            self._history.append(self._traffic.visits(then, self._drive.first_heard(then)))
        targets = {visit.id: visit.at(time) for visit in self._history[step]}
        reported = {name: self._drifts[name].reported(pose, time) for name, pose in poses.items()}
        return Moment(time, poses, reported, targets)

    def scene(self, time: float) -> Scene:
        if self._scene is None or self._scene.time != time:
            now, lead = self.moment(time), self._drive.first_heard(time)
            self._scene = self._scenery.scene(time, now.poses, list(now.targets.values()), lead)
        return self._scene

    def frame(self, time: float, receiver: str | None = None, alone: bool = False) -> Taken:
        """The frame that starts at `time`, with `receiver`, or else the lead, as first member.

        A receiver that is `alone` is a platoon of one, with its antennas in order. The others
        still have their bodies.
        """
        names, receiver = self._scenario.sharing, receiver or self._scenario.sharing[0]
        members = (receiver, *(name for name in names if name != receiver and not alone))
        own = np.arange(self._scenario.radar.tx_count)[None]
        slots = own if alone else self.slots[[names.index(name) for name in members]]
        masks = {n: chirp_mask(row, slots.size) for n, row in zip(members, slots, strict=True)}
        frame = Frame(time, members, slots, self.samples(time, receiver, masks))
        return Taken(frame, self.snr_db(time, members))

    def solo_frame(self, time: float, receiver: str, bands: Mapping[str, float]) -> Frame:
        """Each vehicle in `bands` fills the pass by itself, that far above its carrier."""
        own = np.arange(self._scenario.radar.tx_count)
        antennas = tuple(np.resize(own, self.slots.size).tolist())
        samples = self.samples(
            time, receiver, {n: Transmission(antennas, b) for n, b in bands.items()}
        )
        return Frame(
            time, (receiver,), own[None], samples, carrier_offset=bands[receiver], solo=True
        )

    def uncoordinated_frame(self, time: float, receiver: str, spread: float = _STEP) -> Frame:
        """Every vehicle runs the same radar alone, on one carrier and with its own timer.

        Their frames start within `spread` of each other, and drift apart by their crystals. A
        neighbour's echoes, mirrored ones too, come through whenever its sweep is beside ours.
        """
        own = np.arange(self._scenario.radar.tx_count)

        def start(name: str) -> float:
            share, ppm = keyed(self._seed, "timer", name).uniform(-1, 1, 2).tolist()
            return share * spread / 2 + ppm * _CRYSTAL * time

        sent = {
            name: Transmission(
                tuple(own.tolist()), 0.0, math.remainder(start(name) - start(receiver), _STEP)
            )
            for name in self._scenario.sharing
        }
        return Frame(time, (receiver,), own[None], self.samples(time, receiver, sent))

    def clouds(self, after: float, until: float) -> Iterator[Scanned]:
        """The scans of all stock radars between those times, in order."""
        for time, name, index in stock.scans(self._scenario, after, until):
            radar = self._scenario.vehicles[self._scenario.names.index(name)].stock_radars[index]
            pose = stock.placed(radar, self.moment(time).reported[name])
            yield Scanned(
                time, name, index, pose, stock.cloud(self.scene(time), name, index, self._seed)
            )

    def samples(self, time: float, receiver: str, masks: Masks) -> np.ndarray:
        """Raw samples under any masks. A vehicle without one is silent."""
        rng = keyed(self._seed, "frame", receiver, time)
        return self._maker.samples(self.scene(time), receiver, masks, rng)

    def snr_db(self, time: float, members: Sequence[str]) -> dict[int, np.ndarray]:
        """Of each target on the paths from `members` to `members[0]`, at no cost in samples."""
        paths = np.array([self.scene(time).snr_db(sender, members[0]) for sender in members])
        return dict(zip(self.moment(time).targets, paths.T, strict=True))

    def truth(self, time: float, receivers: Sequence[str] | None = None) -> Truth:
        """What `receivers`, or else all vehicles, could see at `time`."""
        lead = self._drive.first_heard(time)
        return Truth.of(
            self.scene(time), time, lead, self._scenario.names if receivers is None else receivers
        )

    def mount_yaw(self, name: str) -> float:
        """How far a vehicle's radar truly looks to the left of where its odometry says."""
        return self._scenery.mount_yaw(name)

    def offsets(self, time: float, sender: str, receiver: str) -> Offsets:
        """The true offsets of a path at the start of a frame."""
        return self._maker.clocks.offsets(sender, receiver, time)
