import cmath
import dataclasses
import math

import numpy as np
import pytest

from cav_tap_scheduler.detection.ego import Ego
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.radar.waveform import Radar
from rigs.echoes import own_tones, roadside, samples_of

RADAR = Radar(77e9, 250e6, 40e-6, 3, 4, 2.0, loops=64)
ONE_ANTENNA = dataclasses.replace(RADAR, tx_count=1, chirp_time=160e-6)


def found(radar, points, rng, slots=(0, 1, 2), slot_count=3, expected=None):
    samples = samples_of(radar, points, rng, slots, slot_count)
    samples *= np.exp(1j * rng.normal(0, 0.1, (radar.tx_count, 4, 1))).astype("c8")
    path, tones = own_tones(radar, samples, slots, slot_count, expected or 0j)
    motion = Ego(DetectorOptions()).fit(path, tones, is_odometry=False)
    return motion if motion.is_measured else None


@pytest.mark.parametrize("expected", [None, 20 + 0j])
@pytest.mark.parametrize(("speed", "yaw_deg"), [(0, 0), (1, 0), (5.6, 4), (33, -8), (-9, 30)])
@pytest.mark.parametrize(
    ("radar", "slots", "slot_count"),
    [(RADAR, (0, 1, 2), 3), (RADAR, (1, 2, 5), 9), (ONE_ANTENNA, (0,), 1)],
)
def test_the_roadside_gives_the_velocity(radar, slots, slot_count, speed, yaw_deg, expected):
    rng = np.random.default_rng(0)
    movers = rng.uniform([5, -30, -30, 15], [130, 30, 10, 45], (15, 4)).tolist()
    points = movers + roadside(radar, speed, rng, yaw_deg=yaw_deg)
    velocity = found(radar, points, rng, slots, slot_count, expected).velocity
    assert abs(velocity) == pytest.approx(abs(speed), abs=0.1, rel=0.01)
    assert abs(velocity - cmath.rect(speed, math.radians(yaw_deg))) < 0.1 + 0.05 * abs(speed)


@pytest.mark.parametrize(
    "points",
    [
        [],
        [(12, 20, 2, 50)],
        [(10 + 3 * index, 0, -6, 30) for index in range(30)],  # a column of cars
        np.random.default_rng(1).uniform([5, -50, -8, 15], [130, 50, 8, 40], (40, 4)),
    ],
)
def test_movers_alone_give_none(points):
    assert found(RADAR, points, np.random.default_rng(2), expected=6 + 0j) is None


def test_of_two_velocities_that_fit_only_an_expected_one_is_given():
    rng = np.random.default_rng(3)
    ways = [(10 + 10 * index, azimuth) for index, azimuth in enumerate(range(-44, 45, 8))]
    points = [
        (distance + apart, azimuth, -speed * math.cos(math.radians(azimuth)), 30)
        for speed, apart in ((3, 0), (3.9, 5))
        for distance, azimuth in ways
    ]
    assert found(RADAR, points, rng) is None
    assert abs(found(RADAR, points, rng, expected=3.8 + 0j).velocity) == pytest.approx(3.9, abs=0.1)


@pytest.mark.parametrize("yaw_deg", [-2, 1.5, 8])
def test_the_mounts_yaw_is_learnt_beside_the_odometry(yaw_deg):
    rng, ego = np.random.default_rng(4), Ego(DetectorOptions())
    for _ in range(4):
        samples = samples_of(RADAR, roadside(RADAR, 15, rng, yaw_deg=-yaw_deg), rng)
        path, tones = own_tones(RADAR, samples, (0, 1, 2), 3, cmath.rect(15, -ego.yaw))
        motion = ego.fit(path, tones, is_odometry=True)
    assert math.degrees(ego.yaw) == pytest.approx(yaw_deg, abs=0.25)
    assert not motion.overruled


def test_traffic_that_keeps_our_speed_does_not_overrule_the_odometry():
    rng = np.random.default_rng(5)
    cars = [(10 + 4 * n, azimuth, 0, 30) for n, azimuth in enumerate(range(-40, 41, 4))]
    path, tones = own_tones(RADAR, samples_of(RADAR, cars, rng), (0, 1, 2), 3, 22 + 0j)
    assert Ego(DetectorOptions()).fit(path, tones, is_odometry=True).velocity == pytest.approx(
        22, abs=0.3
    )
