"""The point clouds of a radar with stock firmware, from the same scatterers and images.

No samples are made. Echoes that share a cell of range, Doppler and azimuth add up with their
phases, and a peak that stands out of the noise becomes a point at their centre of power.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import StockRadar
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.scene import Scene

_THRESHOLD = 10 ** (13 / 10)  # of a cell's power over the noise
_GAIN = 768  # chirps times antennas that a scan integrates: a single chip's with 64 loops
_KEY = np.array([2**42, 2**21, 1])  # makes one number of a cell's three
_CEILING = 10 ** (25 / 10)  # SNR from which on a point's errors stop shrinking


def scans(scenario: Scenario, after: float, until: float) -> Iterator[tuple[float, str, int]]:
    """The time, the vehicle and the radar's index of each scan. No two radars are in step."""
    found = []
    for vehicle in scenario.vehicles:
        for index, radar in enumerate(vehicle.stock_radars):
            start = keyed(scenario.seed, "scan", vehicle.name, index).random()
            first, last = (math.floor(t / radar.period - start) for t in (after, until))
            times = (
                round((n + start) * radar.period, 6) for n in range(max(first + 1, 0), last + 1)
            )
            found += [(time, vehicle.name, index) for time in times]
    return iter(sorted(found))


def placed(radar: StockRadar, vehicle: Pose) -> Pose:
    """The radar on a vehicle whose front is at that pose."""
    position = vehicle.world(radar.mount.position)
    velocity = vehicle.velocity + 1j * vehicle.yaw_rate * (position - vehicle.position)
    return Pose(position, velocity, vehicle.heading + radar.mount.heading, vehicle.yaw_rate)


def cloud(scene: Scene, name: str, index: int, seed: int) -> Cloud:
    """One scan, strongest point first. The radar measures no elevation."""
    scenario, rng = scene.scenario, keyed(seed, "cloud", name, index, scene.time)
    radar = scenario.vehicles[scenario.names.index(name)].stock_radars[index]
    pose = placed(radar, scene.poses[name])
    pose = dataclasses.replace(pose, heading=pose.heading + scene.mount_yaw(name, index))
    cell = np.array([radar.range_cell, radar.speed_cell, math.radians(radar.beam_deg)])[:, None]
    places, powers = _resolved(*_echoes(scene, pose, rng), cell, rng)
    # About the Cramér-Rao bound: a cell over the root of twice the SNR.
    places += cell * rng.normal(size=places.shape) / np.sqrt(2 * np.minimum(powers, _CEILING))
    edge, count = (
        math.sin(math.radians(radar.field_of_view_deg) / 2),
        rng.poisson(radar.false_points),
    )
    limits = np.array([[0, radar.range_max], [-radar.fold / 2, radar.fold / 2], [-edge, edge]])
    places = np.c_[places, rng.uniform(limits[:, :1], limits[:, 1:], (3, count))]
    powers = np.append(powers, _THRESHOLD * (1 + rng.exponential(0.5, count)))
    seen = np.flatnonzero((places[0] > 0) & (places[0] < radar.range_max) & (abs(places[2]) < edge))
    seen = seen[np.argsort(-powers[seen])][: radar.most_points]
    (distance, rate, sine), azimuth = places[:, seen], np.arcsin(places[2, seen])
    unit = _GAIN * scenario.unit_snr * scenario.hardware.pattern(np.sqrt(1 - sine**2)) ** 2
    folded = (rate + radar.fold / 2) % radar.fold - radar.fold / 2
    return Cloud.of(
        distance, azimuth, folded, rcs_dbsm=10 * np.log10(powers[seen] * distance**4 / unit)
    )


def _echoes(scene: Scene, pose: Pose, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The range, its rate and the sine of the azimuth (3, Q), and the amplitudes in a cell."""
    echoes, legs = scene.echoes(pose, pose, rng), []
    for seen in (echoes.outward, echoes.inward):
        ray = seen["position"] - pose.position
        length = np.hypot(np.abs(ray), seen["height"]) + 1e-9
        rate = ((seen["velocity"] - pose.velocity) * ray.conj()).real / length
        legs.append(np.array([length, rate, (ray / pose.boresight).imag / length]))
    places = (legs[0] + legs[1]) / 2
    places[2] = legs[1][2]  # An echo has the bearing of its way back.
    phases = np.exp(-4j * np.pi * places[0] / scene.scenario.radar.wavelength)
    return places, echoes.amplitudes * phases * _GAIN**0.5


def _resolved(
    places: np.ndarray, amplitudes: np.ndarray, cell: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The places and the powers of the cells that are peaks in range and Doppler."""
    corners = np.floor(places / cell + 0.5).astype(np.int64)
    keys, cells = np.unique(_KEY @ corners, return_inverse=True)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.bincount(cells, values)

    sums = summed(amplitudes.real) + 1j * summed(amplitudes.imag)
    powers, weights = np.abs(sums + complex_normal(rng, len(sums))) ** 2, np.abs(amplitudes) ** 2
    found = powers > _THRESHOLD
    for step in (_KEY @ (*steps, 0) for steps in itertools.product((-1, 0, 1), repeat=2)):
        beside = np.minimum(np.searchsorted(keys, keys + step), len(keys) - 1)
        found &= (keys[beside] != keys + step) | (powers >= powers[beside])
    return np.array([summed(weights * row)[found] for row in places]) / summed(weights)[
        found
    ], powers[found]
