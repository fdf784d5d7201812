import json
import subprocess
import sys
import time

import pytest

from cav_tap_scheduler.ros.running.checkup import Report, judge
from rigs.cases import ROOT


def check(rig, *arguments):
    command = [sys.executable, ROOT / "scripts/cav-tap", "check", "--duration", "2", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        rig.until(lambda: process.poll() is not None)
        return process.returncode, process.stdout.read()


def test_it_names_the_missing_driver_and_then_finds_all_right(rig):
    rig.start("a", ["a"], radar={"tx_count": 2, "rx_count": 4, "samples": 128})
    rig.until(lambda: rig.on_air(["a"], 2) and rig.values["a"].get("role") == "lead")
    status, output = check(rig, "/a")
    assert status == 1 and "WRONG  driver" in output and "right  clock" in output
    assert "nothing publishes /a/radar/frame" in output
    rig.start_beside("example_driver", "a", "driver")
    rig.until(lambda: "problem 1" not in rig.values["a"])
    for _ in range(5):  # A loaded machine may rightly be blamed for late frames.
        status, output = check(rig, "--json")
        if status == 0:
            break
    assert status == 0, output
    assert list(json.loads(output)["a"]) == ["odometry", "clock", "driver", "peers"]
    assert "frames a second" in json.loads(output)["a"]["driver"]["facts"]


@pytest.mark.parametrize(
    ("problem", "part"),
    [
        ("odometry: dropped, as its stamps are 18.00 s ahead of this node's clock", "odometry"),
        ("radar/frame: dropped, as its stamps are 2.00 s behind this node's clock", "driver"),
        ("the path of a is left out: its slots hold no echo", "driver"),
        ("the path of b is left out: no lock", "peers"),
        ("the radar of the lead b is blind or jammed", "peers"),
        ("no clock: use_sim_time is set, and /clock is absent or paused", "clock"),
        ("tracks: the subscriber /planner was built with another version", "consumers"),
    ],
)
def test_a_problem_of_any_report_is_laid_at_its_part(problem, part):
    healthy = {"role": "follower", "reason": "SCHEDULED"}
    reports = [Report(0.0, 5.0, healthy | {"problem 1": problem}), Report(1.0, 6.0, healthy)]
    assert [key for key, v in judge("a", reports, 1.0).items() if v.problems] == [part]


def test_a_node_that_falls_silent_or_is_of_another_version_is_not_right():
    now = time.monotonic()
    stopped = judge("a", [Report(now - 4, 5.0, {"role": "lead", "reason": "SCHEDULED"})], now)
    assert "has it ended" in stopped["clock"].problems[0]
    old = judge("a", [Report(now, 5.0, {"role": "lead"})], now)
    assert "another version" in old["peers"].problems[0]
