"""Splits, merges, neighbours, wrong clocks and the way out, on real nodes."""

import copy
import signal
import sys
import time

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon import carriers, timing
from cav_tap_scheduler.platoon.messages import Reason

CHEAP = {"scheduler": {"order": "interleaved"}, "radar": {"loops": 128, "samples": 32}}
FRAME = 128 * 16 * 8e-6  # s, for two vehicles


def start(rig, names, members=None, **parameters):
    return [rig.start(name, list(members or names), **CHEAP, **parameters) for name in names]


def apart(first, second):
    gap = (first.schedule.frame_offset - second.schedule.frame_offset) % 0.1
    return FRAME <= gap <= 0.1 - FRAME


def test_a_group_splits_off_stays_apart_after_a_reboot_and_merges(rig):
    def is_split():
        passes = rig.on_air("abcd", 16) and [rig.mask(name) for name in "ac"]
        return passes and all(passes) and apart(*passes)

    children = start(rig, "abcd")
    rig.until(lambda: rig.on_air("abcd", 32))
    rig.set("cd", platoon="other", members=["c", "d"])
    rig.set("ab", members=["a", "b"])
    rig.until(is_split)
    rig.until(lambda: [rig.values[name].get("voters") for name in "ac"] == ["a, b", "c, d"])
    for child in children:
        child.kill()
    rig.until(lambda: not any(map(rig.mask, "abcd")))
    start(rig, "abcd")
    rig.until(is_split)
    rig.until(lambda: rig.values["a"].get("neighbours") == "other")
    rig.set("cd", platoon="platoon")
    rig.set("abcd", members=list("abcd"))
    rig.until(lambda: rig.on_air("abcd", 32))


def test_neighbours_take_different_windows_within_two_seconds(rig):
    rig.link = lambda sender, receiver, message: (sender in "ab") == (receiver in "ab") and message
    for group in ("ab", "cd"):
        for name in group:
            start(rig, name, group, platoon=group, v2v_inbox=rig.radio(name))
    rig.until(lambda: rig.on_air("abcd", 16))
    senior = rig.masks["a"][-1][1]
    rig.link, met = lambda sender, receiver, message: message, time.time()
    assert rig.first_mask("c", met, lambda mask: apart(mask, senior)) < 2
    assert {m.schedule.frame_offset for _, m in rig.masks["a"] if m.schedule} == {0.0}


def test_a_vehicle_whose_states_arrive_early_is_named_and_silent(rig):
    def early(sender, receiver, message):
        if sender == "b" and isinstance(message, msg.VehicleState):
            message = copy.copy(message)
            message.stamp_ns += 100_000_000
        return message

    for name in "abc":
        start(rig, name, "abc", v2v_inbox=rig.radio(name))
    rig.until(lambda: rig.on_air("abc", 24))
    rig.link = early
    rig.until(lambda: rig.reason("b") is Reason.BAD_CLOCK and rig.on_air("ac", 24))
    rig.until(lambda: "the clock of b differs from that of a, c" in rig.messages["a"])


def test_one_command_goes_on_without_the_vehicle_that_stopped_last(rig):
    def go_on(*names):
        program = "import sys; from cav_tap_scheduler.cli.main import main; sys.exit(main())"
        command = [sys.executable, "-c", program, "go-on", "a", "--without", *names]
        child = rig.children.start("command", command)
        rig.until(lambda: child.poll() is not None)
        return child.returncode

    first, last = start(rig, "ab")
    rig.until(lambda: rig.on_air("ab", 16))
    first.send_signal(signal.SIGTERM)
    rig.until(lambda: first.poll() == 0 and rig.values["b"].get("voters") == "b")
    last.send_signal(signal.SIGTERM)
    rig.until(lambda: last.poll() == 0)
    start(rig, "a", "ab")
    rig.until(lambda: rig.values["a"].get("waiting for") == "b")
    assert rig.mask("a") is None and "go-on" not in rig.children.log("a")
    assert go_on("z") == 2
    assert "cav-tap: a is " in rig.children.log("command")
    rig.run(timing.SEARCH)
    assert go_on("b") == 0
    rig.until(lambda: rig.mask("a") and rig.mask("a").schedule.carrier_offset in carriers.BRANCHED)
    start(rig, "b", "ab")
    rig.until(lambda: rig.on_air("ab", 16))
