"""Things on the road: their bodies, their manoeuvres and the radars that they carry."""

from __future__ import annotations

import cmath
import dataclasses
from dataclasses import dataclass

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.settings import Settings, setting


@dataclass(frozen=True)
class Body(Settings):
    """A box that casts a shadow. The defaults are a car's."""

    length: float = setting(4.5, "Length of the body", (0.2, 40), "m")
    width: float = setting(1.8, "Width of the body", (0.2, 40), "m")
    spread: float = setting(0.5, "Share of the echo that its corners and sides give", (0, 1))


# What a `kind` implies: the body, and the cross-section from behind in dBsm.
KINDS = {
    "pedestrian": (Body(0.5, 0.5), -6.0),
    "cyclist": (Body(1.8, 0.6), -4.0),
    "car": (Body(), 10.0),
    "truck": (Body(16.0, 2.5), 20.0),
}


@dataclass(frozen=True)
class Move:
    """From `at` seconds on, the velocity changes evenly to this one, `over` so many seconds."""

    at: float
    velocity: complex
    over: float = 0.0


@dataclass(frozen=True)
class RoadUser(Target):
    """A target in full. Its echo follows from `rcs_dbsm` if that is given, and not from `snr_db`.

    `position` is where most of the echo comes from. A body has the middle of one end there,
    and reaches on down the road, whose direction is `heading`. `moves` do not overlap.
    One of a `kind` is many scatterers on its body instead.
    """

    rcs_dbsm: float | None = None
    fading: bool = True
    body: Body | None = None
    moves: tuple[Move, ...] = ()
    heading: float = 0.0
    name: str = ""
    height: float = 0.0  # above the radars
    kind: str = ""
    number: int = 0  # which a target keeps until it is set down again
    turn_rate: float = 0.0  # of the road under it

    @classmethod
    def of(cls, target: Target) -> RoadUser:
        if isinstance(target, RoadUser):
            return target
        return cls(target.position, target.velocity, target.snr_db)

    @property
    def axis(self) -> complex:
        """The direction in which the body reaches: along its motion, and down the road."""
        road = cmath.exp(1j * self.heading)
        along = self.velocity / abs(self.velocity) if abs(self.velocity) > 1e-6 else road
        return along if (along / road).real >= 0 else -along

    @property
    def acceleration(self) -> complex:
        """That of the move in progress, and of the bend."""
        now = next((move for move in self.moves if move.at <= 0 < move.over), None)
        own = (now.velocity - self.velocity) / now.over if now else 0j
        return own + 1j * self.turn_rate * self.velocity

    def after(self, seconds: float) -> RoadUser:
        """Straight on, but for its moves."""
        position, velocity, now, left = self.position, self.velocity, 0.0, []
        for move in self.moves:
            if move.at > seconds:
                left.append(dataclasses.replace(move, at=move.at - seconds))
                continue
            spent = min(seconds - move.at, move.over)
            reached = velocity + (move.velocity - velocity) * (
                spent / move.over if move.over else 1
            )
            position += velocity * (move.at - now) + (velocity + reached) / 2 * spent
            velocity, now = reached, move.at + spent
            if spent < move.over:
                left.append(Move(0.0, move.velocity, move.over - spent))
        position += velocity * (seconds - now)
        return dataclasses.replace(self, position=position, velocity=velocity, moves=tuple(left))

    def carried(self, origin: Pose, destination: Pose) -> RoadUser:
        turn = destination.boresight / origin.boresight
        return dataclasses.replace(
            self,
            position=destination.world(origin.local(self.position)),
            velocity=self.velocity * turn,
            heading=self.heading + destination.heading - origin.heading,
            moves=tuple(dataclasses.replace(m, velocity=m.velocity * turn) for m in self.moves),
        )


@dataclass(frozen=True)
class StockRadar(Settings):
    """One that gives point clouds. `mount` counts from the middle of its vehicle's front."""

    mount: Pose = dataclasses.field(default_factory=lambda: Pose(0j))
    period: float = setting(0.07, "Time between its scans", (0.02, 1), "s")
    range_max: float = setting(100.0, "Farthest point", (1, 500), "m")
    field_of_view_deg: float = setting(120.0, "Full field of view", (5, 170), "degrees")
    range_cell: float = setting(0.6, "Resolution in range", (0.01, 10), "m")
    speed_cell: float = setting(0.2, "Resolution in range rate", (0.01, 10), "m/s")
    beam_deg: float = setting(9.5, "Resolution in azimuth, on the boresight", (0.1, 60), "degrees")
    fold: float = setting(120.0, "Span of range rates, after which they repeat", (1, 400), "m/s")
    false_points: float = setting(3.0, "Mean number of points from nothing", (0, 1000))
    most_points: int = setting(512, "The strongest that a scan keeps", (1, 10_000))


@dataclass(frozen=True)
class ForeignRadar(Settings):
    """An FMCW radar outside the platoon, with the platoon's antennas.

    It rides on the target or vehicle named `on` and looks ahead, or else it moves from `pose`.
    """

    pose: Pose = dataclasses.field(default_factory=lambda: Pose(0j))
    on: str = ""
    slope: float = setting(16e12, "Slope of its chirps", (-1e15, 1e15), "Hz/s")
    bandwidth: float = setting(600e6, "Sweep of a chirp", (1e6, 1e10), "Hz")
    idle_time: float = setting(10e-6, "Pause between its chirps", (0, 1), "s")
    carrier_offset: float = setting(0.0, "Middle of its sweep, from ours", (-1e10, 1e10), "Hz")
    frame_period: float = setting(0.047, "Time between its frames", (1e-4, 10), "s")
    duty_cycle: float = setting(0.5, "Share of that time in which it chirps", (0, 1))
    power_dbm: float = setting(12.0, "Its transmit power", (-50, 80), "dBm")

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.slope) < 1e9:
            raise InputError(f"slope: expected Hz/s, at least 1e9 up or down, got {self.slope:g}")
