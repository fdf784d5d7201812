"""One transmitter's path as the receiver believes it to be, at the middle of the frame.

Everything is in the receiver's axes. A direction is a unit complex number, whose imaginary part is
the sine of the azimuth. Frequencies are in cycles an antenna or a slot.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from cav_tap_scheduler.detection.decision import Frame
from cav_tap_scheduler.radar import shadows
from cav_tap_scheduler.radar.budget import PATTERN
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.steering import NEAREST, fast_phasor
from cav_tap_scheduler.radar.waveform import Radar

_SINES_A_BEAM = 8  # a scatterer between two of them loses 1%, less than antenna errors cost

Value = TypeVar("Value", float, np.ndarray)


def directions(sines: np.ndarray) -> np.ndarray:
    sines = np.minimum(np.maximum(sines, -0.9999), 0.9999)
    return (np.sqrt(1 - sines**2) + 1j * sines).astype(np.complex64)


@functools.lru_cache(maxsize=8)
def half_plane(radar: Radar) -> np.ndarray:
    """Directions, evenly spaced in sine, that stand for all that an antenna hears."""
    count = 2 * _SINES_A_BEAM * int(np.clip(math.ceil(radar.aperture - 0.25), 2, 16))
    return directions((2 * np.arange(count) + 1) / count - 1)


def sine_at(radar: Radar, index: np.ndarray) -> np.ndarray:
    """The sine at a fractional `index` of `half_plane`."""
    return (2 * index + 1) / len(half_plane(radar)) - 1


def sine_error(radar: Radar, sinr: np.ndarray) -> np.ndarray:
    """The Cramér-Rao bound of an evenly filled aperture, and at most the whole half plane."""
    return np.minimum(6**0.5 / (2 * np.pi * radar.aperture * np.sqrt(sinr + 1e-9)), 1)


@dataclass(frozen=True)
class Look:
    """Points at rest as a path sees them. `outward` leads from the sender to each."""

    ranges: np.ndarray
    inward: np.ndarray
    distances: np.ndarray
    outward: np.ndarray
    cell: np.ndarray
    tx: np.ndarray
    slot: np.ndarray


@dataclass(frozen=True)
class Path:
    """`shift` is in range cells. `bodies` are the other radars of the platoon."""

    radar: Radar
    velocity: complex
    sender: Pose
    slots: np.ndarray
    slot_count: int
    shift: float = 0.0
    bodies: tuple[Pose, ...] = ()

    @property
    def is_own(self) -> bool:
        return self.sender.position == 0

    @property
    def frame_slots(self) -> int:
        """Slots in the frame, which is also the number of Doppler bins in a cycle a slot."""
        return self.slot_count * self.radar.loops

    @property
    def duration(self) -> float:
        return self.frame_slots * self.radar.chirp_time

    @property
    def resolution(self) -> float:
        """The width of a Doppler bin, in m/s of range rate."""
        return self.radar.wavelength / (2 * self.duration)

    @property
    def cycles_a_speed(self) -> float:
        """The slot frequency of a path that shortens by 1 m/s."""
        return self.radar.chirp_time / self.radar.wavelength

    @property
    def ahead(self) -> float:
        """The slot frequency of the ground far ahead, whose walk the range transform follows."""
        return (self.velocity + self.sender.velocity).real * self.cycles_a_speed

    @property
    def followed(self) -> float:
        """That walk, in range cells."""
        return self.walk(self.ahead)

    def with_velocity(self, velocity: complex) -> Path:
        """The same path for a receiver that moves like this."""
        sender = dataclasses.replace(self.sender, velocity=velocity) if self.is_own else self.sender
        return dataclasses.replace(self, velocity=velocity, sender=sender)

    def walk(self, slot: Value) -> Value:
        """The range cells that an echo of this slot frequency crosses in the frame."""
        return -slot * self.frame_slots * self.radar.bandwidth / self.radar.carrier_frequency

    def look(self, ranges: np.ndarray, inward: np.ndarray) -> Look:
        ray = ranges * inward - self.sender.position
        distances = np.maximum(np.abs(ray), NEAREST)
        outward = ray / distances
        closing = (
            inward * self.velocity.conjugate() + outward * self.sender.velocity.conjugate()
        ).real
        return Look(
            ranges,
            inward,
            distances,
            outward,
            cell=(ranges + distances) / (2 * self.radar.range_cell) + self.shift,
            tx=self.radar.tx_spacing * (outward * self.sender.boresight.conjugate()).imag,
            slot=closing * self.cycles_a_speed,
        )

    def look_in(self, cells: np.ndarray, inward: np.ndarray) -> Look:
        """The points of `cells` in the directions `inward` (broadcast)."""
        baseline = abs(self.sender.position)
        length = (2 * self.radar.range_cell * (cells - self.shift)).astype(np.float32)
        length = np.maximum(length, baseline + self.radar.range_cell)
        along = (inward * self.sender.position.conjugate()).real
        return self.look((length**2 - baseline**2) / (2 * (length - along)), inward)

    def bend(self, look: Look, along: np.ndarray | float = 0.0) -> np.ndarray:
        """How much the slot frequency changes in a slot, at the speed `along` the road."""
        own = (look.inward * (self.velocity.conjugate() - along)).imag ** 2 / look.ranges
        other = (
            look.outward * (self.sender.velocity.conjugate() - along)
        ).imag ** 2 / look.distances
        return -(own + other) * (self.cycles_a_speed * self.radar.chirp_time)

    def motion(self, look: Look) -> np.ndarray:
        """The slot frequency that 1 m/s of radial ground speed adds, for travel along the road."""
        turn = look.outward * look.inward.conjugate()
        across = np.clip(look.inward.imag / look.inward.real, -1, 1)
        return -(1 + turn.real - across * turn.imag) * self.cycles_a_speed

    def strength(self, look: Look) -> np.ndarray:
        """An echo's power on this path, over that on the receiver's own."""
        own = np.maximum(look.inward.real, 0.1)
        facing = np.maximum((look.outward * self.sender.boresight.conjugate()).real, 0)
        spreading = (look.ranges / look.distances) ** 2 * (facing / own) ** PATTERN
        return spreading * self.lit(look)

    def lit(self, look: Look) -> np.ndarray:
        """The share of the sender's power that the platoon's own bodies let through."""
        return shadows.lit(self.sender.position, self.bodies, look.ranges * look.inward)

    def transmit(self, tx: np.ndarray, slot: np.ndarray) -> np.ndarray:
        """Each transmit antenna's factor: (..., N)."""
        tx, slot = np.asarray(tx, np.float32), np.asarray(slot - np.rint(slot), np.float32)
        antennas = np.arange(len(self.slots), dtype=np.float32)
        return fast_phasor(
            tx[..., None] * antennas + slot[..., None] * self.slots.astype(np.float32)
        )

    def receive(self, inward: np.ndarray) -> np.ndarray:
        """Each receive antenna's factor: (..., M)."""
        spacings = np.arange(self.radar.rx_count, dtype=np.float32) * self.radar.rx_spacing
        return fast_phasor(inward.imag[..., None] * spacings)

    def steering(self, tx: np.ndarray, slot: np.ndarray, inward: np.ndarray) -> np.ndarray:
        """`s`, with entries of magnitude 1: (..., N·M)."""
        both = self.transmit(tx, slot)[..., None] * self.receive(inward)[..., None, :]
        return both.reshape(*both.shape[:-2], both.shape[-2] * both.shape[-1])


def paths_of(radar: Radar, frame: Frame, poses: Mapping[str, Pose]) -> dict[str, Path]:
    """Those of the frame's members that have a pose."""
    slot_count, seen = frame.samples.shape[1], {}
    half = slot_count * radar.loops * radar.chirp_time / 2
    origin = poses[frame.members[0]].after(half)
    for name in (name for name in frame.members if name in poses):
        pose = poses[name].after(half).seen_from(origin)
        # NumPy's scalars would raise the arrays to double precision.
        seen[name] = Pose(complex(pose.position), complex(pose.velocity), float(pose.heading))
    velocity, paths = seen[frame.members[0]].velocity, {}
    for name, slots in zip(frame.members, frame.slots, strict=True):
        if name in seen:
            bodies = tuple(pose for other, pose in seen.items() if other != name)
            paths[name] = Path(radar, velocity, seen[name], slots, slot_count, bodies=bodies)
    return paths
