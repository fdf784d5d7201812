import cmath

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.simulation.run import Run, Sighting
from cav_tap_scheduler.simulation.truth import TrueObject, Truth

LANE = load_scenario("lane")
POSES = dict(zip(LANE.names, LANE.poses, strict=True))


def seen(position, range_rate):
    return Sighting(*cmath.polar(position), range_rate, position)


def test_each_detection_counts_once_as_found_duplicate_or_false():
    places = (20, 30, 40, 50, 60, 120)
    speeds, strengths = (5, 5, 5, 5, 1.4j, 5), (20, 20, 20, 10, 20, 20)
    targets = [
        TrueObject(*values) for values in zip(places, speeds, strengths, range(6), strict=True)
    ]
    sightings = [seen(20, -20), seen(20.5, 0), seen(30, -25.4), seen(50, -20), seen(80, -20)]
    run = Run(LANE)
    run.add_frame(Truth(1.0, 1.0, "vehicle_1", POSES, targets), sightings)
    summary = run.summary()
    strong = [summary[f"strong_movers{key}"] for key in ("", "_found", "_right_speed")]
    assert (strong, summary["duplicates"], summary["false_alarms"]) == ([3, 2, 1], 1, 1)


def test_the_body_of_a_vehicle_ahead_is_no_false_alarm():
    run = Run(LANE)
    run.add_frame(Truth(1.0, 1.0, "vehicle_2", POSES, []), [seen(10.5, 0), seen(30, 0)])
    assert [alarm.range for alarm in run.frames[0].false_alarms] == [30]


def test_a_frame_is_dropped_if_any_receiver_misses_it_unless_it_is_the_newest():
    run = Run(LANE, start=5.0, elapsed=0.2)
    run.unanswered = {stamp: {"a", "b"} for stamp in (5.0, 5.1, 5.2)}
    for name, stamp in (("a", 5.0), ("b", 5.0), ("a", 5.1), ("c", 4.0)):
        run.answered(name, stamp)
    assert run.summary()["frames_dropped"] == 1


def test_a_truck_may_be_hit_anywhere_on_its_outline():
    truck = TrueObject(30 + 4j, 25, 30, 1, "", "truck", (30 + 3j, 46 + 3j, 46 + 5j, 30 + 5j))
    run = Run(LANE)
    run.add_frame(
        Truth(1.0, 1.0, "vehicle_1", POSES, [truck]), [seen(41 + 3j, 0), seen(48 + 3j, 0)]
    )
    assert [run.summary()[key] for key in ("strong_movers_right_speed", "false_alarms")] == [1, 1]
