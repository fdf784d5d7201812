"""The worst blind speed of a long frame by dense computation, under assumptions that can be varied.

It shares neither code nor short cuts with the planner: each speed has its own covariance, and the
target keeps its true Doppler on every path.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.formats.scenario_file import load_scenario
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import Scenario
from rigs import dense

_FASTEST = 30.0  # m/s
_WEAKEST = 1e-5  # of the noise: patches below this are left out


@dataclass(frozen=True)
class Ground:
    """The defaults are the paper's signal model."""

    cnr_db: float = 10.0
    view_deg: float = 120.0
    patches: int = 181
    pattern: int = 0  # the power of the cosine, one way
    shadow_db: float = 0.0  # past a vehicle of the platoon, one way


HALF_PLANE = Ground(view_deg=180.0, patches=721, pattern=3, shadow_db=15.0)


def platoon(name: str, vehicles: int = 3) -> Scenario:
    """The shipped scenario of that name, without targets."""
    return dataclasses.replace(load_scenario(name).with_vehicles(vehicles), targets=())


def every_order() -> np.ndarray:
    """Of three vehicles with three antennas each."""
    return np.fromiter(itertools.permutations(range(9)), (np.int8, 9)).reshape(-1, 3, 3)


class Orders:
    """Many orders (B, K, N), held as each vehicle's distinct patterns."""

    def __init__(self, orders: np.ndarray) -> None:
        size, antennas = orders[0].size, orders.shape[2]
        self._patterns, self._indices = [], []
        for slots in orders.swapaxes(0, 1).astype(int):
            codes = (slots - slots.min(axis=1, keepdims=True)) @ size ** np.arange(antennas)
            _, first, index = np.unique(codes, return_index=True, return_inverse=True)
            self._patterns.append(slots[first])
            self._indices.append(index)

    def worst_db(
        self, scenario: Scenario, place: complex, ground: Ground, summed: bool = False
    ) -> np.ndarray:
        """Each order's least SINR over the blind speeds, for a target of 0 dB at `place`.

        It is the lead's, or else `summed` over every receiver.
        """
        radar = dataclasses.replace(scenario.radar, field_of_view_deg=ground.view_deg)
        step = radar.wavelength / (2 * len(scenario.poses) * radar.tx_count * radar.chirp_time)
        worst = np.full(len(self._indices[0]), np.inf)
        for speed in np.outer([-1, 1], np.arange(step, _FASTEST, step)).ravel():
            total = sum(
                _sinr(radar, scenario.poses, (vehicle, receiver), place, speed, ground, patterns)[
                    index
                ]
                for receiver in range(len(scenario.poses) if summed else 1)
                for vehicle, (patterns, index) in enumerate(
                    zip(self._patterns, self._indices, strict=True)
                )
            )
            worst = np.minimum(worst, total)
        return 10 * np.log10(worst)


def _sinr(
    radar: Radar,
    poses: Sequence[Pose],
    path: tuple[int, int],
    place: complex,
    speed: float,
    ground: Ground,
    patterns: np.ndarray,
) -> np.ndarray:
    """`path` is a sender and a receiver. Powers and the speed are as the lead would have them."""
    (sender, receiver), size = (poses[index] for index in path), len(poses) * radar.tx_count
    distance, azimuths = abs(place - poses[0].position), np.linspace(-1, 1, ground.patches)
    length = abs(place - receiver.position) + abs(place - sender.position)
    points = np.append(place, dense.ring(receiver, sender, length, azimuths * radar.half_view))
    velocity = np.append(speed * (place - poses[0].position) / distance, np.zeros(ground.patches))
    every = np.tile(np.arange(size), (radar.tx_count, 1))
    samples = dense.steering(radar, receiver, sender, points, velocity, every) * distance**2
    samples = samples.reshape(radar.tx_count, size, radar.rx_count, -1)

    turn = np.angle(samples[0, 1, 0] * samples[0, 0, 0].conj()) * size
    filtered = radar.doppler_window() @ np.exp(1j * np.outer(range(radar.loops), turn - turn[0]))
    power = np.append(1.0, np.full(ground.patches, 10 ** (ground.cnr_db / 10) / ground.patches))
    power *= np.abs(filtered) ** 2
    for pose in (receiver, sender):
        power *= (
            np.abs(np.cos(np.angle((points - pose.position) / pose.boresight))) ** ground.pattern
        )
        if is_hidden(poses, pose, place):
            power[0] *= 10 ** (-ground.shadow_db / 10)
    kept = np.append(True, power[1:] > _WEAKEST)
    chosen = (samples * np.sqrt(power))[..., kept][np.arange(radar.tx_count), patterns]
    chosen = chosen.reshape(len(patterns), radar.tx_count * radar.rx_count, -1)
    echo, patches = chosen[..., :1], chosen[..., 1:]
    covariance = np.eye(echo.shape[1]) + patches @ patches.conj().swapaxes(1, 2)
    return (echo.conj() * np.linalg.solve(covariance, echo)).real.sum(axis=(1, 2))


def is_hidden(poses: Sequence[Pose], radar: Pose, place: complex) -> bool:
    """Whether a walk from the radar to the place enters another car, of 4.5 × 1.8 m."""
    walk = np.linspace(radar.position, place, 5000)
    inside = ((walk - pose.position) / pose.boresight for pose in poses if pose is not radar)
    return any(np.any((abs(at.real + 2.25) < 2.25) & (abs(at.imag) < 0.9)) for at in inside)


def right_alias_rate(
    radar: Radar, slots: np.ndarray, size: int, snr_db: float, rng: np.random.Generator
) -> float:
    """How often the likeliest pair of alias and azimuth has the right alias, on one own path."""
    trials, sines = 1000, np.linspace(-0.9, 0.9, 361)
    antenna, receiver = np.arange(radar.tx_count)[:, None], np.arange(radar.rx_count)
    places = (antenna * radar.tx_spacing + receiver * radar.rx_spacing).ravel()
    times = np.repeat(slots, radar.rx_count) / size
    cycles = np.arange(size)[:, None, None] * times + sines[:, None] * places
    beams = np.exp(2j * np.pi * cycles).reshape(-1, len(places)) / len(places) ** 0.5
    echoes = np.exp(2j * np.pi * rng.uniform(-0.5, 0.5, (trials, 1)) * places)
    noise = rng.normal(0, 0.5**0.5, (*echoes.shape, 2)) @ [1, 1j]
    samples = echoes * (10 ** (snr_db / 10) / len(places)) ** 0.5 + noise
    return float(np.mean(np.abs(samples @ beams.conj().T).argmax(axis=1) < len(sines)))
