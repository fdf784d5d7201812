import contextlib
import gc
import json
import math
import pickle
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from cav_tap_scheduler.bags.discovery import Choice
from cav_tap_scheduler.bags.reading import Bag
from cav_tap_scheduler.bags.replay import KINDS, Replay
from cav_tap_scheduler.plots.drive import DriveLog
from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.radar import StockRadar
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.picture import Picture
from cav_tap_scheduler.tracking.sightings import Sight
from rigs import radarscenes
from rigs.clouds import (
    DRIVERS,
    START,
    Drive,
    Mover,
    clouds,
    odometry,
    plain,
    poses,
    transforms,
    without_doppler,
    write_bag,
)

CAR = Mover(45 + 3j, 19)
DRIVE = Drive(movers=[CAR], posts=0.5)
CORNER = Pose(3.8 + 0.7j, heading=math.radians(25))


@pytest.fixture
def replay(cli, tmp_path):
    def run(*streams, arguments=(), name="bag"):
        bag = write_bag(tmp_path / name, *streams)
        status, output, errors = cli("replay", bag, "--json", *arguments)
        assert status == 0, errors
        result = json.loads(output)
        return result["frames"], " | ".join(result["warnings"])

    return run


def moving(frame):
    tracks = (track for track in frame["tracks"] if not track["stationary"])
    return [(complex(t["x"], t["y"]), complex(t["velocity_x"], t["velocity_y"])) for t in tracks]


def has(frame, mover, start=START):
    place = mover.at(frame["time"] - start)
    return any(abs(p - place) < 2 and abs(v - mover.velocity) < 1.5 for p, v in moving(frame))


@pytest.mark.parametrize("name", ["bag", "drive.bag"])
def test_clouds_and_odometry_alone_give_a_frame_for_each_scan(replay, name):
    frames, warnings = replay(clouds(DRIVE, 2), poses(DRIVE, 2), name=name)
    assert [frame["time"] - START for frame in frames] == pytest.approx(
        np.arange(20) / 10, abs=1e-5
    )
    assert all(has(frame, CAR) and len(moving(frame)) == 1 for frame in frames[8:])
    assert {frame["status"] for frame in frames} == {"sensing"} and not warnings


@pytest.mark.parametrize(
    ("driver", "said"),
    [("ti_ros1", "are zero"), ("smartmicro", "sign is reversed"), ("ars408", "cosine")],
)
def test_a_drivers_faults_are_corrected_from_the_first_scan_and_said(replay, driver, said):
    radar = clouds(DRIVE, 2, "/sensing/front/points", DRIVERS[driver])
    lidar = clouds(DRIVE, 2, "/sensing/lidar", without_doppler)
    frames, warnings = replay(radar, lidar, poses(DRIVE, 2, "/localization/kinematic_state"))
    assert len(frames) == 20 and {frame["status"] for frame in frames} == {"sensing"}
    assert has(frames[-1], CAR) and said in warnings and "lidar" not in warnings


def test_a_mount_comes_from_tf_static_or_from_parameters(replay):
    streams = [list(clouds(DRIVE, 2, mount=CORNER)), list(poses(DRIVE, 2))]
    chain = {
        ("base_link", "bumper"): Pose(3.8 + 0j),
        ("bumper", "radar"): replace(CORNER, position=0.7j),
    }
    frames, warnings = replay(*streams, [(START + 1, "/tf_static", transforms(chain))], name="a")
    assert has(frames[-1], CAR) and not warnings
    frames, warnings = replay(*streams, arguments=["--set", "points.mounts=3.8 0.7 25"], name="b")
    assert has(frames[-1], CAR) and not warnings
    frames, warnings = replay(*streams, name="c")
    assert "° to the left" in warnings and "no turn shows its mount's place" in warnings


def test_radars_with_their_own_mounts_rates_and_clocks_give_one_list(replay):
    behind = Mover(-30 + 3j, 18)
    drive = replace(DRIVE, movers=[CAR, behind])
    front = clouds(drive, 2, "/car/front/points")
    rear = clouds(
        drive, 2, "/car/rear/points", DRIVERS["smartmicro"], Pose(0j, heading=math.pi), 0.07
    )
    frames, warnings = replay(front, rear, poses(drive, 2))
    assert has(frames[-1], CAR) and has(frames[-1], behind) and len(moving(frames[-1])) == 2
    assert len(frames) >= 45 and "/car/rear" in warnings and "/car/front" not in warnings


def test_two_vehicles_share_what_they_see_and_know_each_other(replay):
    far, ahead = Mover(125 + 3j, 18), Pose(40 + 0j)
    lead = clouds(replace(DRIVE, movers=[far]), 2, "/a/radar/points", mount=ahead)
    follower = clouds(replace(DRIVE, movers=[Mover(36, 15)]), 2, "/b/radar/points")
    odom = [
        (START + t, "/a/odom", odometry(DRIVE.radar(t, ahead), START + t))
        for t in np.arange(20) / 10
    ]
    frames, _ = replay(lead, follower, odom, poses(DRIVE, 2, "/b/odom"))
    assert has(frames[-1], far) and len(moving(frames[-1])) == 1
    assert frames[-1]["receivers"] == ["a", "b"]


def test_without_odometry_the_world_is_where_the_radar_started(replay):
    frames, warnings = replay(clouds(replace(DRIVE, posts=1), 2))
    assert has(frames[-1], CAR) and "no odometry" in warnings


def test_dropped_clouds_silence_and_lapses_of_the_odometry_are_named(replay):
    radar = [each for each in clouds(DRIVE, 6) if not 1 < each[0] - START < 3.6]
    radar[3] = (*radar[3][:2], replace(radar[3][2], point_step=200))
    odom = [each for each in poses(DRIVE, 8) if not 4 < each[0] - START < 5.9]
    frames, warnings = replay(radar, odom)
    for words in (
        "1 of its 34 clouds was dropped",
        "for 2.7 s",
        "the last 2.0 s",
        "no odometry gave",
    ):
        assert words in warnings
    assert len(frames) == 33 and frames[-10]["status"] != "sensing"


def test_rates_that_are_wrong_never_give_a_good_status(replay):
    radar = clouds(DRIVE, 2, driver=lambda e, stamp: plain(replace(e, rate=2 * e.rate), stamp))
    frames, warnings = replay(radar, poses(DRIVE, 2))
    assert all(frame["status"] != "sensing" for frame in frames) and "doppler_scale" in warnings


def test_odometry_without_a_twist_or_at_2_hz_will_do(replay):
    still = [
        (t, topic, odometry(Pose(DRIVE.body(t - START).position), t))
        for t, topic, _ in poses(DRIVE, 2)
    ]
    frames, warnings = replay(clouds(DRIVE, 2), still, name="a")
    assert has(frames[-1], CAR) and "/car/odom: its twist is 15.0 m/s from" in warnings
    frames, warnings = replay(clouds(DRIVE, 2), list(poses(DRIVE, 2))[::10], name="b")
    assert has(frames[-1], CAR) and not warnings


def test_a_radar_on_two_topics_counts_once(replay):
    twins = (clouds(DRIVE, 1, f"/r/{name}", DRIVERS[name]) for name in ("nebula_scan", "nebula"))
    frames, warnings = replay(*twins, poses(DRIVE, 1))
    assert len(frames) == 10 and "/r/nebula_scan is left out" in warnings


@pytest.mark.parametrize(
    ("streams", "arguments", "cause"),
    [
        (
            [("/scan", without_doppler), "/odom"],
            [],
            "/scan (sensor_msgs/msg/PointCloud2, 5): it has no Doppler",
        ),
        (
            [("/a/radar/points", without_doppler), "/a/odom"],
            [],
            "5 clouds were dropped: it has no Doppler",
        ),
        ([("/radar", plain), "/gnss/odom", "/wheels/odom"], [], "choose with --odom"),
        ([("/a/radar/points", plain), ("/b/radar/points", plain)], [], "replay one with --points"),
        ([("/radar", plain)], ["--points", "/rader"], "did you mean '/radar'"),
        ([("/radar", plain)], ["--odom", "/odom"], "no such topic"),
        ([("/radar", plain)], ["--set", "points.mounts=1 2"], "points.mounts: expected"),
        ([("/radar", plain)], ["--report", "drive.txt"], "ends in .png"),
    ],
)
def test_what_cannot_be_replayed_is_named(cli, tmp_path, streams, arguments, cause):
    made = (poses(DRIVE, 0.5, s) if isinstance(s, str) else clouds(DRIVE, 0.5, *s) for s in streams)
    status, _, errors = cli("replay", write_bag(tmp_path / "bag", *made), *arguments)
    assert status == 2 and cause in errors


def test_the_report_shows_the_car(cli, tmp_path):
    bag = write_bag(tmp_path / "$x^$", clouds(DRIVE, 2), poses(DRIVE, 2))
    assert cli("replay", bag, "--report", tmp_path / "drive.png")[0] == 0
    pixels = np.array(Image.open(tmp_path / "drive.png").convert("RGB"), int)[:500]
    assert (pixels[..., 2] > pixels[..., 0] + 50).sum() > 50


def test_memory_does_not_grow_with_the_bag(tmp_path):
    drive = Drive(posts=0.2, movers=[Mover(45 + 3j, 15)])
    path = write_bag(tmp_path / "bag", clouds(drive, 30), poses(drive, 30))
    with contextlib.closing(Bag(path, KINDS, print)) as bag:
        replay, sizes = Replay([bag], {}, Choice(), print), []
        for number, _ in enumerate(replay.moments(lambda: None)):
            if number in (120, 270):
                gc.collect()
                sizes.append(sys.getallocatedblocks())
    assert sizes[1] - sizes[0] < 150 * 5  # A scan's sightings alone are some 100 blocks.


def test_the_reports_memory_is_bounded():
    log = DriveLog()
    scan = StockRadar().scan(Cloud.of(*np.ones((3, 1))), 0, None)
    seen, sizes = [Lookout("car").sightings(scan, Sight.SENSING, {})], []
    for number in range(1, 8193):
        log.add(Picture(number / 10, (), ("car",), (), 0), seen)
        sizes += [len(pickle.dumps(log))] if number in (2048, 8192) else []
    assert sizes[1] < 1.1 * sizes[0]


def test_heavy_clutter_on_a_fast_drive_gives_few_other_tracks(replay):
    cars = [Mover(50 + 0j, 24), Mover(20 + 3.5j, 31), Mover(230 + 7j, -22)]
    drive = Drive(26, movers=cars, clutter=80, posts=2)
    frames, _ = replay(clouds(drive, 4, period=0.075), poses(drive, 4))
    due = frames[14:]
    assert np.mean([has(frame, car) for frame in due for car in cars[:2]]) > 0.9
    assert has(frames[-1], cars[2])
    assert np.mean([len(moving(f)) - sum(has(f, car) for car in cars) for f in due]) < 2


def test_radarscenes_is_tracked_as_well_without_its_mount_as_with_it(data, replay):
    """On the junction, which is the hardest stretch. The benchmark scores the whole drive."""
    labelled = [each for each in radarscenes.load([2]) if 36 < each.time < 62]
    frames, warnings = replay(radarscenes.records(labelled), name="axle")
    known, _ = replay(radarscenes.records(labelled, is_at_radar=True), name="radar")
    found, given = (
        radarscenes.score(labelled, radarscenes.replayed(labelled, f)) for f in (frames, known)
    )
    assert len(frames) == len(labelled) and "° to the right" in warnings
    assert found["all"] > max(given["all"] - 0.05, 0.6) and found["other"] < given["other"] + 0.3
