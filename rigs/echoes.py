"""Point echoes of one radar, written from the beat equation alone, for the tests of recordings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from cav_tap_scheduler.detection import spectrum
from cav_tap_scheduler.detection.path import Path
from cav_tap_scheduler.detection.tones import Tones, strongest_tones
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import Radar

Point = tuple[float, float, float, float]  # range (m), azimuth (°), range rate (m/s), SNR (dB)


def samples_of(
    radar: Radar,
    points: Iterable[Point],
    rng: np.random.Generator,
    slots: Sequence[int] | None = None,
    slot_count: int | None = None,
) -> np.ndarray:
    """(loops, N, M, samples) over noise of power 1. An SNR is one channel's, over the frame."""
    turns = np.arange(radar.tx_count) if slots is None else np.array(slots)
    times = np.add.outer(np.arange(radar.loops) * (slot_count or radar.tx_count), turns)
    places = np.add.outer(
        radar.tx_spacing * np.arange(radar.tx_count), radar.rx_spacing * np.arange(radar.rx_count)
    )
    distance, azimuth, rate, snr_db = np.reshape(list(points), (-1, 4)).T
    flight = 2 * (distance + rate * radar.chirp_time * times[..., None, None]) / radar.wavelength
    cycles = places[..., None] * np.sin(np.radians(azimuth)) - flight
    beats = np.outer(distance / radar.range_cell, np.arange(radar.samples) / radar.samples)
    amplitudes = 10 ** (snr_db / 20) / np.sqrt(radar.loops * radar.samples)
    echoes = amplitudes * np.exp(2j * np.pi * cycles) @ np.exp(-2j * np.pi * beats)
    noise = rng.normal(size=(*echoes.shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)
    return (echoes + noise).astype(np.complex64)


def roadside(
    radar: Radar, speed: float, rng: np.random.Generator, count: int = 60, yaw_deg: float = 0.0
) -> list[Point]:
    """Things at rest, from 0.7 m below the radar to 2 m above, as one moving radar sees them."""
    distance = rng.uniform(0.1, 0.85, count) * radar.samples * radar.range_cell
    azimuth = rng.uniform(-60, 60, count)
    level = np.sqrt(1 - np.minimum(np.abs(rng.uniform(-0.7, 2, count)) / distance, 0.5) ** 2)
    rate = -speed * level * np.cos(np.radians(azimuth - yaw_deg))
    seen = np.degrees(np.arcsin(level * np.sin(np.radians(azimuth))))
    return list(zip(distance, seen, rate, rng.uniform(10, 35, count), strict=True))


def settling(radar: Radar, rng: np.random.Generator) -> np.ndarray:
    """A ringing start 40 dB over the noise, and leakage from 0.3 m: (N, M, samples)."""
    share = np.arange(radar.samples) / radar.samples
    gains = rng.normal(size=(2, radar.tx_count, radar.rx_count, 1, 2)) @ np.array([1, 1j])
    leakage = np.exp(-2j * np.pi * share * 0.3 / radar.range_cell)
    return (70 * gains[0] * np.exp((8j - 45) * share) + 10 * gains[1] * leakage).astype("c8")


def own_tones(
    radar: Radar, samples: np.ndarray, slots: Sequence[int], slot_count: int, velocity: complex = 0j
) -> tuple[Path, Tones]:
    """The own path of `samples` (loops, N, M, samples) at a reported `velocity`, and its peaks."""
    path = Path(radar, velocity, Pose(0j, velocity), np.array(slots), slot_count)
    profiles = spectrum.range_profiles(samples, np.arange(len(slots)), 0.0)
    return path, strongest_tones(radar, spectrum.doppler(profiles, range(radar.samples)))
