"""Echoes of point scatterers, from the time of flight between single antennas at each chirp.

Nothing here comes from the receiver's steering vectors, so a mistake in either shows.

A path of length D gives sample i of a chirp `exp(-j2π(D/λ + beat·(i - middle)))`, where `beat`
grows with D. To sum that for thousands of scatterers, kernels/echoes.cpp spreads each over a few
points of a fine range grid, which one FFT then turns into samples (a non-uniform FFT; Barnett,
Magland and af Klinteberg, SIAM J. Sci. Comput. 41, 2019). The geometry is smooth in time, so it is
computed at a few instants and interpolated to each chirp. An antenna's place in its array, and a
radar's vibration, are millimetres: they count for the phase but not for the beat.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.constants import speed_of_light

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.simulation import compiled

FAINT = 0.1  # of the noise's amplitude after integration: such echoes and errors do not count
_FINE = 2  # grid points in a range cell
# The spreading kernel is ((1 - z)(1 + az + bz²))⁴, with z the squared offset over its half-width.
# These are a, b and that width in grid points, fitted for the least aliasing: 3e-5.
_KERNEL = (-0.73678404, 0.28020042, 2.95922356)
_LONGEST = 0.024  # s over which five instants follow a scatterer two metres away
_INSTANTS = np.polynomial.chebyshev.chebpts1(5)
_FIT = np.linalg.inv(np.vander(_INSTANTS, increasing=True))
_MOST_ANTENNAS = 16

STATE = np.dtype(
    [("position", complex), ("velocity", complex), ("acceleration", complex), ("height", float)]
)


@dataclass(frozen=True)
class Platform:
    """A radar through one frame. `acceleration` adds to that of the pose's own turn.

    Each of `vibrations` is a complex amplitude along the boresight, and its frequency.
    """

    pose: Pose
    acceleration: complex = 0j
    vibrations: tuple[tuple[complex, float], ...] = ()

    def track(self, times: np.ndarray) -> np.ndarray:
        """Its positions, and then its boresights."""
        poses = [self.pose.after(time) for time in times.tolist()]
        positions = np.array([pose.position for pose in poses]) + self.acceleration * times**2 / 2
        return np.append(positions, [pose.boresight for pose in poses])

    def sway(self, times: np.ndarray) -> np.ndarray:
        waves = (size * np.exp(2j * np.pi * rate * times) for size, rate in self.vibrations)
        return np.real(sum(waves, 0 * times))


@dataclass(frozen=True)
class Chirps:
    """What one vehicle sends in a pass. Offsets are relative to the receiving vehicle.

    With no `sampling_time`, motion stands still during a chirp, which fills its slot. `band` is
    how far both radars are tuned from the radar's own carrier.
    """

    platform: Platform
    antennas: np.ndarray
    slots: np.ndarray
    clock_offset: float
    carrier_offset: float
    sampling_time: float = 0.0
    band: float = 0.0

    def times(self, radar: Radar, slot_count: int) -> np.ndarray:
        """The middle of each chirp, from that of the frame's first slot: (loops, chirps)."""
        return (slot_count * np.arange(radar.loops)[:, None] + self.slots) * radar.chirp_time


@dataclass(frozen=True)
class Echoes:
    """Each echo's scatterer as the sender sees it and as the receiver does: in a mirror, or not.

    All are (Q,), and the first two of the type `STATE`, with heights above the radars.
    `amplitudes` are those of a range-compressed sample, over the noise.
    """

    outward: np.ndarray
    inward: np.ndarray
    amplitudes: np.ndarray


def states(
    positions: np.ndarray,
    velocities: np.ndarray | complex = 0j,
    accelerations: np.ndarray | complex = 0j,
    heights: np.ndarray | float = 0.0,
) -> np.ndarray:
    result = np.empty(np.shape(positions), STATE)
    result["position"], result["velocity"] = positions, velocities
    result["acceleration"], result["height"] = accelerations, heights
    return result


def faintest(radar: Radar) -> float:
    """The amplitude, in a range-compressed sample, below which an echo does not count."""
    return FAINT / math.sqrt(radar.loops * radar.tx_count * radar.rx_count)


def point_echoes(
    radar: Radar, receiver: Platform, chirps: Chirps, slot_count: int, echoes: Echoes
) -> np.ndarray:
    """Beat samples of the sender's chirps: (loops, chirps, M, samples)."""
    times, size = chirps.times(radar, slot_count), radar.samples
    grid = np.empty((*times.shape, radar.rx_count, _FINE * size), np.complex64)
    parts = min(radar.loops, math.ceil(radar.loops * slot_count * radar.chirp_time / _LONGEST))
    for when, part in zip(np.array_split(times, parts), np.array_split(grid, parts), strict=True):
        _spread(radar, receiver, chirps, echoes, when, part)
    spectrum, untaper, half = fft.fft(grid, overwrite_x=True), _untaper(size), size // 2
    samples = np.empty((*grid.shape[:-1], size), np.complex64)
    np.multiply(spectrum[..., -half:], untaper[:half], out=samples[..., :half])
    np.multiply(spectrum[..., : size - half], untaper[half:], out=samples[..., half:])
    return samples


def tone(cycles: np.ndarray) -> np.ndarray:
    """`exp(-j2π·cycles)` in single precision."""
    angle = (np.rint(cycles) - cycles).astype(np.float32, copy=False)
    angle *= np.float32(2 * np.pi)
    result = np.empty(angle.shape, np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result


def array_offsets(radar: Radar, spacing: float, count: int) -> np.ndarray:
    """How far to the left of the radar's position each antenna of an array is."""
    return (np.arange(count) - (count - 1) / 2) * spacing * radar.wavelength


def _spread(
    radar: Radar,
    receiver: Platform,
    chirps: Chirps,
    echoes: Echoes,
    times: np.ndarray,
    grid: np.ndarray,
) -> None:
    """Fill `grid` for the chirps at `times`. The arrays are the kernel's `Path` and `Chirp`."""
    middle, half = (times.max() + times.min()) / 2, (np.ptp(times) + radar.chirp_time) / 2
    instants, size = middle + half * _INSTANTS, radar.samples
    wavelength = speed_of_light / (radar.carrier_frequency + chirps.band)
    detuning = chirps.carrier_offset * (chirps.sampling_time or radar.chirp_time)
    constants = (
        wavelength,
        radar.bandwidth / speed_of_light,
        chirps.sampling_time / (half * wavelength),
        chirps.clock_offset * radar.bandwidth - detuning,
        # The FFT counts samples from a whole one, half a sample past the middle of an even chirp.
        (size // 2 - (size - 1) / 2) / size,
        faintest(radar),
    )
    ends = [end.track(instants).view(float) for end in (chirps.platform, receiver)]
    receiving = array_offsets(radar, radar.rx_spacing, radar.rx_count) / wavelength
    path = np.concatenate(
        [*ends, instants, _FIT.ravel(), constants, _KERNEL, np.resize(receiving, _MOST_ANTENNAS)]
    )
    columns = np.broadcast_arrays(
        (times - middle) / half,
        array_offsets(radar, radar.tx_spacing, radar.tx_count)[chirps.antennas] / wavelength,
        chirps.platform.sway(times) / wavelength,
        receiver.sway(times) / wavelength,
        -chirps.carrier_offset * times % 1,
    )
    compiled.call(
        "spread_echoes",
        path,
        len(echoes.amplitudes),
        np.ascontiguousarray(echoes.outward, STATE),
        np.ascontiguousarray(echoes.inward, STATE),
        np.ascontiguousarray(echoes.amplitudes, complex),
        times.size,
        np.stack(columns, axis=-1, dtype=np.float32),
        *grid.shape[-2:],
        grid,
    )


@functools.cache
def _untaper(samples: int) -> np.ndarray:
    """Undoes the kernel's spectrum, and scales to unit gain in a range cell."""
    linear, square, width = _KERNEL
    offsets, step = np.linspace(-width, width, 97, retstep=True)
    z = (offsets / width) ** 2
    kernel = ((1 - z) * (1 + linear * z + square * z**2)) ** 4
    cycles = np.outer(np.arange(samples) - samples // 2, offsets) / (_FINE * samples)
    spectrum = np.cos(2 * np.pi * cycles) @ kernel * step
    return (1 / (spectrum * samples**0.5)).astype(np.complex64)
