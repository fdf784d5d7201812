"""No healthy radar goes blind, and its chip never has to stop."""

import itertools
import random

import pytest

from cav_tap_scheduler import InputError
from cav_tap_scheduler.platoon import carriers
from cav_tap_scheduler.platoon.agent import Agent
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.memory import Memory, Parameters
from cav_tap_scheduler.platoon.messages import Reason
from cav_tap_scheduler.platoon.passes import Config
from rigs.fleet import Fleet

SHIPPED = 23.04e-3 / 6  # s that a slot adds to a frame, for the shipped frame of three vehicles

EVENTS = {
    "the radio is out for 0.5 s": lambda f: f.split(*"abc").run(0.5).split(),
    "the radio is out for 3 s": lambda f: f.split(*"abc").run(3).split(),
    "the radio is out for 60 s": lambda f: f.split(*"abc").run(60).split(),
    "one takes an exit, and then the next": lambda f: f.split("c").run(5).split(*"abc"),
    "the lead takes an exit": lambda f: f.split("a"),
    "the lead's radio fails for a while": lambda f: f.split("a").run(3).split(),
    "two lose power": lambda f: f.switch_off("ab"),
    "two nodes die, and their radars run on": lambda f: f.kill("ab"),
    "the first starts alone the next day": lambda f: f.switch_off("abc").run(5).start("a"),
    "it was not the last to stop": lambda f: f.stop("a").run(2).stop("bc").run(2).start("a"),
    "odometry is lost": lambda f: f.give("ab", has_odometry=False),
}


@pytest.mark.parametrize("event", EVENTS)
def test_no_frame_is_missed_and_no_two_radars_meet_when(tmp_path, event):
    for seed in range(1 if "60" in event else 2):
        fleet = Fleet(tmp_path / str(seed), seed).start("abc", "abc", slot_time=SHIPPED)
        EVENTS[event](fleet.run(1.5 + seed * 0.047)).run(3)
        assert fleet.missed() == 0
        assert fleet.shapes("a") | fleet.shapes("b") | fleet.shapes("c") == {(6, 0.1)}
        assert not fleet.meeting(since=fleet.world.time - 6)


@pytest.mark.parametrize("event", ["switch_off", "split"])
@pytest.mark.parametrize("lost", "ab")
def test_one_of_two_loses_power_or_takes_an_exit(fleet, event, lost):
    getattr(fleet.start("ab", "ab").run(2), event)(lost).run(5)
    assert (fleet.missed(), fleet.meeting(since=0), fleet.passes()) == (0, set(), [])
    assert fleet.shapes("a") | fleet.shapes("b") == {(4, 0.1)}


@pytest.mark.parametrize("seed", range(5))
def test_shared_slots_resume_within_a_second_of_the_radio(tmp_path, seed):
    fleet = Fleet(tmp_path, seed).start("abc", "abc").run(2).split(*"abc").run(3 + seed / 50)
    assert fleet.passes() == []
    assert fleet.split().run(0.7).passes() == ["abc"]


def test_every_mask_has_a_solo_pass_with_the_shared_ones_shape(fleet):
    fleet.start("abc", "abc", frame_offset=0.03).run(2)
    for name in "abc":
        mask = fleet[name].last_mask
        solo, shared = mask.solo_schedule, mask.schedule
        assert mask.solo_antenna == (0, 1) * 3 and len(mask.antenna) == 6
        assert (solo.frame_period, solo.frame_offset) == (shared.frame_period, 0.03)
        assert solo.solo and [member.name for member in solo.members] == [name]
        assert solo.carrier_offset in carriers.SOLO and shared.carrier_offset == 0


@pytest.mark.parametrize("event", ["kill", "stop"])
def test_the_slots_of_a_member_that_drops_out_are_idle(fleet, event):
    getattr(fleet.start("abc", "abc").run(2), event)("b").run(2)
    first, second = (fleet.world.mask(fleet[name]).antenna for name in "ac")
    assert (fleet.passes(), list(map(max, first, second)).count(-1)) == (["ac"], 2)
    assert fleet.set("ac", "ac").run(2).shapes("a") == {(6, 0.1), (4, 0.1)}


def test_a_vehicle_that_stops_cancels_its_solo_pass(fleet):
    mask = fleet.start("ab", "ab").run(2).stop("b").run(2)["b"].last_mask
    assert (mask.reason, mask.solo_antenna, fleet["b"].driver.solo) == (Reason.INACTIVE, (), None)


@pytest.mark.parametrize("now", [0.0, 1000.0])
def test_without_a_clock_or_a_disk_it_sends_nothing_but_runs_solo(now):
    class FullDisk:
        memory = Memory("b", Parameters("p", ("a", "b", "c")), None, {})

        def save(self):
            if now:
                raise InputError("the disk is full")

    agent = Agent(Config(1, 2, 0.03, 1e-3, range), "b", FullDisk(), Complaints(), random.Random())
    agent.activate()
    beacons, schedules, (mask,), _ = agent.tick(now, None, 0.0)
    assert (beacons, schedules, mask.antenna, mask.solo_antenna) == ([], [], (), (0, 1) * 3)
    assert mask.solo_schedule.frame_period == 0.2


def test_neighbours_take_different_solo_carriers_while_the_radio_works(fleet):
    fleet.start("abc", "abc").start("defg", "defg", platoon="other").run(2)
    since = fleet.split(*"abcdefg").run(1).world.time
    assert not fleet.run(1).meeting(since)
    assert len({fleet[name].driver.solo.schedule.carrier_offset for name in "abcdefg"}) == 7


def test_with_too_few_solo_carriers_members_still_differ_and_it_is_said(fleet):
    fleet.start("abcde", "abcde").start("fghij", "fghij", platoon="other").run(3)
    for names in ("abcde", "fghij"):
        assert len({fleet.member(name).passes.carrier.offset for name in names}) == 5
    assert "no solo carrier is free" in fleet.give("j", has_odometry=False).run(1).says("j")


def test_no_frame_follows_another_sooner_than_the_chip_allows_when_the_window_moves(fleet):
    fleet.start("ab", "ab", slot_time=SHIPPED).start("cd", "cd", slot_time=SHIPPED)
    fleet.split("ab").run(2).split().run(2).split(*"abcd").run(1)
    starts = ([start for start, _ in fleet[name].frames] for name in "abcd")
    gaps = [b - a for each in starts for a, b in itertools.pairwise(each)]
    assert min(gaps) > 0.0999 and 0.11 < max(gaps) < 0.2
