import dataclasses
import math

import numpy as np
import pytest

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.feed import Feed, Placement
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.points.radar import StockRadar
from cav_tap_scheduler.radar.geometry import Pose
from rigs.clouds import DRIVERS, START, Drive, Mover, folded

CAR = Mover(40 + 3j, 21)


def run(drive, seconds=3, mount=Pose(0j), rate=lambda e: e.rate, body=None, mirror=1, **made):  # noqa: B008
    """The radar, and each scan with the echoes that it was made of and the faults that it had."""
    radar, scans = StockRadar(**made), []
    for time in np.arange(0, seconds, 0.1).tolist():
        e = drive.echoes(time, mount)
        cloud = Cloud.of(e.range, mirror * e.azimuth, rate(e), elevation=e.elevation)
        scans.append((radar.scan(cloud, time, (body or drive.body)(time)), e, radar.faults))
    return radar, scans


def is_right(scan, echoes, truth, count=True):
    """Whether the pose, the rates and what stands are as they truly are."""
    returns, fold = scan.returns, scan.sensor.fold
    if len(returns) != len(echoes.rate):
        return False
    miss = returns.range_rate - echoes.rate
    miss[~returns.standing] = folded(miss, fold / 2 or 1e9)[~returns.standing]
    return (
        abs(scan.pose.velocity - truth.velocity) < 0.4
        and abs(math.remainder(scan.pose.heading - truth.heading, math.tau)) < 0.02
        and np.mean(np.abs(miss) < 0.6) > 0.9
        and (not count or np.mean(returns.standing == (echoes.velocity == 0)) > 0.9)
    )


def assert_right_or_says_so(drive, scans, mount=Pose(0j), settled=10):  # noqa: B008
    for number, (scan, echoes, faults) in enumerate(scans):
        right = is_right(scan, echoes, drive.radar(scan.stamp, mount), not drive.clutter)
        assert (right and not faults) or (faults and number < settled), (number, faults)


@pytest.mark.parametrize(
    ("driver", "found"),
    [
        ("plain", set()),
        ("ti_ros2", {"stamps", "fold"}),
        ("ti_ros1", {"stamps", "fold"}),
        ("nebula", {"fold"}),
        ("nebula_scan", {"fold"}),
        ("upo", set()),
        ("ars408", {"cosine"}),
        ("smartmicro", {"stamps", "sign"}),
        ("carla", set()),
        ("nuscenes", set()),
        ("radar_scan", {"sign"}),
    ],
)
def test_each_driver_gives_the_true_scan_with_no_parameter(driver, found):
    drive, feed = Drive(26, movers=[CAR]), Feed(PointOptions(), None)
    for time in np.arange(0, 2, 0.1).tolist():
        echoes = drive.echoes(time)
        message = DRIVERS[driver](echoes, START + time)
        stamp = feed.time(message, START + time + 0.01)
        scan = feed.scan(feed.cloud(message), stamp, drive.body(time))
    assert stamp - START == pytest.approx(time, abs=0.011)
    assert is_right(scan, echoes, drive.body(time)) and not feed.radar.faults
    assert scan.returns.azimuth == pytest.approx(echoes.azimuth, abs=1e-4)
    assert scan.returns.range == pytest.approx(np.abs(echoes.place), abs=1e-3)
    assert {*feed.radar.corrections(), *["stamps"] * bool(feed.stamps.fault)} == found
    has_rcs = driver in ("plain", "nebula", "nebula_scan", "upo", "smartmicro", "nuscenes")
    has_snr = driver in ("ti_ros2", "ti_ros1", "smartmicro")
    np.testing.assert_equal(scan.returns.rcs_dbsm, echoes.rcs * (1 if has_rcs else np.nan))
    np.testing.assert_equal(scan.returns.snr_db, echoes.rcs + (30 if has_snr else np.nan))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("yaw", [0, 4, -25, 90, 140, 180])
def test_any_yaw_is_found_with_either_sign(yaw, sign):
    drive, mount = Drive(movers=[CAR], seed=abs(yaw)), Pose(0j, heading=math.radians(yaw))
    radar, scans = run(drive, 1.5, mount, lambda e: sign * e.rate)
    assert_right_or_says_so(drive, scans, mount)
    assert ("sign" in radar.corrections(), "yaw" in radar.corrections()) == (sign < 0, yaw != 0)


@pytest.mark.parametrize(
    ("speed", "limit", "view", "yaw"),
    [
        (10, 8, 60, 0),
        (30, 23, 60, 0),
        (28, 5, 60, 0),
        (28, 16, 10, 0),
        (20, 7, 50, -40),
        (33, 13, 45, 0),
    ],
)
def test_folding_is_found_and_the_ground_unfolded(speed, limit, view, yaw):
    drive = Drive(speed, movers=[Mover(40 + 1j, speed + 3)], half_view=math.radians(view), posts=2)
    mount = Pose(0j, heading=math.radians(yaw))
    _, scans = run(drive, 2, mount, lambda e: folded(e.rate, limit))
    assert_right_or_says_so(drive, scans, mount)
    assert scans[-1][0].sensor.fold == pytest.approx(2 * limit, rel=0.02)


def test_a_parked_radar_finds_its_sign_and_folding_from_the_traffic():
    walker, car = Mover(20 + 2j, 2.5, 0.3), Mover(95 - 3j, -14, 0.5)
    radar, _ = run(Drive(0, movers=[walker]), 3, rate=lambda e: -e.rate)
    assert set(radar.corrections()) == {"sign"}
    _, scans = run(Drive(0, movers=[walker, car]), 5, rate=lambda e: folded(e.rate, 8))
    assert scans[-1][0].sensor.fold == pytest.approx(16, abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_heavy_clutter_at_speed_misleads_no_check(seed):
    drive = Drive(30, movers=[CAR], clutter=80, seed=seed)
    radar, scans = run(drive, 6)
    assert_right_or_says_so(drive, scans)
    assert not radar.corrections()


@pytest.mark.parametrize(("lever", "yaw"), [(3.8 - 0.7j, -25), (3.5, 0), (0, 0), (0, 25)])
def test_turns_show_the_lever_arm(lever, yaw):
    radar, mount = StockRadar(), Pose(lever, heading=math.radians(yaw))
    for time in np.arange(0, 18, 0.25).tolist():
        drive = Drive(8, (0.0, 0.25, -0.2)[int(time / 6)])
        e = drive.echoes(time, mount)
        scan = radar.scan(Cloud.of(e.range, e.azimuth, e.rate), time, drive.body(time))
    assert abs(scan.pose.position - drive.radar(time, mount).position) < 0.5
    assert "lever" in radar.corrections() or not lever


def test_a_radar_that_is_upside_down_is_found_in_a_bend():
    drive = Drive(12, 0.15)
    radar, scans = run(drive, 4, mirror=-1)
    assert "mirror" in radar.corrections()
    assert scans[-1][0].returns.azimuth == pytest.approx(scans[-1][1].azimuth)


def test_a_tilted_mount_levels_the_cloud():
    rolled = np.diag([1.0, -1, -1, 1])
    e = Drive().echoes(0)
    message = DRIVERS["plain"](dataclasses.replace(e, place=e.place.conj(), z=-e.z), 1)
    cloud = Feed(PointOptions(), Placement.of(rolled)).cloud(message)
    assert np.c_[cloud.azimuth, cloud.elevation] == pytest.approx(
        np.c_[e.azimuth, e.elevation], abs=1e-5
    )


@pytest.mark.parametrize(("share", "faults"), [(0.95, set()), (0.7, {"scale"}), (0.0, {"apart"})])
def test_the_scene_corrects_the_odometrys_speed(share, faults):
    drive = Drive(20)
    radar, scans = run(drive, body=lambda time: Pose(20 * time + 0j, 20 * share + 0j))
    assert scans[-1][0].pose.velocity == pytest.approx(20, abs=0.1)
    assert set(radar.faults) == faults and ("speed" in radar.corrections()) == (share > 0)


@pytest.mark.parametrize(
    ("rate", "fault"),
    [
        (lambda e: 0 * e.rate, "frozen"),
        (lambda e: e.rate + (e.own * np.exp(-1j * e.azimuth)).real, "frozen"),
        (lambda e: 3.6 * e.rate, "scale"),
        (lambda e: np.random.default_rng(len(e.rate)).uniform(-20, 20, len(e.rate)), "lost"),
    ],
)
def test_rates_that_cannot_be_put_right_never_pass_for_good(rate, fault):
    radar, scans = run(Drive(movers=[CAR]), rate=rate)
    assert fault in radar.faults and all(faults for *_, faults in scans)


def test_traffic_that_keeps_pace_on_an_open_road_is_not_taken_for_the_ground():
    pack = [Mover(complex(15 + 12 * k, 3.5 * (k % 3 - 1)), 20) for k in range(7)]
    radar, scans = run(Drive(20, movers=pack, posts=0))
    assert all(s.pose.velocity == 20 and not s.returns.standing.any() for s, *_ in scans)
    assert set(radar.corrections()) == {"unchecked"} and len(scans[-1][0].returns) > 10


def test_traffic_that_outnumbers_the_ground_is_not_taken_for_it():
    pack = [Mover(complex(15 + 9 * (k // 7), 6.0 * (k % 7 - 3)), 18.5) for k in range(56)]
    radar, scans = run(Drive(20, movers=pack, posts=0.4))
    assert all(abs(scan.pose.velocity - 20) < 0.3 for scan, *_ in scans)
    assert not radar.faults and not radar.corrections()


@pytest.mark.parametrize("sign", [1, -1])
def test_without_odometry_the_clouds_give_the_own_motion(sign):
    drive = Drive(12, 0.1, [CAR])
    _, scans = run(drive, 8, rate=lambda e: sign * e.rate, body=lambda _: None)
    pose, truth = scans[-1][0].pose, drive.body(scans[-1][0].stamp)
    assert abs(pose.position - truth.position) < 4 and abs(pose.heading - truth.heading) < 0.06


def test_the_sensor_is_learnt_from_the_clouds_and_a_gantry_is_left_out():
    radar, scans = run(Drive(posts=3), 6)
    scan, drive = scans[-1][0], Drive(posts=3)
    assert scan.sensor.view[1:] == pytest.approx((100, math.radians(60)), rel=0.03)
    assert scan.returns.errors[0, 1:] == pytest.approx((0.006, 0.05), rel=0.3)
    height = np.array([0.0, 0.12])
    gantry = Cloud.of(np.full(2, 50.0), np.zeros(2), -15 * np.cos(height), elevation=height)
    assert radar.scan(gantry, 6, drive.body(6)).returns.range.tolist() == [50]
