"""Members whose radars give point clouds only."""

import pytest

from cav_tap_scheduler.platoon.messages import Reason
from cav_tap_scheduler.platoon.stock import RadarKind


@pytest.mark.parametrize(("stock", "sharing"), [("a", "bc"), ("c", "ab"), ("ac", "b"), ("abc", "")])
def test_a_stock_radar_is_a_member_with_no_slot_and_costs_none(fleet, stock, sharing):
    fleet.give(stock, stock=True, radar=2, slot_time=1.0).start("abc", "abc")
    assert fleet.run(4).passes() == [sharing] * bool(sharing)
    assert {fleet.reason(name) for name in stock} == {Reason.STOCK_RADAR}
    assert all(len(fleet.schedule(name).slots) == 2 * len(sharing) for name in sharing)
    now = fleet.world.time
    for name, other in ("ab", "bc", "ca"):
        assert fleet.says(name) == ""
        assert fleet.member(name).is_member("platoon", other, 0, now)
        assert fleet.member(name).lead(now) == (sharing[:1] or None)


def test_the_pass_stays_short_after_a_restart_without_the_stock_vehicle(fleet):
    fleet.give("c", stock=True).start("abc", "abc").run(2).switch_off("abc")
    fleet["a"].frames.clear()
    assert fleet.start("ab").run(3).passes() == ["ab"]
    assert fleet.shapes("a") == {(4, 0.1)}


def test_a_stock_vehicle_that_is_alone_waits_for_nobody(fleet):
    assert fleet.start("a", "abc", stock=True).run(25).says("a") == ""


@pytest.mark.parametrize(
    ("given", "before", "cloud", "frames", "driver", "expected"),
    [
        ("auto", False, None, False, False, False),
        ("auto", False, 9.9, False, False, True),
        ("auto", False, 9.0, False, True, False),
        ("auto", False, 5.0, False, True, True),
        ("auto", True, None, False, True, True),
        ("auto", True, 5.0, True, True, False),
        ("masks", True, 5.0, False, False, False),
        ("stock", False, None, True, True, True),
    ],
)
def test_a_radar_is_stock_if_clouds_come_and_frames_do_not(
    given, before, cloud, frames, driver, expected
):
    kind = RadarKind(given)
    if cloud:
        kind.saw_cloud(cloud)
    assert kind.is_stock(10.0, before, frames, lambda: driver) is expected
