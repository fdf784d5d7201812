import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from PIL import Image
from rosbags.rosbag2 import Reader

from cav_tap_scheduler import InputError
from cav_tap_scheduler.ros.running.processes import Setup

CAV_TAP = shutil.which("cav-tap", path=Path(sys.executable).parent) or "cav-tap"  # under colcon


@pytest.fixture
def start(domain, tmp_path):
    started = []

    def run(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [CAV_TAP, *map(str, arguments), "--json"]
        started.append(subprocess.Popen(command, cwd=tmp_path, **pipes))
        return started[-1]

    yield run
    for process in started:
        process.terminate()
        process.communicate(timeout=30)


def summary(process):
    out, err = process.communicate(timeout=180)
    assert (process.returncode, "Traceback" in err) == (0, False), err
    result = json.loads(out)
    assert result["slot_collisions"] == 0
    return result


def read_until(process, text):
    line = next((line for line in process.stderr if text in line), None)
    assert line, f"it ended without printing {text!r}"
    return line


def test_the_optimised_order_finds_what_the_sequential_one_misses(start, tmp_path):
    shares = []
    for order in ("optimised", "sequential"):
        result = summary(start("demo", "--duration", 10, "--order", order, "--report", "r.png"))
        assert result["vehicles"] == 3
        shares.append(result["frames_with_target_detected"] / result["frames"])
    assert shares[0] >= 0.8
    assert shares[1] < shares[0] - 0.2
    assert (tmp_path / "r.png").stat().st_size > 10_000


def test_the_road_drops_no_frame_and_is_recorded_and_animated(start, tmp_path):
    result = summary(start("demo", "road", "--duration", 2, "--record", "bag", "--report", "r.gif"))
    assert (result["frames_dropped"], result["frames"] >= 5) == (0, True)
    assert result["strong_movers_found"] > 0.7 * result["strong_movers"]
    assert 0 < result["real_time_factor"] < 1
    with Image.open(tmp_path / "r.gif") as animation:
        assert animation.n_frames == result["tracking"]["frames"]
    assert result["tracking"]["objects"].keys() == {"walker", "cyclist", "car"}
    assert result["tracking"]["objects"]["cyclist"]["tracked"] > 0.7
    with Reader(tmp_path / "bag") as bag:
        counts = [bag.topics[f"/vehicle_{number}/radar/frame"].msgcount for number in (1, 2, 3)]
        shown = ("/clock", "/tf", "/platoon/markers", "/vehicle_2/detections/points")
        counts += [bag.topics[topic].msgcount for topic in shown]
        assert bag.end_time * 1e-9 == pytest.approx(2, abs=0.7)
    assert min(counts) >= 5


def test_who_receives_and_on_which_clock():
    road, highway = Setup("road").load(), Setup().load()
    assert (Setup().receiving(road), Setup().receiving(highway)) == (road.names, [])
    assert Setup(receivers="vehicle_3, vehicle_2").receiving(road) == ["vehicle_3", "vehicle_2"]
    assert [Setup().is_paced(s) for s in (road, highway, highway.with_vehicles(8))] == [1, 0, 0]
    assert Setup(clock="simulated").is_paced(highway) > Setup(clock="wall").is_paced(road)
    for wrong, hint in (({"receivers": "al"}, "did you mean 'all'"), ({"clock": "sim"}, "clock: ")):
        with pytest.raises(InputError, match=hint):
            Setup(**wrong).load()


@pytest.mark.parametrize(
    ("ahead", "cause"), [(60, "its snr_db is -20, and 90%"), (600, "No target was in the watch")]
)
def test_a_target_that_cannot_be_found_is_explained(start, write, ahead, cause):
    scenario = "vehicles: [{position: [0, 0], velocity: [5, 0]}]\n"
    scenario += f"targets: [{{position: [{ahead}, 4], velocity: [-1.5, 0], snr_db: -20}}]"
    process = start("demo", write("s.yaml", scenario), "--duration", 5)
    read_until(process, cause)
    assert summary(process)["frames_with_target_detected"] == 0


def test_a_recorded_drive_with_a_dropout_on_a_lossy_link(start, write):
    rows = (
        f"{step / 10},car{car},{3 * car},{2 * step - 15 * car}\n"
        for step in range(600)
        for car in range(3)
        if car != 2 or not 40 < step < 70
    )
    table = write("t.csv", "time,vehicle,x,y\n" + "".join(rows))
    text = "link: {loss: 0.1, delay: 0.03}\n"
    text += "targets: [{position: [70, 4], velocity: [-2, 0], snr_db: 20}]"
    process = start("demo", write("s.yaml", f"{text}\ntrajectories: {table}"), "--duration", 10)
    passes = [line.split("slots ")[1].split()[0] for line in process.stderr if "leads" in line]
    assert {len(owners) for owners in passes} == {24}  # the chip's frame never changes
    idle = [owners.count(".") for owners in passes]
    assert idle[-1] == 0 and 8 in idle
    assert summary(process)["frames_with_target_detected"] > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_demo_leaves_no_process(start, number):
    process = start("demo", "--vehicles", 1, "--duration", 600)
    read_until(process, "found")
    children = psutil.Process(process.pid).children(recursive=True)
    assert len(children) == 2
    process.send_signal(number)
    if number == signal.SIGINT:
        assert summary(process)["vehicles"] == 1
    alive = psutil.wait_procs(children, timeout=5)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


def test_a_radar_that_reaches_less_than_the_watch_region_is_named(start, write):
    process = start(
        "demo", write("s.yaml", "radar: {bandwidth: 3.5e9}\nvehicles: [{position: [0, 0]}]")
    )
    assert "watch.range_max is 100 m" in read_until(process, "this radar reaches 11 m")


def test_ctrl_c_before_the_first_frame_keeps_an_earlier_report(start, write):
    earlier = write("r.png", "earlier")
    process = start("demo", "--vehicles", 1, "--report", earlier)
    read_until(process, "Slots:")
    process.send_signal(signal.SIGINT)
    assert (summary(process)["frames"], earlier.read_text()) == (0, "earlier")


def test_a_bag_that_cannot_grow_ends_the_run_at_once_and_keeps_the_summary(domain, tmp_path):
    command = ["prlimit", "--fsize=2000000", CAV_TAP, "demo", "--vehicles", "1", "--json"]
    command += ["--duration", "600", "--record", "bag"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=180)
    assert (done.returncode, "bag: the recording broke off" in done.stderr) == (2, True)
    assert json.loads(done.stdout)["duration"] < 60
