"""What a tracker gives: the tracks at one time, and how far the list can be trusted."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose, Target

_LOOK_AHEAD = 5.0  # s


class Kind(enum.IntEnum):
    UNKNOWN = 0
    PEDESTRIAN = 1
    CYCLIST = 2
    CAR = 3
    TRUCK = 4


@dataclass(frozen=True, eq=False)
class Track:
    """In the world frame. `position` is the near end, and `centre` the middle of the box.

    `covariance` is (4, 4), of the near end's x and y and their rates.
    """

    id: int
    position: complex
    velocity: complex
    covariance: np.ndarray
    first_seen: float
    last_seen: float
    centre: complex = 0j
    length: float = 0.0
    width: float = 0.0
    heading: float = 0.0
    existence: float = 1.0
    stationary: bool = False
    kind: Kind = Kind.UNKNOWN

    @property
    def corners(self) -> np.ndarray:
        """Of the box, anticlockwise from the rear right: (4,)."""
        half = np.array([-1, 1, 1, -1]) * self.length + np.array([-1j, -1j, 1j, 1j]) * self.width
        return self.centre + half / 2 * np.exp(1j * self.heading)

    def seen_from(self, pose: Pose) -> Track:
        """In the axes of `pose`. The velocity stays that over the ground."""
        cosine, sine = pose.boresight.real, pose.boresight.imag
        turn = np.kron(np.eye(2), [(cosine, sine), (-sine, cosine)])
        return dataclasses.replace(
            self,
            position=pose.local(self.position),
            velocity=self.velocity / pose.boresight,
            covariance=turn @ self.covariance @ turn.T,
            centre=pose.local(self.centre),
            heading=math.remainder(self.heading - pose.heading, math.tau),
        )


class Status(enum.IntEnum):
    SENSING = 0
    DEGRADED = 1
    BLIND = 2


@dataclass(frozen=True)
class Picture:
    """`receivers` are those that sense. `problems` say why the status is not SENSING."""

    time: float
    tracks: tuple[Track, ...]
    receivers: tuple[str, ...]
    problems: tuple[str, ...]
    omitted: int

    @property
    def status(self) -> Status:
        if not self.receivers:
            return Status.BLIND
        return Status.DEGRADED if self.problems else Status.SENSING


def most_urgent(
    tracks: Iterable[Track], pose: Pose, is_in_view: Callable[[complex], bool]
) -> Target | None:
    """The object in view that will come nearest to the vehicle at `pose`, if both keep on."""

    def nearest_approach(track: Track) -> float:
        offset, closing = track.position - pose.position, track.velocity - pose.velocity
        when = -(offset * closing.conjugate()).real / max(abs(closing) ** 2, 1e-9)
        return abs(offset + closing * min(max(when, 0.0), _LOOK_AHEAD))

    seen = [track for track in tracks if is_in_view(track.position)]
    track = min(seen, key=nearest_approach, default=None)
    return Target(track.position, track.velocity) if track else None
