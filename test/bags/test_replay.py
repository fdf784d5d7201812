import copy
import csv
import json
import math
import shutil
import sqlite3
import subprocess
import sys
import tracemalloc

import pytest

from cav_tap_scheduler.formats.messages import sightings_from_msg
from cav_tap_scheduler.formats.scenario_file import load_scenario
from cav_tap_scheduler.formats.track_table import as_json
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.conversions.truth import truth_to_msg
from cav_tap_scheduler.ros.odometry import odometry_from_pose
from cav_tap_scheduler.simulation.truth import TrueObject, Truth
from cav_tap_scheduler.tracking.tracker import Tracker
from rigs import clouds
from rigs.bags import drive, write_bag
from rigs.cases import ROOT

SCENARIO = """
radar: {tx_count: 4, rx_count: 8, tx_spacing: 4, chirp_time: 20e-6, samples: 128}
watch: {range_max: 60, speed_max: 10}
vehicles:
  - {name: fleet/a, position: [0, 0], velocity: [10, 0]}
  - {name: fleet/b, position: [-10, 3.5], velocity: [10, 0]}
targets: [{position: [40, -5], velocity: [-8, 0], snr_db: 25, fading: false}]
"""
PARAMETERS = """
/**:
  ros__parameters:
    members: [fleet/a, fleet/b]  # Fahrzeuge für den Test
    radar: {tx_count: 4, rx_count: 8, tx_spacing: 4, chirp_time: 20e-6, samples: 128}
    watch.range_max: 60
    watch.speed_max: 10.0
"""
FRAMES = 12


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "small.yaml"
    path.write_text(SCENARIO)
    return list(drive(load_scenario(path), FRAMES))


@pytest.fixture(scope="module")
def live(records):
    tracker, pictures = Tracker(), []
    for _, topic, message in records:
        if topic == "/v2v/sightings":
            tracker.add(sightings := sightings_from_msg(message))
            if message.name == "fleet/b":
                pictures.append(as_json(tracker.picture(sightings.stamp)))
    assert len(pictures[-1]["tracks"]) == 1
    return json.loads(json.dumps(pictures))


@pytest.fixture
def replay(cli):
    def run(*arguments):
        status, output, errors = cli("replay", *arguments, "--json")
        assert status == 0, errors
        result = json.loads(output)
        assert all(f"warning: {text}" in errors for text in result["warnings"])
        return result["frames"], " ".join(result["warnings"])

    return run


def without(records, *parts):
    return [record for record in records if not any(part in record[1] for part in parts)]


@pytest.mark.parametrize(
    "form", [("MCAP",), ("SQLITE3",), ("MCAP", "STORAGE"), ("SQLITE3", "FILE"), ("MCAP", "MESSAGE")]
)
def test_every_form_of_bag_gives_the_live_tracks(records, live, replay, tmp_path, form):
    assert replay(write_bag(tmp_path / "bag", without(records, "sightings"), *form)) == (live, "")


def test_each_vehicles_own_bag_does_alone_and_with_the_others(records, live, replay, tmp_path):
    bags = [write_bag(tmp_path / n, without(records, f"/fleet/{n}/")) for n in "ab"]
    assert replay(bags[0]) == replay(*bags) == replay(bags[1] / "b.mcap", bags[1]) == (live, "")
    assert replay(write_bag(tmp_path / "radio", without(records, "/fleet/"))) == (live, "")


def test_without_contexts_it_needs_the_parameters(records, live, cli, replay, tmp_path, write):
    bag = write_bag(tmp_path / "bag", without(records, "context", "sightings"))
    status, _, errors = cli("replay", bag)
    assert status == 2 and "--params" in errors
    frames, _ = replay(bag, "--params", write("vehicle.yaml", PARAMETERS.encode("utf-16")))
    assert frames[-1]["tracks"][0]["x"] == pytest.approx(live[-1]["tracks"][0]["x"], abs=1e-3)


def test_a_stock_radar_adds_to_raw_frames_and_the_truth_scores_both(records, cli, tmp_path):
    car, radar = clouds.Mover(-40 - 7j, 14 + 0j, 0.5), Pose(-20 + 0j, heading=math.pi)
    behind, more = clouds.Drive(10, movers=[car]), []
    for time in (step / 10 for step in range(FRAMES)):
        targets = [
            TrueObject(40 - 5j - 8 * time, -8 + 0j, 30, 1, "oncoming", is_visible=True),
            TrueObject(car.at(time), car.velocity, 30, 2, "behind", is_visible=True),
        ]
        truth = Truth(
            1 + time, time, "fleet/a", {"fleet/a": Pose(10 * time + 0j, 10 + 0j)}, targets
        )
        more += [
            (1 + time, "/simulator/truth", truth_to_msg(truth, [], 0)),
            (1 + time, "/c/odom", odometry_from_pose(behind.radar(time, radar), 1 + time, "radar")),
        ]
    seen = [
        (1.01 + t / 10, "/c/radar/points", clouds.plain(behind.echoes(t / 10, radar), 1 + t / 10))
        for t in range(FRAMES)
    ]
    bags = [
        write_bag(tmp_path / "a", sorted(records + more, key=lambda each: each[0])),
        clouds.write_bag(tmp_path / "b", seen),
    ]
    result = json.loads(cli("replay", *bags, "--json")[1])
    assert len(result["frames"]) == FRAMES and len(result["frames"][-1]["receivers"]) == 3
    assert [each["tracked"] > 0.5 for each in result["tracking"]["objects"].values()] == [True] * 2


def test_changed_settings_reach_the_receivers(records, replay, tmp_path):
    frames, _ = replay(write_bag(tmp_path / "bag", records), "--set", "watch.range_max:=18")
    assert len(frames) == FRAMES and not any(frame["tracks"] for frame in frames)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("closed", [False, True])
def test_a_cut_off_bag_gives_what_it_has(records, live, replay, tmp_path, storage, closed):
    (file,) = write_bag(tmp_path / "bag", records, storage).glob("bag.*")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 9 // 10])
    if not closed:
        (file.parent / "metadata.yaml").unlink()
    frames, warnings = replay(file.parent)
    assert "cut off" in warnings and 6 < len(frames) < FRAMES
    assert frames[:-1] == live[: len(frames) - 1]


def test_rows_left_in_a_killed_recorders_log_are_read(records, live, replay, tmp_path):
    (file,) = write_bag(tmp_path / "bag", records, "SQLITE3").glob("*.db3")
    database = sqlite3.connect(file, isolation_level=None)
    database.executescript(
        "CREATE TEMP TABLE late AS SELECT * FROM messages WHERE id > 40;"
        "DELETE FROM messages WHERE id > 40; PRAGMA main.journal_mode = WAL;"
        "INSERT INTO messages SELECT * FROM late;"
    )
    killed = shutil.copytree(file.parent, tmp_path / "killed", ignore=lambda *_: ["metadata.yaml"])
    database.close()
    assert replay(killed)[0] == live


def test_a_bad_frame_is_left_out_with_a_warning(records, replay, tmp_path):
    records = copy.deepcopy(records)
    records[2][2].iq[0] = float("nan")
    frames, warnings = replay(write_bag(tmp_path / "bag", records))
    assert len(frames) == FRAMES and "1 frame of fleet/a was left out: expected finite" in warnings


def test_the_table_and_the_listing_hold_the_track_and_need_no_ros(records, live, tmp_path):
    bag, table = write_bag(tmp_path / "bag", records), tmp_path / "tracks.csv"
    code = (
        "import sys; sys.modules['rclpy'] = sys.modules['cav_tap_scheduler.msg'] = None\n"
        "from cav_tap_scheduler.cli.main import main\n"
        "sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-c", code, "replay", bag, "--csv", table]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    (track,), rows = live[-1]["tracks"], list(csv.DictReader(table.read_text().splitlines()))
    assert len(rows) == sum(len(frame["tracks"]) for frame in live)
    assert (float(rows[-1]["x"]), float(rows[-1]["cov_y_y"])) == (
        track["x"],
        track["covariance"][5],
    )
    assert str(track["id"]) in done.stdout and "100%" in done.stderr


def test_memory_does_not_grow_with_the_bag(records, cli, tmp_path):
    def peak(count):
        def frames():
            for index in range(count):
                for _, topic, message in without(records[:8], "v2v", "/b/"):
                    message = copy.deepcopy(message)
                    message.header.stamp = time_to_msg(1 + index / 10)
                    yield 1 + index / 10, topic, message

        bag = write_bag(tmp_path / f"bag{count}", frames())
        tracemalloc.start()
        assert cli("replay", bag, "--csv", tmp_path / "tracks.csv")[0] == 0
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest, (bag / f"{bag.name}.mcap").stat().st_size

    (short, small), (long, large) = peak(35), peak(105)
    assert long - short < 0.1 * (large - small)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent"], "no such bag"),
        (["."], "expected a rosbag2"),
        (["junk/junk.mcap"], "is no rosbag2"),
        (["junk/junk.db3"], "is no rosbag2"),
        (["states"], "no radar/frame and no /v2v/sightings"),
        (["frames"], "neither radar/frame_context nor /v2v/state"),
        (["bag", "--set", "detector.false_alarm=1e-3"], "did you mean"),
        (["bag", "--set", "watch.range_max"], "expected NAME=VALUE"),
        (["bag", "--false-alarm-rate", "7"], "expected 1e-12 to 0.1"),
        (["bag", "--set", "radar.samples=64"], "expected loops, slots"),
        (["bag", "--params", "bag/metadata.yaml"], "expected ros__parameters"),
        (["bag", "--csv", "bag/bag.mcap"], "is an input"),
    ],
)
def test_bad_input_is_named(records, cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    write_bag(tmp_path / "bag", records[:8])
    write_bag(tmp_path / "states", records[:2])
    write_bag(tmp_path / "frames", records[2:4])
    (tmp_path / "junk").mkdir()
    for name in ("junk.mcap", "junk.db3"):
        (tmp_path / "junk" / name).write_bytes(b"not a bag at all" * 100)
    status, _, errors = cli("replay", *arguments)
    assert status == 2 and cause in errors
