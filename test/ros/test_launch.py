import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import psutil
import pytest
import yaml

from cav_tap_scheduler import msg
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.gazebo import installation
from rigs.cases import ROOT

pytestmark = pytest.mark.skipif(
    not shutil.which("ros2"), reason="needs `ros2 launch`, with this package built in its workspace"
)


@pytest.fixture
def launch(rig):
    def start(file, *arguments):
        where = [str(file)] if isinstance(file, Path) else ["cav_tap_scheduler", file]
        return rig.children.start("launch", ["ros2", "launch", *where, *arguments])

    yield start
    process = rig.children.children["launch"]
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C does
    assert process.wait(15) == 0
    assert psutil.wait_procs(children, timeout=2)[1] == []
    log = rig.children.log("launch")
    assert log.count("finished cleanly") == log.count("process started") > 0


def enclaves(rig):
    return rig.node.get_node_names_and_namespaces_with_enclaves()


def test_platoon_launch(rig, launch):
    launch("platoon.launch.py", "vehicles:=2")
    decisions = []
    rig.ends.subscribe(msg.Detections, "/vehicle_2/detections", topics.LOCAL, decisions.append)
    rig.until(lambda: decisions and decisions[-1].detections and len(decisions[-1].members) == 2)
    echo = ["ros2", "topic", "echo", "--no-daemon", "--once", "/vehicle_2/detections"]
    echo.append("cav_tap_scheduler/msg/Detections")
    assert "path_status" in subprocess.run(echo, capture_output=True, text=True, timeout=60).stdout
    assert ("vehicle_node", "/vehicle_2", "/vehicle_2") in enclaves(rig)


@pytest.mark.gazebo
def test_gazebo_launch(rig, launch):
    installation.find() or installation.install()
    launch("gazebo.launch.py", "gui:=false", "vehicles:=2")
    decisions = []
    rig.ends.subscribe(msg.Detections, "/vehicle_2/detections", topics.LOCAL, decisions.append)
    rig.until(lambda: decisions and decisions[-1].detections, 180)


def test_vehicle_launch(rig, launch, domain):
    launch("vehicle.launch.py", "name:=truck", "members:=truck", f"v2v_domain_id:={domain + 101}")
    rig.watch("truck", 0)
    rig.until(lambda: rig.on_air(["truck"], 8))
    assert sorted(rig.mask("truck").antenna) == list(range(8))
    assert ("vehicle_node", "/truck", "/truck") in enclaves(rig)
    assert not rig.node.count_publishers("/v2v/state")


def test_a_pushed_namespace_is_named_and_gives_the_enclave(rig, launch, write):
    text = """<launch><group><push_ros_namespace namespace="fleet"/>
        <include file="$(find-pkg-share cav_tap_scheduler)/launch/vehicle.launch.py">
        <arg name="name" value="truck"/><arg name="members" value="truck"/>
        </include></group></launch>"""
    launch(write("fleet.launch.xml", text))
    rig.until(lambda: re.search("fleet/truck'? is not", rig.messages["fleet/truck"]))
    assert ("vehicle_node", "/fleet/truck", "/fleet/truck") in enclaves(rig)


def test_the_released_arguments_are_kept(domain):
    released = yaml.safe_load((ROOT / "test/released/interface.yaml").read_text())
    for file, names in released["launch arguments"].items():
        command = ["ros2", "launch", "--show-args", "cav_tap_scheduler", file]
        listing = subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
        assert all(f"'{name}':" in listing for name in names)
