import pytest

from cav_tap_scheduler.platoon.audit import Audit
from cav_tap_scheduler.platoon.messages import Identity, Mask, Schedule


def schedule(**fields):
    return Schedule(fields.pop("platoon", "p"), 1, 0, 0, 1, (Identity("a", 1),), (0, 1), **fields)


def test_it_sees_overlaps_in_slot_and_in_pass_length():
    audit = Audit()
    audit.add("a", Mask(0, 1, (0, -1)))
    audit.add("b", Mask(0, 1, (-1, 0)))
    audit.add("b", Mask(1, 2, (0, -1)))
    assert audit.collisions == 0
    audit.add("a", Mask(0, 1.5, (0, -1)))
    assert audit.collisions == 1
    audit.add("c", Mask(1.6, 2, (-1, -1, 0)))
    assert audit.collisions == 2


@pytest.mark.parametrize(
    ("fields", "collisions", "overlaps"),
    [
        ({"platoon": "another_name"}, 1, 0),
        ({"frame_offset": 0.019}, 1, 0),
        ({"frame_offset": 0.021}, 0, 0),
        ({"frame_offset": 0.081}, 1, 0),
        ({"carrier_offset": 10e6}, 1, 0),
        ({"carrier_offset": 30e6}, 0, 0),
        ({"platoon_id": 5}, 0, 1),
    ],
)
def test_it_judges_by_time_and_carrier(fields, collisions, overlaps):
    audit = Audit()
    audit.add("a", Mask(0, 1, (0, -1), schedule=schedule()), slot_time=0.01)
    audit.add("b", Mask(0, 1, (0, -1), schedule=schedule(**fields)), slot_time=0.01)
    assert (audit.collisions, audit.overlaps) == (collisions, overlaps)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("carrier", "collisions"), [(0.0, 1), (450e6, 0)])
def test_a_solo_pass_collides_with_any_lease_on_its_carrier(order, carrier, collisions):
    solo = Mask(0, 0.1, solo_antenna=(0, 1), solo_schedule=schedule(carrier_offset=carrier))
    audit = Audit()
    for radar, mask in [("a", solo), ("b", Mask(0, 1, (0, -1), schedule=schedule()))][::order]:
        audit.add(radar, mask)
    assert audit.collisions == collisions
