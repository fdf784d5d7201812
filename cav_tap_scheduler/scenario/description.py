"""A platoon, its radar and its surroundings, as a scenario file describes them."""

from __future__ import annotations

import dataclasses
import itertools
from dataclasses import dataclass, field
from pathlib import Path

from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.radar.clutter import Clutter
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.objects import Body, ForeignRadar, Move, RoadUser, StockRadar
from cav_tap_scheduler.scenario.options import (
    Barrier,
    Damage,
    Errors,
    Flaws,
    Hardware,
    Link,
    Oscillator,
    Oscillators,
    Road,
    Roadside,
)
from cav_tap_scheduler.scenario.recording import Recording
from cav_tap_scheduler.scheduling.options import SchedulerOptions
from cav_tap_scheduler.settings import Settings, setting
from cav_tap_scheduler.tracking.options import TrackerOptions

# The groups of settings that a scenario and a vehicle node have in common, and all of a scenario's.
NODE_GROUPS = {
    "radar": Radar,
    "clutter": Clutter,
    "watch": Watch,
    "scheduler": SchedulerOptions,
    "detector": DetectorOptions,
    "tracker": TrackerOptions,
}
GROUPS = {
    **NODE_GROUPS,
    "errors": Errors,
    "roadside": Roadside,
    "link": Link,
    "road": Road,
    "hardware": Hardware,
    "oscillators": Oscillators,
    "flaws": Flaws,
    "damage": Damage,
}
LEAST_SAMPLED = 0.02  # of a slot; phase noise is made at the sampling rate for the whole frame
_MOST_GRAINS = 1000
_GAP = 15.0  # m between added vehicles
_LANES = (0.0, 3.5, -3.5)


@dataclass(frozen=True)
class Vehicle:
    name: str
    pose: Pose
    oscillator: Oscillator = field(default_factory=Oscillator)
    body: Body = field(default_factory=Body)
    rcs_dbsm: float = 11.0
    kind: str = ""
    moves: tuple[Move, ...] = ()
    stock_radars: tuple[StockRadar, ...] = ()  # in place of one that shares slots


@dataclass(frozen=True, kw_only=True)
class NodeGroups(Settings):
    radar: Radar = field(default_factory=Radar)
    clutter: Clutter = field(default_factory=Clutter)
    watch: Watch = field(default_factory=Watch)
    scheduler: SchedulerOptions = field(default_factory=SchedulerOptions)
    detector: DetectorOptions = field(default_factory=DetectorOptions)
    tracker: TrackerOptions = field(default_factory=TrackerOptions)


@dataclass(frozen=True)
class Scenario(NodeGroups):
    """The first vehicle leads. Poses and targets are those at time 0."""

    vehicles: tuple[Vehicle, ...]
    targets: tuple[Target, ...] = ()
    errors: Errors = field(default_factory=Errors)
    roadside: Roadside = field(default_factory=Roadside)
    link: Link = field(default_factory=Link)
    recording: Recording | None = None
    ti_cfg: Path | None = None  # where the radar came from
    seed: int = setting(0, "Seed of all randomness", (0, 2**32 - 1))
    duration: float = setting(20.0, "How long the demo drives", (0.1, 86400), "s")
    traffic: str = setting(
        "repeat", "What follows when a target leaves the watch region",
        choices=("repeat", "in_turn", "once"),
    )  # fmt: skip
    road: Road | None = None  # without one, the ground is the idealised `clutter`
    hardware: Hardware = field(default_factory=Hardware)
    oscillators: Oscillators = field(default_factory=Oscillators)
    flaws: Flaws = field(default_factory=Flaws)
    damage: Damage = field(default_factory=Damage)
    obstacles: tuple[RoadUser, ...] = ()
    foreign_radars: tuple[ForeignRadar, ...] = ()
    barriers: tuple[Barrier, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not LEAST_SAMPLED * self.radar.chirp_time <= self.sampling_time <= self.radar.chirp_time:
            raise InputError(
                f"hardware.sampling_time: expected 2% to 100% of radar.chirp_time "
                f"({self.radar.chirp_time:g} s), got {self.sampling_time:g}"
            )
        if self.road and self.reach > _MOST_GRAINS * self.road.grain:
            raise InputError(
                f"road.grain: expected at least {self.reach / _MOST_GRAINS:.2g} m for ground that "
                f"reaches {self.reach:.0f} m, got {self.road.grain:g}"
            )

    @property
    def sampling_time(self) -> float:
        return self.hardware.sampling_time or self.radar.chirp_time

    @property
    def unit_snr(self) -> float:
        """Of 1 m² at 1 m on the boresight, in a range-compressed sample."""
        return self.hardware.unit_snr(self.radar.wavelength, self.sampling_time)

    @property
    def reach(self) -> float:
        """How far from a radar the ground and the roadside are simulated."""
        if self.road:
            return min(self.radar.samples * self.radar.range_cell, 3 * self.watch.range_max)
        return self.watch.range_max + 12 * self.radar.range_cell

    @property
    def poses(self) -> list[Pose]:
        return [vehicle.pose for vehicle in self.vehicles]

    @property
    def names(self) -> list[str]:
        return [vehicle.name for vehicle in self.vehicles]

    @property
    def sharing(self) -> list[str]:
        """The vehicles that share slots, which those with stock radars cannot."""
        return [vehicle.name for vehicle in self.vehicles if not vehicle.stock_radars]

    def with_stock_radars(self, radar: StockRadar) -> Scenario:
        vehicles = (dataclasses.replace(v, stock_radars=(radar,)) for v in self.vehicles)
        return dataclasses.replace(self, vehicles=tuple(vehicles))

    def with_order(self, order: str) -> Scenario:
        return dataclasses.replace(self, scheduler=dataclasses.replace(self.scheduler, order=order))

    def with_vehicles(self, count: int) -> Scenario:
        """The first `count` vehicles. Missing ones join behind the last."""
        if count < 1:
            raise InputError(f"vehicles: expected at least 1, got {count}")
        if self.recording and count > len(self.vehicles):
            raise InputError(f"vehicles: the recording has only {len(self.vehicles)}, not {count}")
        self.radar.slot_count(count)
        vehicles, lead = list(self.vehicles[:count]), self.poses[0]
        numbered = (f"vehicle_{number}" for number in itertools.count(len(vehicles) + 1))
        unused = (name for name in numbered if name not in self.names)
        in_file = self.road and all(abs(lead.local(pose.position).imag) < 1 for pose in self.poses)
        lanes = _LANES[:1] if in_file else _LANES
        while len(vehicles) < count:
            longer = vehicles[-1].body.length - Body.length if vehicles[-1].kind else 0.0
            behind = lead.local(vehicles[-1].pose.position).real - _GAP - longer
            position = lead.world(complex(behind, lanes[len(vehicles) % len(lanes)]))
            pose = dataclasses.replace(lead, position=position)
            last = vehicles[-1]
            like = (
                dataclasses.replace(last, oscillator=Oscillator())
                if last.kind
                else Vehicle("", pose)
            )
            vehicles.append(dataclasses.replace(like, name=next(unused), pose=pose))
        return dataclasses.replace(self, vehicles=tuple(vehicles))

    def with_recording(self, recording: Recording) -> Scenario:
        """The recording's vehicles in place of these. Targets keep their place from the lead."""
        self.radar.slot_count(len(recording.tracks))
        known = {vehicle.name: vehicle for vehicle in self.vehicles}
        starts = (Vehicle(name, track.pose(0.0)) for name, track in recording.tracks.items())
        vehicles = tuple(dataclasses.replace(known.get(v.name, v), pose=v.pose) for v in starts)
        old, new = self.poses[0] if self.vehicles else Pose(0j), vehicles[0].pose
        back = Pose(0j).seen_from(new)
        return dataclasses.replace(
            self,
            vehicles=vehicles,
            recording=recording,
            targets=tuple(target.carried(old, new) for target in self.targets),
            obstacles=tuple(obstacle.carried(old, new) for obstacle in self.obstacles),
            foreign_radars=tuple(
                dataclasses.replace(radar, pose=radar.pose.seen_from(old).seen_from(back))
                for radar in self.foreign_radars
            ),
        )
