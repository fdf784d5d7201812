import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cav_tap_scheduler.odometry.mount import (
    Mount,
    child_frame,
    corrected,
    fix_from_odometry,
)
from cav_tap_scheduler.odometry.twist import Motion, Sample, TwistCheck
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.odometry import odometry_from_pose

UTM = complex(691_000, 5_334_000)


def drive(speed=25.0, braking=0.0, turn=0.0, rate=10, seconds=4.0, noise=0.0, yaw=2.5, seed=0):
    """Right samples of a vehicle that starts to brake after 2 s."""
    rng, position, samples = np.random.default_rng(seed), UTM, []
    for tick in range(round(seconds * 500)):
        time = tick / 500
        now = math.copysign(max(abs(speed) - braking * max(time - 2, 0), 0), speed)
        heading = yaw + turn * time
        velocity = now * cmath.exp(1j * heading)
        if tick % (500 // rate) == 0:
            seen = position + noise * complex(*rng.normal(size=2))
            wrapped = math.remainder(heading, math.tau)
            samples.append(Sample(1.8e9 + time, seen, wrapped, velocity, complex(now), turn))
        position += velocity / 500
    return samples


def sent(sample, twist):
    return replace(sample, velocity=twist * cmath.exp(1j * sample.yaw), unturned=complex(twist))


def judged(samples):
    check = TwistCheck(0.5)
    return [check.update(sample) for sample in samples]


@given(
    speed=st.floats(-5, 40),
    braking=st.floats(0, 9),
    turn=st.floats(-0.3, 0.3),
    rate=st.sampled_from([5, 10, 50]),
    noise=st.sampled_from([0, 0.02, 0.3]),
    jump=st.floats(0, 4),
    when=st.floats(0, 4),
)
def test_a_right_twist_is_kept_through_noise_braking_and_a_jump(
    speed, braking, turn, rate, noise, jump, when
):
    samples = [
        replace(s, position=s.position + jump * (s.stamp > 1.8e9 + when))
        for s in drive(speed, braking, turn, rate, noise=noise)
    ]
    for sample, motion in list(zip(samples, judged(samples), strict=True))[rate:]:
        assert motion == (sample.velocity, sample.yaw_rate, ())


FAULTS = {
    "zero": (lambda s: 0, 25, "it gives 0.0 m/s, and they give", 0.4),
    "km/h": (lambda s: 3.6 * s.unturned, 25, "theirs is used", 0.4),
    "5% fast": (lambda s: 1.05 * s.unturned, 25, "theirs is used", 0.4),
    "world frame": (lambda s: s.velocity, 25, "in the world frame", 1e-6),
    "unsigned": (lambda s: abs(s.unturned), -2, "the wrong sign", 1e-6),
    "turned": (lambda s: 1j * s.unturned, 25, "90 degrees off", 0.4),
}


@pytest.mark.parametrize("rate", [5, 10, 50])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_twist_is_named_and_never_used(fault, rate):
    twist, speed, words, accuracy = FAULTS[fault]
    truths = drive(speed, turn=0.05, rate=rate, noise=0.005)
    motions = judged([sent(sample, twist(sample)) for sample in truths])
    assert all(motions[rate:])
    for truth, motion in zip(truths, motions, strict=True):
        assert motion is None or abs(motion.velocity - truth.velocity) < accuracy
    assert words in motions[-1].faults[0]


def test_a_twist_that_fails_for_a_while_is_replaced_at_once_and_taken_back():
    truths = drive(seconds=5)
    motions = judged([sent(s, 0) if 15 <= i < 25 else s for i, s in enumerate(truths)])
    assert all(abs(motion.velocity - truths[0].velocity) < 0.01 for motion in motions[3:])
    assert [bool(motions[i].faults) for i in (14, 15, 24, 25)] == [False, True, True, False]


@pytest.mark.parametrize("factor", [0, -1, 180 / math.pi])
def test_a_wrong_yaw_rate_is_replaced(factor):
    motion = judged([replace(s, yaw_rate=factor * 0.2) for s in drive(10, turn=0.2)])[-1]
    assert motion.yaw_rate == pytest.approx(0.2)
    assert "orientation at 0.20 rad/s" in motion.faults[0]


def test_a_simulators_first_speeds_are_never_believed():
    truths = drive(rate=50, seconds=1)
    samples = [sent(s, 144) if i < 5 else s for i, s in enumerate(truths)]
    motions = list(filter(None, judged(samples)))
    assert len(motions) > 30
    assert all(motion == (truths[0].velocity, 0, ()) for motion in motions)


def test_a_vehicle_that_is_put_elsewhere_is_noticed():
    check, (*samples, last) = TwistCheck(0.5), drive()
    for sample in samples:
        check.update(sample)
    assert check.leap(last) == 0
    assert check.leap(replace(last, position=last.position + 30)) == pytest.approx(30)


def test_a_mounted_radar_gets_the_corrected_motion():
    mount, pose = Mount(x=3.0, y=1.0, yaw_deg=20), Pose(UTM, 20j, math.pi / 2, 0.3)
    right = fix_from_odometry(odometry_from_pose(pose, 5.0, "base"), mount, 5.0)
    wrong = odometry_from_pose(Pose(UTM, 0j, math.pi / 2), 5.0, "base")
    fix = fix_from_odometry(wrong, mount, 5.0)
    mended = corrected(fix, child_frame(wrong, 5.0), Motion(20j, 0.3, ())).pose
    assert (mended.velocity, mended.yaw_rate) == pytest.approx((right.pose.velocity, 0.3))
