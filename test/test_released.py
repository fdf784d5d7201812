"""Programs and files that were written for versions 0.1.0 and 0.2.0 go on working."""

import argparse
import csv
import importlib
import json
import re
import subprocess
import sys

import numpy as np
import pytest
import yaml
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from cav_tap_scheduler import InputError, load_scenario, msg, plan_schedule
from cav_tap_scheduler.bags.reading import Bag
from rigs.cases import ROOT

RELEASED = ROOT / "test/released"
INTERFACE = yaml.safe_load((RELEASED / "interface.yaml").read_text())
SCENARIO, CFG = RELEASED / "every_key.yaml", RELEASED / "radar.cfg"

DECLARED = """
import builtins, runpy, sys
from unittest.mock import MagicMock
launch, real = MagicMock(), builtins.__import__
def stand_in(name, *rest, **more):
    is_launch = name.partition(".")[0] in ("launch", "launch_ros")
    return launch if is_launch else real(name, *rest, **more)
builtins.__import__ = stand_in
runpy.run_path(sys.argv[1])["generate_launch_description"]()
print(*(call.args[0] for call in launch.DeclareLaunchArgument.call_args_list))
"""


def has_keys(result, kind):
    return set(INTERFACE["json"][kind]) <= set(result)


def declarations(text):
    """A message definition's fields, in order, and its constants."""
    lines = [" ".join(line.partition("#")[0].split()) for line in text.splitlines()]
    constants = {line for line in lines if re.search(r"\w=", line)}
    return [line for line in lines if line and line not in constants], constants


@pytest.mark.parametrize("name", INTERFACE["messages"])
def test_a_message_only_gains_fields_at_its_end(name):
    fields, constants = declarations(INTERFACE["messages"][name])
    fields_now, constants_now = declarations((ROOT / f"msg/{name}.msg").read_text())
    assert fields_now[: len(fields)] == fields
    assert constants <= constants_now
    built = list(getattr(msg, name).get_fields_and_field_types())
    assert built[: len(fields)] == [field.split()[1] for field in fields]


@pytest.mark.parametrize(
    ("name", "sequential_db", "planned_db"),
    [("highway", 13.3701, 25.5763), ("every_key", 6.9361, 7.9643)],
)
def test_a_scenario_keeps_its_scores(cli, name, sequential_db, planned_db):
    result = json.loads(cli("plan", RELEASED / f"{name}.yaml", "--json")[1])
    assert has_keys(result, "plan")
    assert result["sequential_db"] == pytest.approx(sequential_db, abs=1e-3)
    assert result["sinr_db"] > planned_db - 0.1


@pytest.mark.parametrize(("name", "sequential_db"), [("every_key", 32.9246), ("road", 15.9484)])
def test_a_scenario_of_long_frames_keeps_its_score_and_json_keys(cli, name, sequential_db):
    file = RELEASED / f"0.2.0/{name}.yaml"
    result = json.loads(cli("plan", file, "--order", "sequential", "--json")[1])
    assert result["sequential_db"] == pytest.approx(sequential_db, abs=1e-3)
    assert has_keys(result["long_frame"], "plan long_frame")
    assert has_keys(result["long_frame"]["plan"], "plan long_frame order")


@pytest.mark.parametrize(
    ("name", "count", "place"), [("frames", 14, 41.5 - 4j), ("sightings", 13, 58 + 7j)]
)
def test_a_released_bag_replays_to_its_track(cli, tmp_path, name, count, place):
    """`place` is where the road user truly was in the last frame."""
    table = tmp_path / "tracks.csv"
    status, output, errors = cli("replay", RELEASED / "0.2.0" / name, "--json", "--csv", table)
    assert status == 0, errors
    result = json.loads(output)
    assert (len(result["frames"]), result["warnings"]) == (count, [])
    last = result["frames"][-1]
    nearest = min(last["tracks"], key=lambda track: abs(complex(track["x"], track["y"]) - place))
    assert abs(complex(nearest["x"], nearest["y"]) - place) < 2
    assert has_keys(result, "replay") and has_keys(last, "replay frame")
    assert has_keys(nearest, "replay track")
    header = next(csv.reader(table.read_text().splitlines()))
    assert header[: len(INTERFACE["replay columns"])] == INTERFACE["replay columns"]


def test_the_messages_of_a_released_bag_have_every_field_of_today():
    def check(read, built):
        for name in built.get_fields_and_field_types():
            value = getattr(built, name)
            if hasattr(value, "get_fields_and_field_types"):
                check(getattr(read, name), value)
            else:
                assert hasattr(read, name), name

    bag = Bag(RELEASED / "0.2.0/frames", INTERFACE["messages"], pytest.fail)
    latest = {entry.kind: entry.message for entry in bag.entries()}
    assert {"RadarFrame", "FrameContext", "VehicleState", "Sightings", "Tracks"} <= set(latest)
    for kind, message in latest.items():
        check(message, getattr(msg, kind)())


def test_the_python_interface(write):
    text = f"radar: {{ti_cfg: {CFG}}}\nvehicles: [{{position: [0, 0]}}, {{position: [-9, 0]}}]"
    assert plan_schedule(load_scenario(write("ti.yaml", text))).slots.shape == (2, 1)
    scenario = load_scenario(str(RELEASED / "highway.yaml"))
    plan = plan_schedule(scenario, budget=0.01, rng=7)
    assert sorted(plan.slots.ravel()) == list(range(24))
    assert plan_schedule(scenario, start=plan.slots).sinr_db >= plan.sinr_db - 1e-9
    with pytest.raises(InputError) as raised:
        load_scenario(RELEASED / "absent.yaml")
    assert isinstance(raised.value, ValueError)


@pytest.mark.parametrize("line", INTERFACE["command lines"], ids=lambda line: line.split()[0])
def test_a_command_still_takes_its_flags(line):
    command, *words = line.split()
    parser = argparse.ArgumentParser(allow_abbrev=False)
    importlib.import_module(f"cav_tap_scheduler.cli.{command.replace('-', '_')}").configure(parser)
    assert parser.parse_known_args(words)[1] == []


def test_the_commands_keep_their_json_keys_and_exit_status(cli, tmp_path):
    def result(*arguments):
        status, out, err = cli(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    roc = result("roc", SCENARIO, "--trials", 100, "--out", tmp_path / "roc.csv")
    assert has_keys(roc, "roc") and has_keys(roc["points"][0], "roc point")
    assert has_keys(result("export-ti", SCENARIO, "--radar", CFG, "--vehicle", "back"), "export-ti")
    frame, loop, _, sample = np.indices((12, 16, 4, 64))
    noise = np.random.default_rng(0).standard_normal((12, 16, 4, 128)).view(complex)
    cell = 20 + 0.2 * frame  # the mover recedes at 4 m/s
    mover = 2 * np.exp(2j * np.pi * (loop / 8 + sample * cell / 64))
    np.save(tmp_path / "mover.npy", noise + mover)
    found = result("detect", tmp_path / "mover.npy", "--radar", CFG, "--speed", 0, "--tracks")
    assert has_keys(found, "detect") and has_keys(found["detections"][0], "detect row")
    assert has_keys(found["assumed"], "detect assumed")
    assert has_keys(found["tracks"][0], "detect track")
    assert cli("plan", tmp_path / "absent.yaml")[0] == 2


def test_the_demo_runs_the_scenario_and_keeps_its_json_keys(domain, tmp_path):
    program = "import sys; from cav_tap_scheduler.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "demo", SCENARIO, "--duration", "1.5", "--json"]
    command += ["--record", "run"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=180)
    assert ended.returncode == 0, ended.stderr
    assert has_keys(json.loads(ended.stdout), "demo")
    bag = Bag(tmp_path / "run", ["diagnostic_msgs/msg/DiagnosticArray"], pytest.fail)
    keys = {pair.key for e in bag.entries() for each in e.message.status for pair in each.values}
    assert set(INTERFACE["diagnostics after a frame"]) <= keys


def leaves(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


@pytest.mark.parametrize("file", ["vehicle.yaml", "0.2.0/vehicle.yaml"])
def test_a_parameter_file_gives_a_node_with_those_values_topics_and_diagnostics(rig, file):
    command = [sys.executable, "-m", "cav_tap_scheduler.ros", "vehicle_node", "--ros-args"]
    command += ["-r", "__ns:=/vehicle_1", "--params-file", str(RELEASED / file)]
    rig.children.start("vehicle_1", command)
    rig.until(lambda: set(INTERFACE["diagnostics"]) <= set(rig.values["vehicle_1"]))
    assert "unknown parameter" not in rig.children.log("vehicle_1")
    given = dict(leaves(yaml.safe_load((RELEASED / file).read_text())["/**"]["ros__parameters"]))
    held = rig.call(GetParameters, "/vehicle_1/vehicle_node/get_parameters", names=list(given))
    assert list(map(parameter_value_to_python, held.values)) == list(given.values())

    def has(ends, kind, reliability):
        ours = (end for end in ends if end.node_namespace == "/vehicle_1")
        return any(
            (e.topic_type, e.qos_profile.reliability.name) == (kind, reliability) for e in ours
        )

    for direction, ends in (
        ("published", rig.node.get_publishers_info_by_topic),
        ("subscribed", rig.node.get_subscriptions_info_by_topic),
    ):
        wanted = INTERFACE[direction].items()
        rig.until(lambda ends=ends, wanted=wanted: all(has(ends(t), *qos) for t, qos in wanted))


@pytest.mark.parametrize("file", INTERFACE["launch arguments"])
def test_a_launch_file_still_declares_its_arguments(file):
    """With stand-ins for `launch`. test_launch.py asks the real one, where it is installed."""
    command = [sys.executable, "-c", DECLARED, ROOT / "launch" / file]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert set(INTERFACE["launch arguments"][file]) <= set(ended.stdout.split()), ended.stderr
