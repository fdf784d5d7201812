import dataclasses
import io
import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cav_tap_scheduler.platoon import carriers
from cav_tap_scheduler.platoon.configuration import Ballot, Configuration, Record, Successor, Wish
from cav_tap_scheduler.platoon.messages import Beacon, Fix, Identity, Reason, Schedule, Vote, Window
from cav_tap_scheduler.platoon.passes import Config
from cav_tap_scheduler.radar.geometry import Pose
from rigs.fleet import Fleet


def beacon_of(fleet, name):
    return fleet.member(name).tick(fleet.world.time + 0.1, None).beacons[0]


@pytest.mark.parametrize("names", ["a", "ba", "abc", "abcdefgh"])
def test_the_first_member_leads_everyone_within_a_second(fleet, names):
    assert fleet.start(names, names).run(1).passes() == [names]


@pytest.mark.parametrize("seed", range(10))
def test_odometry_that_begins_late_does_not_split_the_first_votes(tmp_path, seed):
    fleet = Fleet(tmp_path, seed).start("ab", "ab").run(2).kill("ab").run(1)
    fleet.start("ab", has_odometry=False).run(0.4).give("ab", has_odometry=True)
    assert fleet.run(0.5).passes() == ["ab"]


@pytest.mark.parametrize("seed", range(10))
def test_a_dead_lead_is_replaced_within_a_second_and_returns(tmp_path, seed):
    fleet = Fleet(tmp_path, seed).start("abc", "abc").run(2)
    assert fleet.kill("a").run(1).passes() == ["bc"]
    assert fleet.start("a").run(2).passes() == ["abc"]


@pytest.mark.parametrize("names", ["ab", "abc", "abcde"])
def test_thirty_percent_loss_hardly_ever_costs_the_lease(fleet, names):
    fleet.start(names, names).run(2).world.loss = 0.3
    samples = [[bool(fleet.schedule(n)) for n in names] for _ in range(2000) if fleet.run(0.02)]
    assert min(map(sum, zip(*samples, strict=True))) >= 0.99 * 2000


def test_only_the_majority_side_of_a_partition_transmits(fleet):
    assert fleet.start("abcde", "abcde").run(2).split("ab").run(2).passes() == ["cde"]
    assert fleet.reason("a") is Reason.NO_MAJORITY
    assert fleet.split().run(2).passes() == ["abcde"]


@pytest.mark.parametrize(
    ("name", "platoon", "text"),
    [
        ("z", "platoon", "z is not in members"),
        ("c", "platoon", "a second vehicle uses the name c"),
    ],
)
def test_a_stranger_gets_no_slot_and_is_named(fleet, name, platoon, text):
    world = fleet.start("abc", "abc").run(2).world
    stranger = world.add(name, tuple(dict.fromkeys("abc" + name)))
    stranger.platoon = platoon
    world.start(stranger)
    assert (fleet.run(3).passes(), world.mask(stranger)) == (["abc"], None)
    assert text in fleet.says("a")


def test_a_member_that_has_another_platoon_name_is_named(fleet):
    assert fleet.start("ab", "abc").start("c", "abc", platoon="other").run(3).passes() == ["ab"]
    assert "c belongs to the platoon 'other'" in fleet.says("a")


@pytest.mark.parametrize(
    ("names", "odd", "expected"), [("ab", "b", "a"), ("abc", "a", "bc"), ("abc", "c", "ab")]
)
def test_an_incompatible_radar_gets_no_slot(fleet, names, odd, expected):
    assert fleet.give(odd, radar=2).start(names, names).run(2).passes() == [expected]
    assert f"{odd} has an incompatible radar" in fleet.says(expected[0])


@pytest.mark.parametrize("own_names", [True, False])
def test_odometry_frames_of_their_own_give_no_schedule_even_while_one_lapses(fleet, own_names):
    for name in "ab":
        fleet.start(name, "ab", position=0j, frame_id=f"{name}/odom" if own_names else "odom")
    assert fleet.run(4).passes() == []
    assert fleet.give("b", has_odometry=False).run(2).passes() == []
    assert fleet.reason("a") is Reason.BAD_GEOMETRY
    assert ("'b/odom'" if own_names else "'odom'") in fleet.says("a")
    fleet.give("ab", frame_id="map", has_odometry=True).give("b", position=-20)
    assert fleet.run(1).passes() == ["ab"]


def test_a_vehicle_without_odometry_votes_but_does_not_transmit(fleet):
    fleet.give("a", has_odometry=False).start("ab", "ab")
    assert fleet.run(2).passes() == []  # its first pose may yet show another world frame
    assert fleet.run(2).passes() == ["b"]
    assert fleet.reason("a") is Reason.NO_ODOMETRY


def test_what_a_stalled_link_delivers_late_is_ignored(fleet):
    world = fleet.start("abc", "abc").run(2).world
    world.stalled_until = world.time + 5
    assert fleet.run(4.9).passes() == []
    assert fleet.run(1.2).passes() == ["abc"]
    dropped = fleet["b"].complaints.dropped
    assert dropped["state stale"] > 50
    assert dropped["schedule not from the lead"] + dropped["schedule stale"] > 0


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda s: {"slots": (0,) * 6}, "not a permutation"),
        (lambda s: {"members": ()}, "not a permutation"),
        (lambda s: {"slots": s.slots[:4]}, "not a permutation"),
        (lambda s: {"slots": (*s.slots, 6)}, "not a permutation"),
        (lambda s: {"frame_offset": s.frame_period}, "impossible"),
        (lambda s: {"frame_offset": math.nan}, "impossible"),
        (lambda s: {"frame_period": 1e-4}, "impossible"),
        (lambda s: {"frame_period": 0.15}, "impossible"),
        (lambda s: {"frame_period": 100.0}, "impossible"),
        (lambda s: {"slots": tuple(range(200))}, "impossible"),
        (lambda s: {"carrier_offset": carriers.SOLO[0]}, "impossible"),
        (lambda s: {"carrier_offset": 77e9}, "impossible"),
        (lambda s: {"solo": True}, "impossible"),
        (lambda s: {"valid_from": s.valid_until}, "impossible"),
        (lambda s: {"members": (*s.members[:2], Identity("x y", 1))}, "impossible"),
        (lambda s: {"platoon_id": s.platoon_id + 1}, "of another platoon"),
        (lambda s: {"carrier_offset": carriers.FOUNDED[1]}, "in conflict with another"),
        (lambda s: {"stamp": s.stamp + 60}, "too far ahead"),
        (lambda s: {"members": s.members[::-1]}, "not from the lead"),
        (lambda s: {"platoon": "b"}, "of another platoon"),
        (lambda s: {"valid_until": s.stamp - 0.2, "valid_from": 0.0}, "stale"),
        (lambda s: {"valid_until": s.stamp + 60}, "too far ahead"),
        (lambda s: {"slots": s.slots[::-1]}, "in conflict with another"),
        (lambda s: {"frame_offset": 0.05}, "in conflict with another"),
        (lambda s: {"slots": s.slots[::-1], "sequence": 99}, "in conflict with another"),
    ],
)
def test_a_bad_schedule_is_ignored_and_counted(fleet, change, kind):
    member, now = fleet.start("abc", "abc").run(2).member("b"), fleet.world.time
    held, before = member.holder.current(now), fleet["b"].complaints.dropped[f"schedule {kind}"]
    member.receive(dataclasses.replace(held, **change(held)), now)
    assert [mask.schedule for mask in member.holder.masks(now)] == [held]
    assert fleet["b"].complaints.dropped[f"schedule {kind}"] == before + 1


@pytest.mark.parametrize(
    ("kind", "spoil", "text"),
    [
        (
            Schedule,
            lambda s: dataclasses.replace(s, frame_period=1e-4),
            "dropping schedule of a: impossible (a frame period of 0.0001 s, for frames of 0.006",
        ),
        (
            Schedule,
            lambda s: dataclasses.replace(s, slots=(0,) * 6),
            "dropping schedule of a: not a permutation",
        ),
        (
            Beacon,
            lambda b: b._replace(fix=Fix(b.stamp, "world", Pose(0j, 1e4))),
            "dropping state of a: malformed (an impossible pose)",
        ),
        (Beacon, lambda b: b._replace(clock_error=1.0), "(an impossible clock_error)"),
    ],
)
def test_a_member_whose_messages_are_dropped_is_named_and_costs_no_frame(fleet, kind, spoil, text):
    def faulty(car, message):
        return spoil(message) if car.name == "a" and isinstance(message, kind) else message

    fleet.start("abc", "abc").run(2).world.alter = faulty
    assert text in fleet.run(1.5).says("b")
    assert (fleet.shapes("b"), fleet.missed()) == ({(6, 0.1)}, 0)


def test_a_healthy_platoon_names_nobody(fleet):
    world = fleet.start("a", "abc").world
    world.loss, world.replanning, world.slowness = 0.1, 0.2, 0.1
    said = {fleet.run(0.5).says("a") for _ in range(30)}  # The others are slow to start.
    fleet.start("bc", "abc")
    assert said | {fleet.run(0.2).says(name) for name in "abc" * 30} == {""}


names = st.sampled_from(["a", "b", "c", "z", "", "x y"])
lists = st.lists(st.sampled_from("abcz"), max_size=4, unique=True).map(sorted).map(tuple)
times = st.floats(1000, 1004) | st.floats(-(2**31), 2**31)
numbers = st.integers(0, 3) | st.integers(0, 2**64 - 1)
identities = st.builds(Identity, names, st.integers(0, 3))
poses = st.builds(Pose, st.complex_numbers(), st.complex_numbers(), st.floats(), st.floats())
ballots = st.just(Ballot()) | st.builds(Ballot, numbers, names)
lineages = st.sampled_from([Configuration.draft(tuple("abc")).lineage, 0])
ids = st.just(0) | numbers
configurations = st.builds(Configuration, lineages, numbers, numbers, lists, lists, ids, ids, ids)
lengths = st.floats(0, 0.3) | st.floats()
windows = st.builds(Window, names, times, lengths, lengths, lengths, st.booleans())
changes = st.fixed_dictionaries(
    {},
    optional={
        "platoon": names,
        "sender": identities,
        "stamp": times,
        "since": times,
        "clock_error": lengths,
        "fix": st.builds(Fix, times, names, poses),
        "vote": st.builds(Vote, identities, times, times),
        "wish": st.builds(Wish, lists, st.booleans()),
        "record": st.builds(Record, configurations)
        | st.builds(Record, configurations, ballots, ballots, st.builds(Successor, lists, lists)),
        "early": lists,
        "heard": lists,
        "stock": st.booleans(),
        "restored": st.booleans(),
        "solo_carrier": st.sampled_from(carriers.SOLO) | st.floats(),
        "windows": st.lists(windows, max_size=2).map(tuple),
    },
).flatmap(lambda all_: st.permutations(list(all_.items())).map(lambda items: dict(items[:2])))
schedules = st.builds(
    Schedule,
    st.just("platoon"), st.integers(0, 9), times, times, times,
    st.lists(identities, max_size=3).map(tuple),
    st.lists(st.integers(-2, 6), max_size=6).map(tuple),
    st.floats(), lengths, lengths,
)  # fmt: skip


@given(messages=st.lists(changes | schedules, max_size=20))
def test_no_message_breaks_a_member_or_its_state_file(tmp_path_factory, messages):
    fleet = Fleet(tmp_path_factory.mktemp("fleet")).start("abc", "abc").run(1)
    member, template = fleet.member("a"), beacon_of(fleet, "b")
    for message in messages:
        now = fleet.run(0.06, safe=False).world.time
        if isinstance(message, Schedule):
            member.receive(message, now)
        else:
            member.hear(template._replace(**{"stamp": now, **message}), now, now)
    fleet.run(0.2, safe=False).start("a").run(0.2, safe=False)
    assert fleet["a"].last_mask.valid_until > fleet.world.time


def size_of(value):
    class WithoutFunctions(pickle.Pickler):
        def persistent_id(self, part):
            return 0 if isinstance(part, Config) else None

    WithoutFunctions(stream := io.BytesIO()).dump(value)
    return stream.tell()


def test_a_flood_of_new_names_does_not_grow_memory(fleet):
    member, now = fleet.start("abc", "abc").run(2).member("a"), fleet.world.time
    template, sizes = beacon_of(fleet, "b")._replace(fix=Fix(now, "world", Pose(99))), []
    for index in range(1000):
        name = f"n{index:03}"
        window = Window(name, now, 0.1, 0.0, 0.01, False)
        for change in (
            {"sender": Identity(name, index)},
            {"sender": Identity("b", index), "started": now + index},
            {"platoon": name, "windows": (window,)},
        ):
            member.hear(template._replace(**change), now, now)
        member.tick(now, None)
        if index in (499, 999):
            sizes.append(size_of(member))
    assert sizes[1] < 1.05 * sizes[0]
