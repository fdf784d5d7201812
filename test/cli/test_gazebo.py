"""Whole runs in a real Gazebo, which is installed if there is none: `pytest -m gazebo`.

Put another release's gz first on the PATH to try that one.
"""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cav_tap_scheduler import msg
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.gazebo import classic, installation
from rigs.cases import ROOT

pytestmark = pytest.mark.gazebo

# Gazebo's own physics moves these, at a step that does not divide the clock's.
OWN_WORLD = """<?xml version="1.0"?>
<sdf version="1.9"><world name="yard">
  <physics name="fine" type="ode"><max_step_size>0.004</max_step_size></physics>
  <gravity>0 0 0</gravity>
  <model name="truck"><link name="body"/>
    <plugin filename="gz-sim-velocity-control-system" name="gz::sim::systems::VelocityControl">
      <initial_linear>10 0 0</initial_linear><initial_angular>0 0 0.02</initial_angular>
    </plugin>
  </model>
  <model name="van"><pose>30 4 0 0 0 0</pose><link name="body"/>
    <plugin filename="gz-sim-velocity-control-system" name="gz::sim::systems::VelocityControl">
      <initial_linear>13 0 0</initial_linear>
    </plugin>
  </model>
</world></sdf>
"""
OWN_SCENARIO = """
radar: {bandwidth: 250e6, chirp_time: 40e-6, tx_count: 3, rx_count: 4, tx_spacing: 2, loops: 64}
road: {width: 14}
vehicles: [{name: truck, position: [0, 0], velocity: [0, 0]}]
targets: [{name: NAME, kind: car, position: [50, 0], velocity: [0, 0]}]
"""


@pytest.fixture(scope="module")
def gazebo():
    return installation.find() or installation.install()


@pytest.fixture
def start(domain, tmp_path):
    started = []

    def run(*arguments):
        command = [sys.executable, ROOT / "scripts/cav-tap", *map(str, arguments), "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, cwd=tmp_path, **pipes))
        return started[-1]

    yield run
    for process in started:
        process.terminate()
        process.communicate(timeout=30)


def summary(process):
    output, errors = process.communicate(timeout=600)
    assert (process.returncode, "Traceback" in errors) == (0, False), errors
    result = json.loads(output)
    assert result["slot_collisions"] == 0
    return result


def read_until(process, text):
    line = next((line for line in process.stderr if text in line), None)
    assert line, f"it ended without printing {text!r}"
    return line


def collect(rig, kind, topic):
    received = []
    rig.ends.subscribe(kind, topic, topics.LOCAL, received.append)
    return received


@pytest.mark.parametrize("scenario", ["road", "cut_in", "motorway"])
def test_a_shipped_scenario_gives_the_demos_figures(gazebo, start, scenario):
    result, demo = (summary(start(c, scenario, "--duration", 6)) for c in ("gazebo", "demo"))
    print(scenario, "in Gazebo", result, "in the demo", demo, sep="\n")
    assert result["gazebo"] == gazebo.version
    assert result["frames_dropped"] == 0 and result["frames"] >= 45
    ours, theirs = result["tracking"], demo["tracking"]
    assert ours["tracked"] >= theirs["tracked"] - 0.06
    assert ours["extra_tracks_per_frame"] <= theirs["extra_tracks_per_frame"] + 0.4
    assert ours["velocity_error_90"] <= theirs["velocity_error_90"] + 0.3


def test_the_platoon_goes_through_a_pause_and_a_reset(gazebo, start, rig):
    tracks = collect(rig, msg.Tracks, "/vehicle_1/tracks")
    process = start("gazebo", "cut_in", "--duration", 600)
    control = Path(shlex.split(read_until(process, "echo pause"))[-1])
    gz = control.with_name("gz")

    def now():
        return time_from_msg(tracks[-1].header.stamp)

    def tracks_the_car():
        tracks.clear()
        rig.until(lambda: sum(bool(m.tracks) and m.status == m.SENSING for m in tracks) > 7, 240)

    def gazebos_time():
        stats = subprocess.check_output([gz, "topic", "-e", "-n", "1", "-t", "/stats"], text=True)
        return re.search(r"sim_time \{(.*?)\}", stats, re.DOTALL)[1]

    tracks_the_car()
    control.write_text("pause")
    rig.run(3)
    paused = gazebos_time()
    rig.run(3)
    assert gazebos_time() == paused
    control.write_text("play")
    tracks_the_car()
    assert gazebos_time() != paused

    before = now()
    control.write_text("reset")
    rig.until(lambda: now() < before - 0.5)
    tracks_the_car()

    control.write_text("pause")  # and then what the button in Gazebo's window sends
    before, kinds = now(), ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
    request = ["-s", "/world/default/control", "--req", "reset: {all: true}, pause: true"]
    subprocess.run([gz, "service", "--timeout", "9000", *kinds, *request], check=True)
    control.write_text("play")
    rig.until(lambda: now() < before - 0.5)
    tracks_the_car()
    process.send_signal(signal.SIGINT)
    assert summary(process)["frames_dropped"] == 0


def test_a_users_own_world_moves_the_models_that_the_scenario_names(gazebo, start, rig, write):
    truths = collect(rig, msg.Truth, topics.TRUTH)
    world, scenario = write("yard.sdf", OWN_WORLD), OWN_SCENARIO.replace("NAME", "van")
    process = start("gazebo", write("s.yaml", scenario), "--world", world, "--duration", 3)
    rig.until(lambda: truths and truths[-1].time > 2, 240)
    truth = truths[-1]
    (truck,), (van,) = truth.vehicles, truth.targets
    assert (truck.heading, truck.yaw_rate) == pytest.approx((0.02 * truth.time, 0.02), abs=1e-3)
    assert (truck.velocity_x, van.x, van.y) == pytest.approx((10, 30 + 13 * truth.time, 4), abs=0.1)
    result = summary(process)
    assert result["frames_dropped"] == 0 and result["tracking"]["tracked"] > 0.8


def test_a_model_that_the_world_lacks_is_named(gazebo, start, write):
    scenario = write("s.yaml", OWN_SCENARIO.replace("NAME", "vann"))
    process = start("gazebo", scenario, "--world", write("yard.sdf", OWN_WORLD))
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and "no model 'vann'" in errors and "mean 'van'" in errors


@pytest.mark.skipif(
    os.geteuid() != 0 and not classic.is_installed(None), reason="installing Classic needs root"
)
def test_classic_goes_through_a_pause_and_a_reset(start):
    process = start("gazebo", "--classic", "--duration", 600)
    world = shlex.split(read_until(process, "gz world"))

    def detected():
        return int(read_until(process, "detected in").split("detected in ")[1].split("/")[0])

    def keeps_detecting():
        before = [detected() for _ in range(3)][-1]
        return any(detected() >= before + 10 for _ in range(30))

    assert keeps_detecting()
    for commands in (["-p 1", "-p 0"], ["-r"]):
        for command in commands:
            subprocess.run([*world, *command.split()], check=True)
        assert keeps_detecting()
    process.send_signal(signal.SIGINT)
    result = summary(process)
    assert result["gazebo"].startswith("11.")
    assert result["frames_with_target_detected"] >= 0.8 * result["frames_with_target"]
