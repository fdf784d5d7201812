"""What goes into the receiver, and what comes out."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Returns, Scan, Sensor

MAX_DETECTIONS = 32
MAX_ALIASES = 2


@dataclass(frozen=True)
class Frame:
    """Raw `samples` (loops, L, M, samples), taken by `members[0]` under `slots` (K, N).

    `carrier_offset` is in Hz, and adds to the radar's carrier. A `solo` frame has one member, whose
    `slots` order the first N slots of the pass. That round repeats until the pass is full.
    """

    stamp: float
    members: tuple[str, ...]
    slots: np.ndarray
    samples: np.ndarray
    carrier_offset: float = 0.0
    solo: bool = False


class PathStatus(enum.IntEnum):
    USED = 0
    NO_POSE = 1
    NO_VIEW = 2
    SILENT = 3
    MISALIGNED = 4
    NO_LOCK = 5
    SHADOWED = 6
    JAMMED = 7


@dataclass(frozen=True)
class Alias:
    """Another reading of a detection's samples, at the same range, and how likely that one is."""

    azimuth: float
    ground_speed: float
    chance: float


@dataclass(frozen=True)
class Detection:
    """`position` is in the world; range, azimuth and speeds are seen from the receiver.

    The errors are standard deviations of the measurement alone, without those of the odometry.
    """

    position: complex
    range: float
    azimuth: float
    range_rate: float
    ground_speed: float
    snr_db: float
    statistic: float
    threshold: float
    shares: tuple[float, ...]
    range_error: float
    azimuth_error: float
    speed_error: float
    aliases: tuple[Alias, ...] = ()


@dataclass(frozen=True)
class Offsets:
    """How a peer's radar differs from the receiver's: its lateness in s, and its carrier in Hz."""

    clock: float
    carrier: float


@dataclass(frozen=True)
class PathReport:
    """`reason` says more of why a path is left out."""

    status: PathStatus
    reason: str = ""
    offsets: Offsets | None = None


@dataclass(frozen=True)
class Findings:
    """A chain's result, in the receiver's axes. Shares are of the paths in use.

    `pose` is the receiver's as the scene corrects it. `objects` counts what stands out of the
    ground, and `nearest` is where the search begins, if that is past the watch region's start.
    """

    paths: list[PathReport]
    cells: int = 0
    movers: list[Detection] = field(default_factory=list)
    returns: Returns = field(default_factory=Returns.none)
    omitted: int = 0
    pose: Pose | None = None
    is_measured: bool = False
    velocity_error: float = 0.0
    objects: int = 0
    nearest: float = 0.0


@dataclass(frozen=True)
class Decision:
    """One frame's result. `statuses`, like each detection's shares, follows `members`.

    `members[0]` is the receiver, and `lead` its pose. `detections` are the clear movers, one for a
    body, of which `omitted` more did not fit. `scan` holds every echo, for the tracker.
    `repaired` is the share of samples that bursts or lost packets hit, and `noise_rise_db` what
    interference still costs. `offsets` and `reasons` are those of each `PathReport`.
    `is_measured` says whether the scene showed the velocity, and `velocity_error` how far that
    overruled the reported one, in m/s. `mount_yaw` is how far the radar looks to the left of its
    reported heading, in rad; `lead` includes it. `faults` say why no working radar gave the frame.
    """

    stamp: float
    lead: Pose
    members: tuple[str, ...]
    statuses: tuple[PathStatus, ...]
    cells: int
    detections: tuple[Detection, ...]
    omitted: int = 0
    repaired: float = 0.0
    offsets: tuple[Offsets | None, ...] = ()
    reasons: tuple[str, ...] = ()
    noise_rise_db: float = 0.0
    velocity_error: float = 0.0
    scan: Scan = field(
        default_factory=lambda: Scan(0.0, Pose(0j), Sensor((0, 0, 0), (1, 1, 1)), Returns.none())
    )
    mount_yaw: float = 0.0
    is_measured: bool = False
    faults: tuple[str, ...] = ()
