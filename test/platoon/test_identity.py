"""Strangers with the same names, the command to go on, and restored files. "A" is named "a"."""

import pytest

from cav_tap_scheduler.platoon import carriers
from cav_tap_scheduler.platoon.messages import Reason
from rigs.fleet import Fleet

SHIPPED = 23.04e-3 / 6


def ids(fleet, names):
    return {fleet.member(name).seat.configuration.platoon_id for name in names}


@pytest.mark.parametrize("seed", range(4))
def test_two_platoons_with_one_parameter_file_are_neighbours(tmp_path, seed):
    fleet = Fleet(tmp_path, seed).start("abcABC", "abc", slot_time=SHIPPED).split("abc").run(2)
    since = fleet.split().run(1).world.time
    assert fleet.run(2).passes() == ["ABC", "abc"]
    assert not fleet.meeting(since) and fleet.missed() <= 1
    assert {fleet.says(name) for name in "abcABC"} == {""}
    assert fleet.split("abc").run(2).passes() == ["ABC", "abc"]


def test_sightings_are_taken_from_members_without_a_lease_and_never_from_strangers(fleet):
    fleet.start("abAB", "abcde").start("CDE", "abcde").split("ab").run(3).split().run(1)

    def is_member(name, incarnation=None):
        life = fleet.member(name).identity
        number = life.incarnation if incarnation is None else incarnation
        return fleet.member("a").is_member("platoon", life.name, number, fleet.world.time)

    assert fleet.passes() == ["ABCDE"]
    assert [name for name in "bABCDE" if is_member(name)] == ["b"]
    assert is_member("b", incarnation=0) and not is_member("C", incarnation=0)
    assert set(fleet.member("a").fixes(fleet.world.time)) == {"b"}


def test_a_stored_platoon_is_never_replaced_by_a_strangers(fleet):
    fleet.start("ab", "ab").start("ABCDE", "abcde").split("ab").run(3)
    before = ids(fleet, "ab")
    fleet.split().run(0.2).split("ab").run(2).switch_off("ab").start("ab")
    assert (fleet.run(2).passes(), ids(fleet, "ab")) == (["ABCDE", "ab"], before)


def test_a_lone_truck_does_not_fill_a_gap_in_another_platoon(fleet):
    fleet.start("abcABC", "abc").split("abc").run(2).switch_off("abC").split()
    assert fleet.run(5).passes() == ["AB"]
    assert fleet.start("ab").run(3).passes() == ["AB", "abc"]


@pytest.mark.parametrize("first", ["abc", "ab"])
@pytest.mark.parametrize("seed", range(3))
def test_a_new_platoon_is_founded_beside_one_with_its_names(tmp_path, first, seed):
    fleet = Fleet(tmp_path, seed).start(first, "abc").run(2).start("ABC", "abc")
    assert fleet.run(3).passes() == ["ABC", first]


def test_a_second_vehicle_of_one_name_runs_solo_on_its_own_carrier(fleet):
    since = fleet.start("abc", "abc").run(2).start("C", "abc").run(1).world.time
    assert fleet.run(1).reason("C") is Reason.DUPLICATE_NAME
    assert fleet.passes() == ["abc"] and not fleet.meeting(since) and not fleet.missed()
    assert fleet.switch_off("c").run(3).passes() == ["ab"]  # It knows them for strangers by now.
    assert fleet.set("C", "abc").run(2).passes() == ["abC"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("late", [0.2, 2.0])
def test_the_old_majority_starts_first_on_the_day_after_the_command(tmp_path, seed, late):
    fleet = Fleet(tmp_path, seed).start("abc", "abc", slot_time=SHIPPED).run(1.5).switch_off("abc")
    fleet.start("a").run(2).go_on("a", "bc").run(2).switch_off("a").start("bc").run(3)
    assert fleet.passes() == ["bc"]
    assert fleet.split("a").start("a").run(late).split().run(3).passes() == ["abc"]
    assert not fleet.meeting(since=0) and fleet.missed() <= 1


def test_the_command_to_a_stale_vehicle_expels_nobody(fleet):
    fleet.start("abc", "abc").run(2).switch_off("a").set("bc", "bcd").start("d", "bcd").run(3)
    fleet.switch_off("bcd").start("a").run(2).go_on("a", "bc").run(2).start("bcd")
    assert fleet.run(4).passes() == ["a", "bcd"]
    assert not fleet.meeting(since=fleet.world.time - 1)


def test_a_stale_vehicle_that_went_on_returns_to_the_newer_list_if_it_is_in_it(fleet):
    fleet.start("abc", "abc").run(2).switch_off("a").set("bc", "abcd").start("d", "abcd").run(3)
    fleet.split("a").start("a").run(2).go_on("a", "bc").run(2).split()
    assert fleet.run(3).passes() == ["abcd"]


def test_the_command_is_safe_while_the_others_transmit_and_on_every_side_at_once(fleet):
    fleet.start("abc", "abc").run(2)
    for _ in range(2):  # The second time, they leave a branch.
        before = fleet.schedule("a").carrier_offset
        fleet.split(*"abc").run(2).go_on("a", "bc").go_on("b", "ac").go_on("c", "ab").run(2)
        used = {fleet.schedule(name).carrier_offset for name in "abc"}
        assert len(used) == 3 and used <= set(carriers.BRANCHED) - {before}
        assert fleet.split().run(3).passes() == ["abc"]


def test_the_command_to_a_vehicle_that_only_looked_on_takes_nobody_over(fleet):
    fleet.start("ab", "ab").run(2).start("c", "abc").run(2).split("c").run(2).go_on("c", "ab")
    assert fleet.run(2).split().run(3).passes() == ["ab", "c"]


def restore(fleet, names):
    """Puts back the very files that they have, as a copy of the folder would."""
    for path in [fleet[name].store.path for name in names]:
        path.write_text(path.read_text() + " ")
    return fleet.switch_off(names).start(names)


def test_a_restored_vehicle_runs_solo_until_it_hears_its_platoon(fleet):
    path = fleet.start("a", "a").run(2)["a"].store.path
    backup = path.read_text()
    fleet.set("a", "abc").start("bc", "abc").run(3).switch_off("a")
    path.write_text(backup)
    assert fleet.split("a").start("a").run(5).passes() == ["bc"]
    assert "the state file is a copy" in fleet.says("a") and not fleet.missed()
    assert fleet.split().run(3).passes() == ["abc"]
    assert fleet.switch_off("b").run(2).passes() == ["ac"]  # It votes again.


def test_copies_on_all_vehicles_confirm_each_other(fleet):
    assert restore(fleet.start("abc", "abc").run(2), "abc").run(3).passes() == ["abc"]


def test_a_restored_vehicle_waits_for_every_voter_or_for_the_command(fleet):
    fleet.start("abc", "abc").run(2).switch_off("c")
    assert restore(fleet, "a").run(4).passes() == []
    assert "go-on b --without c" in fleet.says("b")
    assert fleet.go_on("b", "c").run(3).passes() == ["ab"]
