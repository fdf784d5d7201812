import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cav_tap_scheduler.platoon.messages import Window
from cav_tap_scheduler.platoon.windows import overlap
from rigs.fleet import Fleet

MILLISECOND = 1e-3


def meet(fleet, seconds=1.0):
    since = fleet.world.time
    return fleet.run(seconds).meeting(since)


def platoons(fleet, groups, frame):
    for group in groups:
        fleet.start(group, group, platoon=group, slot_time=frame / (2 * len(group)))
    return fleet.split(*groups).run(2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("groups", [("abc", "def"), ("ab", "cd", "ef", "g")])
def test_platoons_that_meet_take_different_windows_within_two_seconds(tmp_path, groups, seed):
    fleet = platoons(Fleet(tmp_path, seed), groups, 0.022)
    assert meet(fleet)
    fleet.world.loss = 0.3
    assert not meet(fleet.split().run(2))
    assert fleet.says("a") == ""


def test_followers_pass_on_a_neighbour_that_their_lead_cannot_hear(fleet):
    platoons(fleet, ("ab", "cd"), 0.02).cut("ac", "ca", "ad", "da", "bc", "cb")
    assert not meet(fleet.run(2))


def test_the_senior_moves_if_the_other_cannot_hear_it(fleet):
    platoons(fleet, ("ab", "cd"), 0.02).world.cut -= {(fleet["c"], fleet["a"])}
    assert not meet(fleet.run(2))


def test_a_new_lead_keeps_the_window(fleet):
    offset = platoons(fleet, ("a", "bcd"), 0.02).split().run(2).schedule("c").frame_offset
    assert fleet.kill("ab").run(4).schedule("c").frame_offset == offset > 0


@pytest.mark.parametrize("frame", [0.022, 0.02304, 0.069])
def test_four_platoons_keep_apart_by_window_or_by_carrier(fleet, frame):
    groups = ("abc", "def", "ghi", "jkl")
    assert not meet(platoons(fleet, groups, frame).split().run(4))
    assert (fleet.passes(), fleet.says("j")) == (list(groups), "")
    used = {fleet.schedule(group[0]).carrier_offset for group in groups}
    assert len(used) == {0.022: 1, 0.02304: 2, 0.069: 4}[frame]


def test_they_say_so_when_no_window_and_no_carrier_is_free(fleet):
    assert platoons(fleet, "abcde", 0.061).split().run(5).passes() == list("abcde")
    assert "no window is free, and no carrier is free: its frames overlap" in fleet.says("e")


def test_a_fixed_window_stays_and_changes_its_carrier_only_for_another_fixed_one(fleet):
    platoons(fleet.give("cd", frame_offset=0.01), ("ab", "cd"), 0.02).split().run(2)
    assert not meet(fleet)
    assert not meet(fleet.start("e", "e", platoon="e", frame_offset=0.01).run(2))
    places = [(s.frame_offset, s.carrier_offset) for s in map(fleet.schedule, "de")]
    assert places == [(0.01, 0), (0.01, 120e6)]


@pytest.mark.parametrize(("frame", "period"), [(0.061, 0.1), (0.097, 0.1), (0.1, 0.2), (0.28, 0.3)])
def test_changes_of_order_cost_no_long_frame(fleet, frame, period):
    platoons(fleet, ["abc"], frame).world.replanning = 0.3
    first = fleet.schedule("a").sequence
    since = fleet.world.time
    fleet.run(6)
    for name in "abc":
        frames = [(start, mask) for start, mask in fleet[name].frames if start > since]
        gaps = [b[0] - a[0] for a, b in itertools.pairwise(frames)]
        assert gaps == pytest.approx([period] * len(gaps))
        assert sum(not mask.schedule.solo for _, mask in frames) >= 6 / period - 1
    assert fleet.member("a").holder.current(fleet.world.time).sequence > first + 10


def test_a_frame_that_no_mask_can_cover_is_named(fleet):
    assert "a frame lasts 0.50 s" in platoons(fleet, ["ab"], 0.5).says("b")


windows = st.tuples(st.integers(1, 3), st.integers(0, 299), st.integers(1, 100)).map(
    lambda w: (100 * w[0], w[1] % (100 * w[0]), w[2])
)


@given(windows, windows)
def test_overlap_agrees_with_counting_milliseconds(first, second):
    busy = [{t for t in range(600) if (t - o) % p < n} for p, o, n in (first, second)]
    made = [Window("p", 0, *(MILLISECOND * part for part in w), False) for w in (first, second)]
    assert overlap(*made) == bool(busy[0] & busy[1])
