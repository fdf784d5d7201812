"""What spoils a frame's samples: the chirps of foreign radars, and a capture's lost packets."""

from __future__ import annotations

import cmath
import dataclasses
import math

import numpy as np

from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import ForeignRadar
from cav_tap_scheduler.scenario.options import Damage
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.flight import array_offsets, tone
from cav_tap_scheduler.simulation.scene import Scene

PACKET = 364  # complex samples in the 1456 bytes that a DCA1000 sends at once
_FAINT = 0.01  # of a sample's noise power: weaker bursts do not count


def add_foreign_chirps(
    frame: np.ndarray, scenario: Scenario, scene: Scene, receiver: str, band: float, seed: int
) -> None:
    """Add each foreign radar's chirps to `frame` (loops, L, M, samples), taken on `band`.

    They come straight, off barriers, and off the scene, whose echoes count as one that fades.
    """
    radar, chirps = scenario.radar, frame.reshape(-1, *frame.shape[2:])
    own = scene.platforms[receiver].pose
    for number, foreign in enumerate(scenario.foreign_radars):
        start = keyed(seed, "foreign", number).uniform(0, foreign.frame_period)
        tuned = dataclasses.replace(foreign, carrier_offset=foreign.carrier_offset - band)
        scale = 10 ** ((foreign.power_dbm - scenario.hardware.power_dbm) / 10) / radar.samples
        for pose in _poses(foreign, scene) if foreign.on != receiver else ():
            # Friis: the radar equation, less its cross-section and one spreading over 4π.
            ways = [
                (scale * scenario.unit_snr * 4 * math.pi * gain, place)
                for gain, place in scene.light.between(pose, own)
            ]
            scattered = scale * scene.scattered_power(pose, receiver)
            if sum(power for power, _ in ways) + scattered < _FAINT:
                continue
            rng = keyed(seed, "foreign", number, receiver, scene.time)
            chirp, sample, cycles = _crossings(scenario, tuned, scene.time + start, len(chirps))
            gains = sum(
                power**0.5
                * tone(rng.random((len(chirps), 1)))
                * _arrival(radar, math.sin(cmath.phase(own.local(place))))
                for power, place in ways
            )
            gains += scattered**0.5 * complex_normal(rng, len(chirps), radar.rx_count)
            chirps[chirp, :, sample] += gains[chirp] * tone(-cycles)[:, None]


def add_bursts(frame: np.ndarray, radar: Radar, damage: Damage, rng: np.random.Generator) -> None:
    """Add bursts of a set strength and length, each a sweep across the band, from 10° left."""
    if not damage.burst_share:
        return
    chirps, length = frame.reshape(-1, *frame.shape[2:]), min(damage.burst_samples, radar.samples)
    hit = rng.choice(len(chirps), round(damage.burst_share * len(chirps)), replace=False)[:, None]
    steps = np.arange(length)
    samples = rng.integers(0, radar.samples - length + 1, hit.shape) + steps
    bursts = 10 ** (damage.burst_db / 20) * tone(rng.random(hit.shape) + steps**2 / (2 * length))
    chirps[hit, :, samples] += bursts[..., None] * _arrival(radar, math.sin(math.radians(10)))


def lose_packets(frame: np.ndarray, damage: Damage, rng: np.random.Generator) -> None:
    """Fill packets with zeros, in the order of a capture: by chirp, antenna and sample."""
    if damage.lost_packets:
        lost = rng.random(frame.size // PACKET + 2) < damage.lost_packets
        frame.reshape(-1)[np.repeat(lost, PACKET)[rng.integers(PACKET) :][: frame.size]] = 0


def _poses(foreign: ForeignRadar, scene: Scene) -> list[Pose]:
    if not foreign.on:
        return [foreign.pose.after(scene.time)]
    poses = [scene.poses[foreign.on]] if foreign.on in scene.poses else []
    for user in (user for user in scene.targets if user.name == foreign.on):
        looks = user.velocity / abs(user.velocity) if user.velocity else -user.axis
        far_end = user.body.length if user.body and (looks / user.axis).real > 0 else 0.0
        poses.append(Pose(user.position + far_end * looks, user.velocity, cmath.phase(looks)))
    return poses


def _crossings(
    scenario: Scenario, foreign: ForeignRadar, time: float, chirp_count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chirps and samples in which the foreign sweep is inside our band, and its phase there."""
    radar, sampling = scenario.radar, scenario.sampling_time
    ours = (np.arange(radar.samples) - (radar.samples - 1) / 2) * sampling / radar.samples
    slope, ramp = radar.bandwidth / sampling, foreign.bandwidth / abs(foreign.slope)
    times = time % foreign.frame_period + np.arange(chirp_count)[:, None] * radar.chirp_time + ours
    in_frame = _remainder(times, foreign.frame_period)
    theirs = _remainder(in_frame, ramp + foreign.idle_time) - ramp / 2
    beat = foreign.carrier_offset + foreign.slope * theirs - slope * ours
    on_air = (in_frame < foreign.duty_cycle * foreign.frame_period) & (theirs < ramp / 2)
    chirp, sample = np.nonzero(on_air & (beat <= 0) & (beat > -radar.samples / sampling))
    theirs, ours = theirs[chirp, sample], ours[sample]
    cycles = foreign.carrier_offset * theirs + (foreign.slope * theirs**2 - slope * ours**2) / 2
    return chirp, sample, cycles


def _remainder(values: np.ndarray, period: float) -> np.ndarray:
    return values - period * np.floor(values / period)  # several times faster than %


def _arrival(radar: Radar, sine: float) -> np.ndarray:
    return tone(-array_offsets(radar, radar.rx_spacing, radar.rx_count) * sine / radar.wavelength)
