from rclpy.serialization import deserialize_message, serialize_message

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon.configuration import (
    Ballot,
    Configuration,
    Record,
    Stance,
    Successor,
    Wish,
)
from cav_tap_scheduler.platoon.messages import Beacon, Fix, Identity, Schedule, Vote, Window
from cav_tap_scheduler.platoon.peers import why_unsound
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.conversions import protocol

ME = Identity("a", 2**62)
PLAIN = Beacon(
    "p", ME, 1.5, 0.5, 7, 0.001, Stance.PRESENT, Wish(("b", "a")),
    Record(Configuration.draft(("a", "b"))), 1.25, 1.75,
)  # fmt: skip
CURRENT = Configuration(9, 1, 5, ("a", "c"), ("c", "a", "d"), 2**61, 7, 3)
FULL = PLAIN._replace(
    stance=Stance.LEAVING,
    wish=Wish(("b", "a"), True),
    record=Record(CURRENT, Ballot(3, "c"), Ballot(2, "a"), Successor(("e",), ("e", "a"), 11)),
    vote=Vote(ME, 1.0, 2.0),
    fix=Fix(1.25, "map", Pose(1 + 2j, 3j, 0.5, 0.25)),
    may_lead=True,
    on_air=True,
    early=("d",),
    windows=(
        Window("p", 1.5, 0.2, 0.03, 0.12, True),
        Window("q", 1.25, 0.1, 0.0, 0.01, False, 5, 6e7),
    ),
    heard=("c", "g"),
    restored=True,
    stock=True,
    solo_carrier=4.5e8,
    roll={"a": 2, "f": 7},
)


def wired(message):
    return deserialize_message(serialize_message(message), type(message))


def test_a_beacon_survives_the_wire():
    for beacon in (PLAIN, FULL):
        received = protocol.beacon_from_msg(wired(protocol.beacon_to_msg(beacon)))
        assert received == beacon
        assert not why_unsound(received)


def test_the_released_fields_still_give_the_list():
    message = protocol.beacon_to_msg(FULL)
    assert message.roll_names[: message.member_count] == ["b", "a"]
    assert [getattr(message, stance.name) for stance in Stance] == list(Stance)


def test_an_index_past_the_names_is_unsound():
    message = protocol.beacon_to_msg(FULL)
    message.voters[0] = 999
    assert why_unsound(protocol.beacon_from_msg(message)) == "configuration"


def test_a_schedule_keeps_its_window_and_has_one_by_default():
    schedule = Schedule("p", 1, 1.0, 1.0, 2.0, (ME,), (1, 0), 3.0, 0.2, 0.025, 6e7, True, 9)
    assert protocol.schedule_from_msg(wired(protocol.schedule_to_msg(schedule))) == schedule
    assert schedule.frame_start(1.8e9 + 0.03) == 1800000000.225
    assert protocol.schedule_from_msg(msg.Schedule()).frame_period == 0.1
