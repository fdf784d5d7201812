"""Everyday changes of members. Every `run` checks for collisions."""

import itertools

import pytest

from cav_tap_scheduler import InputError
from cav_tap_scheduler.platoon.messages import Reason
from rigs.fleet import Fleet


def running(fleet, names):
    assert fleet.start(names, names).run(2).passes() == [names]
    return fleet


def test_each_side_of_a_split_takes_its_own_list_and_one_more_stops(fleet):
    running(fleet, "abc").set("a", "a").set("bc", "bc").run(5)
    assert fleet.passes() == ["bc"]
    assert "a is not in the platoon's members [b, c]" in fleet.says("a")
    assert fleet.stop("c").run(10).passes() == ["b"]


def test_the_stored_members_win_over_old_parameter_files(fleet):
    running(fleet, "ab").set("ab", "abcde").start("cde", "abcde").run(3)
    assert fleet.passes() == ["abcde"]
    assert fleet.stop("abcde").run(5).start("abcde").run(3).passes() == ["abcde"]
    assert fleet.says("a") == ""


def test_a_minority_cannot_restart_by_shrinking_its_list(fleet):
    running(fleet, "abc").stop("abc").run(2).start("c").run(1).set("c", "c").run(3)
    assert fleet.stop("c").run(1).start("c", "c").run(5).passes() == []
    assert fleet.start("ab").run(3).passes() == ["abc"]
    assert "members is set to [c] here, but the platoon still has [a, b, c]" in fleet.says("c")


def test_a_late_starter_cannot_found_a_platoon_by_shrinking_its_list(fleet):
    fleet.start("abc", "abc").split("c").run(3).set("c", "c")
    assert fleet.run(5).passes() == ["ab"]


@pytest.mark.parametrize("seed", range(10))
def test_two_of_five_are_removed_and_one_is_told_late(tmp_path, seed):
    fleet = running(Fleet(tmp_path, seed), "abcde").set("de", "cde").run(2 + seed * 0.013)
    assert fleet.passes() == ["abcde"]
    assert fleet.set("c", "cde").run(2).passes() == ["cde"]


def test_newcomers_in_radio_contact_wait_to_be_taken_in(fleet):
    assert running(fleet, "ab").start("cde", "abcde").run(5).passes() == ["ab"]
    assert "c is not in members" in fleet.says("a")
    assert fleet.split("ab").run(5).passes() == ["ab"]  # They have heard that it exists.
    assert fleet.split().set("ab", "abcde").run(2).passes() == ["abcde"]


@pytest.mark.parametrize("side", ["", "c"])
def test_a_restart_with_a_list_of_itself_does_not_transmit_over_the_others(fleet, side):
    running(fleet, "abc").stop("c").run(1.5).split(side).start("c", "c")
    assert fleet.run(5).passes() == ["ab" if side else "abc"]


@pytest.mark.parametrize(("members", "expected"), [("abc", "abc"), ("c", "abc")])
def test_a_lost_state_file_does_no_harm_in_radio_contact(fleet, members, expected):
    running(fleet, "abc").stop("bc").run(2)
    for path in fleet["a"].folder.glob("0-[bc].json"):
        path.unlink()
    assert fleet.start("b").start("c", members).run(3).passes() == [expected]


def test_vehicles_that_lose_their_files_out_of_range_are_neighbours_until_they_are_merged(fleet):
    running(fleet, "abc").stop("bc").run(2)
    for path in fleet["a"].folder.glob("0-[bc].json"):
        path.unlink()
    assert fleet.split("a").start("bc").run(4).split().run(2).passes() == ["a", "bc"]
    assert not fleet.run(1).meeting(since=fleet.world.time - 1)
    assert "b belongs to the platoon 'platoon', founded apart from this one" in fleet.says("a")
    assert fleet.set("abc", "abc").run(3).passes() == ["abc"]


def test_the_last_to_stop_is_named_and_one_command_goes_on_without_it(fleet):
    running(fleet, "abc").stop("a").run(2).stop("b").run(2)
    assert fleet.passes() == ["c"]
    assert fleet.stop("c").run(5).start("ab").run(21).passes() == []
    assert all(f"cav-tap go-on {name} --without c" in fleet.says(name) for name in "ab")
    assert fleet.go_on("b", without="c").run(1.5).passes() == ["ab"]
    assert fleet.kill("ab").start("ab").run(2).passes() == ["ab"]
    assert fleet.start("c").run(3).passes() == ["abc"]


def test_of_two_the_first_loses_power(fleet):
    assert running(fleet, "ab").kill("a").run(2).set("b", "b").run(3).passes() == []
    assert "waiting for a;" in fleet.says("b")
    assert fleet.go_on("b", without="a").run(2).passes() == ["b"]


def test_of_two_the_second_loses_power_and_is_taken_out(fleet):
    assert running(fleet, "ab").kill("b").run(3).passes() == []
    assert fleet.set("a", "a").run(2).passes() == ["a"]


def test_the_command_is_refused_unless_it_names_those_awaited(fleet):
    with pytest.raises(InputError, match="a is not waiting"):
        running(fleet, "abc").go_on("a", without="b")
    with pytest.raises(InputError, match="a is waiting for b, c; name exactly those"):
        fleet.kill("bc").run(2).go_on("a", without="b")
    with pytest.raises(InputError, match="still listening"):
        fleet.start("a").run(0.5).go_on("a", without="bc")


def test_the_command_also_founds_a_platoon(fleet):
    assert fleet.start("c", "abc").run(3).go_on("c", without="ab").run(2).passes() == ["c"]


def test_one_is_dead_and_another_restarts_cleanly(fleet):
    assert running(fleet, "abc").kill("a").run(3).stop("c").run(2).passes() == ["b"]
    assert fleet.start("c").run(2).passes() == ["bc"]


def test_a_reboot_with_the_list_from_before_a_removal(fleet):
    running(fleet, "abc").stop("c").run(1).set("ab", "ab").run(2).stop("b").run(2)
    assert fleet.start("b").run(2).passes() == ["ab"]
    assert fleet.start("c").run(2).passes() == ["ab"]
    assert fleet.set("ab", "abc").run(2).passes() == ["abc"]


def test_a_reboot_with_the_list_from_before_an_overtaking(fleet):
    assert running(fleet, "ab").set("ab", "ba").run(3).passes() == ["ba"]
    assert fleet.stop("a").run(2).start("a").run(2).passes() == ["ba"]


def test_an_edited_parameter_file_is_a_wish(fleet):
    running(fleet, "ab").stop("ab").run(2).start("abc", "cab")
    assert fleet.run(3).passes() == ["cab"]


def test_a_list_that_is_set_and_set_back_at_once_ends_as_it_was(fleet):
    assert running(fleet, "ab").set("ab", "ba").run(0.1).set("ab", "ab").run(3).passes() == ["ab"]


def test_one_that_missed_a_change_does_not_undo_it_when_it_leads(fleet):
    running(fleet, "abc").kill("a").set("bc", "abcd").start("d", "abcd").run(3)
    assert fleet.start("a").run(3).stop("bc").run(3).passes() == ["ad"]


def test_founders_whose_lists_differ_in_order_agree(fleet):
    assert fleet.start("a", "ab").start("b", "ba").run(3).passes() in (["ab"], ["ba"])


def test_founders_whose_lists_differ_say_so(fleet):
    assert fleet.start("a", "ab").start("b", "abc").run(3).passes() == []
    assert "b has a different list of members" in fleet.says("a")


def test_a_clean_leave_shrinks_the_majority_and_a_crash_does_not(fleet):
    assert running(fleet, "abc").stop("a").run(1.5).passes() == ["bc"]
    assert fleet.stop("b").run(1.5).passes() == ["c"]
    assert fleet.start("a").run(2.5).passes() == ["ac"]
    assert fleet.kill("a").run(2).passes() == []


def test_those_who_left_cannot_form_a_second_platoon(fleet):
    assert running(fleet, "abc").stop("bc").run(2).split("a").start("bc").run(3).passes() == ["a"]


def test_a_majority_restarts_after_all_have_left_together(fleet):
    assert running(fleet, "abc").stop("abc").run(2).start("bc").run(2.5).passes() == ["bc"]


def test_members_can_shrink_to_one_and_grow_again(fleet):
    assert running(fleet, "abc").set("abc", "b").run(2).passes() == ["b"]
    assert fleet.reason("a") is Reason.NOT_A_MEMBER
    assert fleet.start("z", "bz").set("b", "bz").run(2).passes() == ["bz"]


@pytest.mark.parametrize("change", ["join", "leave"])
def test_a_change_costs_those_who_stay_no_frame(fleet, change):
    running(fleet, "abc")
    fleet.stop("c") if change == "leave" else fleet.set("abc", "abcd").start("d", "abcd")
    begin, silent = fleet.world.time, 0
    while fleet.run(0.001).world.time < begin + 3:
        silent += fleet.schedule("b") is None
    assert silent < 20  # ms, for the guards between orders


STEPS = list(itertools.permutations(["name", "list", "rest"]))


@pytest.mark.parametrize("steps", STEPS, ids="-".join)
@pytest.mark.parametrize(("rest", "side"), [("ab", "cd"), ("a", "bc"), ("bc", "a"), ("b", "a")])
def test_a_group_splits_off_and_merges_back_in_any_order(fleet, steps, rest, side):
    everyone = "".join(sorted(rest + side))
    running(fleet, everyone)
    for _ in range(2):  # The second time, both names have a history.
        for platoon, lists in (("other", (side, rest)), ("platoon", (everyone, everyone))):
            for step in steps:
                if step == "name":
                    fleet.rename(side, platoon)
                else:
                    fleet.set(side if step == "list" else rest, lists[step == "rest"])
                fleet.run(1.2)
            assert fleet.run(2).passes() == sorted(set(lists))


def test_a_split_outlasts_a_reboot_with_old_parameter_files(fleet):
    running(fleet, "abcd").rename("cd", "other").set("cd", "cd").set("ab", "ab").run(3)
    assert fleet.kill("abcd").start("abcd").run(3).passes() == ["ab", "cd"]
    assert fleet.schedule("c").platoon == "other"


def test_a_name_is_used_again_by_other_vehicles(fleet):
    running(fleet, "abcde").rename("cd", "other").set("cd", "cd").run(3)
    assert fleet.set("cd", "abcde").rename("cd", "platoon").run(3).passes() == ["abcde"]
    assert fleet.set("ce", "ce").rename("ce", "other").run(3).passes() == ["abd", "ce"]


def test_two_platoons_merge_under_a_new_name(fleet):
    fleet.start("ab", "ab").start("cd", "cd", platoon="other").run(2)
    assert fleet.set("abcd", "abcd").rename("abcd", "both").run(3).passes() == ["abcd"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("pause", [0, 0.4, 1.2, 3])
def test_two_groups_of_one_name_merge_when_both_are_given_one_list(tmp_path, seed, pause):
    fleet = Fleet(tmp_path, seed).start("ab", "ab").start("cde", "cde")
    assert fleet.run(2).passes() == ["ab", "cde"]
    assert fleet.set("ab", "abcde").run(pause).set("cde", "abcde").run(4).passes() == ["abcde"]


@pytest.mark.parametrize("seed", range(4))
def test_a_truck_that_is_left_alone_is_added_to_another_platoon_of_its_name(tmp_path, seed):
    fleet = Fleet(tmp_path, seed).start("ab", "ab").start("cde", "cde").run(2).switch_off("de")
    assert fleet.run(2).set("abc", "abc").run(3).passes() == ["abc"]


def test_two_groups_that_take_one_new_name_at_once_are_neighbours(fleet):
    fleet.start("ab", "ab").start("cd", "cd", platoon="other").run(2)
    assert fleet.rename("abcd", "both").run(3).passes() == ["ab", "cd"]
    assert fleet.set("abcd", "abcd").run(3).passes() == ["abcd"]


@pytest.mark.parametrize("seed", range(10))
def test_the_last_vehicle_goes_on_after_a_leave_at_thirty_percent_loss(tmp_path, seed):
    fleet = running(Fleet(tmp_path, seed), "ab")
    fleet.world.loss = 0.3
    assert fleet.stop("a").run(2.5).passes() == ["b"]
