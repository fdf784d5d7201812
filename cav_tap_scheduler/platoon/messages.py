"""What vehicles tell each other and their radars. Times are seconds on the shared clock."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.configuration import Record, Stance, Wish
from cav_tap_scheduler.radar.geometry import FARTHEST, FASTEST, Pose

_FASTEST_TURN = 20.0  # rad/s


class Identity(NamedTuple):
    """One life of a vehicle. It draws a new `incarnation` whenever it starts."""

    name: str
    incarnation: int


class Vote(NamedTuple):
    """`candidate` may lease the slots from `start` until just before `end`."""

    candidate: Identity
    start: float
    end: float


@dataclass(frozen=True)
class Fix:
    """A radar's pose at the time `stamp`, in the world frame `frame_id`."""

    stamp: float
    frame_id: str
    pose: Pose
    height: float = 0.0  # m above the world's zero; known of the own radar only, and never sent

    @property
    def is_plausible(self) -> bool:
        pose = self.pose
        return (
            math.hypot(pose.position.real, pose.position.imag) <= 2 * FARTHEST
            and math.hypot(pose.velocity.real, pose.velocity.imag) <= 1.5 * FASTEST
            and abs(pose.yaw_rate) <= _FASTEST_TURN
            and abs(pose.heading) < 1e6
        )

    def is_fresh(self, now: float) -> bool:
        return -timing.EARLY <= now - self.stamp <= timing.POSE_TIMEOUT

    def at(self, time: float) -> Pose:
        return self.pose.after(time - self.stamp)


class Window(NamedTuple):
    """The part of each period that a platoon's frames take, as its lead chose it at `stamp`."""

    platoon: str
    stamp: float
    period: float
    offset: float
    length: float
    fixed: bool
    group: int = 0  # tells platoons of one name apart
    carrier_offset: float = 0.0


class Beacon(NamedTuple):
    """A vehicle's state in one platoon. VehicleState.msg describes each field."""

    platoon: str
    sender: Identity
    stamp: float
    started: float
    radar: int
    clock_error: float
    stance: Stance
    wish: Wish
    record: Record
    since: float
    votes_end: float
    vote: Vote | None = None
    fix: Fix | None = None
    may_lead: bool = False
    on_air: bool = False
    early: tuple[str, ...] = ()
    windows: tuple[Window, ...] = ()
    roll: Mapping[str, int] | None = None
    heard: tuple[str, ...] = ()
    restored: bool = False
    stock: bool = False
    solo_carrier: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """A lease: antenna n of `members[k]` has the slot `slots[k·N + n]`. `members[0]` leads.

    `slots` is a permutation of the whole pass. Its entries past those of the members are idle.
    In a `solo` pass, which is no lease and never ends, they repeat the only member's antennas.
    Repeats of a schedule have the same `sequence`, and a `valid_until` that only grows.
    """

    platoon: str
    sequence: int
    stamp: float
    valid_from: float
    valid_until: float
    members: tuple[Identity, ...]
    slots: tuple[int, ...]
    gain_db: float = math.nan
    frame_period: float = timing.FRAME_PERIOD
    frame_offset: float = 0.0
    carrier_offset: float = 0.0
    solo: bool = False
    platoon_id: int = 0

    @property
    def content(self) -> tuple[object, ...]:
        """What no repeat may change."""
        return self.members, self.slots, self.frame_period, self.frame_offset, self.carrier_offset

    def frame_start(self, earliest: float) -> float:
        """The first instant from `earliest` on at which a frame starts."""
        period, offset = round(self.frame_period * 1e9), round(self.frame_offset * 1e9)
        start = round((earliest - timing.RESOLUTION) * 1e9)
        return (start + (offset - start) % period) / 1e9

    def is_well_formed(self, antennas: int) -> bool:
        """Whether each antenna of each member has a slot of its own."""
        rows, rest = divmod(len(self.slots), antennas)
        return (
            0 < len(self.members) == len({member.name for member in self.members}) <= rows
            and not rest
            and sorted(self.slots) == list(range(len(self.slots)))
        )


class Reason(enum.IntEnum):
    """Why a mask is as it is."""

    SCHEDULED = 0
    INACTIVE = 1
    STARTING = 2
    NO_ODOMETRY = 3
    NO_MAJORITY = 4
    NO_LEASE = 5
    NO_SLOT = 6
    NOT_A_MEMBER = 7
    DUPLICATE_NAME = 8
    BAD_GEOMETRY = 9
    BAD_CLOCK = 10
    NAME_IN_USE = 11
    STOCK_RADAR = 12

    @property
    def text(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Mask:
    """For each slot the antenna that transmits, or -1. Without a lease it has no slots at all.

    The solo pass is what the radar runs while no shared mask is in force. Empty means silence.
    """

    valid_from: float
    valid_until: float
    antenna: tuple[int, ...] = ()
    reason: Reason = Reason.SCHEDULED
    schedule: Schedule | None = None
    solo_antenna: tuple[int, ...] = ()
    solo_schedule: Schedule | None = None

    @property
    def solo(self) -> Mask | None:
        """The solo pass, as a mask of its own."""
        if not (self.solo_antenna and self.solo_schedule):
            return None
        schedule = self.solo_schedule
        return Mask(
            schedule.valid_from, schedule.valid_until, self.solo_antenna, self.reason, schedule
        )
