import dataclasses
import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Aliases, Sensor
from cav_tap_scheduler.tracking.cadence import Cadence
from cav_tap_scheduler.tracking.picture import Kind, Status, Track, most_urgent
from cav_tap_scheduler.tracking.sightings import COLUMNS, Sight, Sightings
from cav_tap_scheduler.tracking.tracker import Tracker
from rigs.decisions import Road, Thing, car, cutting_in, steady, truck
from rigs.tracks import on_every_vehicle, score, sighted, tracked

WALKER = steady(65 - 4j, 1.4j, rcs=-6)
BUSY = Road([cutting_in(13.9), WALKER, steady(98 + 3.5j, -20)])


def run(road, seconds, seed=0):
    instants = road.instants(seconds, seed)
    return score(instants, tracked(instants))


@functools.cache
def short_drive():
    instants = BUSY.instants(1.0, 0)
    return instants, sighted(instants)


def states(picture):
    return [(t.id, t.position, t.velocity, t.covariance.tolist()) for t in picture.tracks]


@pytest.mark.parametrize("seed", range(3))
def test_each_object_keeps_one_id_on_every_vehicle_through_loss_and_a_gap(seed):
    instants = [i for i in BUSY.instants(4.4, seed) if not 3.45 < i.time < 4.35]
    ids = []
    for pictures in on_every_vehicle(instants, 0.3, seed):
        result = score(instants, pictures)
        assert not result.false
        assert [len(result.ids[key]) for key in range(3)] == [1, 1, 1]
        assert max(result.first[0], result.first[2]) <= 2.0
        ids.append([result.ids[key] for key in range(3)])
    assert ids[0] == ids[1] == ids[2]


def test_a_pedestrian_with_no_radial_speed_is_found_among_the_posts():
    delays = [run(Road([WALKER], gap=15), 2.2, seed).first[0] - 1 for seed in range(5)]
    assert np.median(delays) <= 1.5


@pytest.mark.parametrize("along", [-0.3, -0.1, 0.1, 0.15, 0.3, 0.45])
def test_so_is_one_who_crosses_askew(along):
    road = Road([steady(65 - 4j, along + 1.4j, rcs=-6)], vehicles=1)
    assert run(road, 2.6).first[0] - 1 <= 2.5


@pytest.mark.parametrize("speed", [2.8, 25])
def test_posts_ghosts_and_the_platoons_own_trucks_are_no_tracks(speed):
    assert not run(Road(speed=speed, body_length=16.5), 15).false


def test_the_ellipses_are_honest_about_drifting_odometry():
    road = dataclasses.replace(BUSY, things=[*BUSY.things, steady(60 - 3j, 12)])
    inside = np.mean([row for seed in range(6) for row in run(road, 4, seed).inside], axis=0)
    assert np.all((inside > 0.85) & (inside < 0.99))


def test_a_car_that_stops_is_kept_while_it_is_seen_and_no_longer():
    def braking(time):
        return 50 + 3.5j + 8 * min(time, 1.6) - 2.5 * min(time, 1.6) ** 2

    instants = Road([Thing(braking)], speed=2.8).instants(6, 0)
    later = Road(speed=2.8).instants(8, 0)[60:]
    pictures = tracked(instants + later)
    (first,), (last,) = pictures[10].tracks, pictures[59].tracks
    assert first.id == last.id and abs(last.velocity) < 0.3
    assert not pictures[-1].tracks


def test_motion_settles_an_alias_that_the_receiver_always_gets_wrong():
    instants = Road([steady(70 - 3j, 5.4, rcs=-3)], vehicles=1, wrong_aliases=0).instants(3, 0)
    for instant in instants:
        returns = (scan := instant.scans["vehicle_1"]).returns
        rows = np.flatnonzero(np.abs(returns.range_rate + 8.5) < 0.5)
        right = Aliases(rows, returns.azimuth[rows], returns.range_rate[rows], 0.2 + 0 * rows)
        returns.azimuth[rows] += 0.05
        returns.range_rate[rows] += 5.4
        wrong = dataclasses.replace(returns, aliases=right)
        instant.scans["vehicle_1"] = dataclasses.replace(scan, returns=wrong)
    result = score(instants, tracked(instants))
    assert result.first[0] <= 2.0 and len(result.ids[0]) == 1 and not result.false
    assert max(speed for _, speed in result.errors) < 3


@pytest.mark.parametrize("seed", range(3))
def test_one_body_is_one_track_with_its_box_and_two_in_a_file_stay_two(seed):
    things = [truck(30 + 3.5j, 15), car(20 - 3.5j, 15), car(31 - 3.5j, 15), car(98 + 7j, -10)]
    tracks = sorted(
        tracked(Road(things).instants(2.5, seed))[-1].tracks, key=lambda t: t.centre.imag
    )
    assert [track.kind for track in tracks] == [Kind.CAR, Kind.CAR, Kind.TRUCK, Kind.CAR]
    assert [track.length for track in tracks] == pytest.approx([4.5, 4.5, 16, 4.5], abs=2.5)
    assert [np.cos(track.heading) for track in tracks] == pytest.approx([1, 1, 1, -1], abs=0.01)
    assert tracks[2].centre == pytest.approx(30 + 15 * 2.4 + 8 + 3.5j, abs=1.5)
    assert min(track.existence for track in tracks) > 0.7


@pytest.mark.parametrize("seed", range(3))
def test_images_in_a_rail_are_no_tracks_but_a_car_beyond_it_is(seed):
    road = Road([car(25 + 1j, 16), steady(45 - 3j, 10), steady(90 + 9j, -8)], vehicles=2, rail=5.5)
    pictures = tracked(instants := road.instants(3, seed))
    assert len(score(instants, pictures).first) == 3
    assert np.mean([len(picture.tracks) for picture in pictures[10:]]) == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_a_car_that_stands_in_the_lane_is_a_track_but_not_a_gantry_or_a_parked_car(seed):
    things = [steady(90, 0), steady(70, 0, height=5), steady(80 - 3.6j, 0)]
    pictures = tracked(Road(things, speed=22, vehicles=1).instants(2.5, seed))
    assert np.mean([any(abs(t.position - 90) < 2 for t in p.tracks) for p in pictures[5:]]) >= 0.9
    assert [(round(t.position.real), t.stationary) for t in pictures[-1].tracks] == [(90, True)]


def test_two_cars_side_by_side_are_two_tracks():
    result = run(Road([steady(35, 15), steady(35 + 3.5j, 15)]), 3)
    assert len(result.first) == 2 and not result.false and not result.ids[0] & result.ids[1]


def test_any_heading_far_from_the_origin_and_a_large_platoon():
    road = dataclasses.replace(BUSY, heading=3.14, origin=5e5 + 6e6j, vehicles=8, gap=20)
    result = run(road, 2.5)
    assert len(result.first) == 3 and not result.false


def test_a_car_that_is_already_between_two_cars_of_the_platoon_is_a_track():
    result = run(Road([steady(-13, 13.9)]), 2)
    assert result.first[0] <= 2.0 and not result.false


def test_a_vehicle_is_a_track_only_while_it_is_no_member():
    instants = Road(vehicles=2).instants(9, 0)
    for instant in instants:
        del instant.scans["vehicle_1"]
        if 1.5 < instant.time < 7:
            del instant.reported["vehicle_1"]
    counts = [len(picture.tracks) for picture in tracked(instants)]
    assert (max(counts[:25]), counts[55], max(counts[80:])) == (0, 1, 0)


@settings(max_examples=10)
@given(st.permutations(range(30)), st.sets(st.integers(0, 29), max_size=6))
def test_the_picture_depends_on_what_came_and_not_on_its_order(order, lost):
    every = [sightings for frame in short_drive()[1] for sightings in frame]
    orderly, muddled = Tracker(), Tracker()
    for index in sorted(set(order) - lost):
        orderly.add(every[index])
    for count, index in enumerate(index for index in order if index not in lost):
        assert muddled.add(every[index]) and not muddled.add(every[index])
        if count % 8 == 0:
            muddled.picture(1.9)
    assert states(muddled.picture(1.9)) == states(orderly.picture(1.9)) != []


def test_what_comes_too_late_is_refused_and_memory_stays_bounded():
    frames, tracker = sighted(Road(vehicles=1).instants(4, 0)), Tracker()
    assert all(tracker.add(frame[0]) for index, frame in enumerate(frames) if index not in (5, 35))
    assert not tracker.add(frames[5][0]) and tracker.add(frames[35][0])
    assert len(list(tracker.frames())) <= 12


@pytest.mark.parametrize(
    ("count", "change", "status", "text"),
    [
        (0, {}, Status.SENSING, ""),
        (1, {"sight": Sight.JAMMED}, Status.DEGRADED, "vehicle_1 is jammed"),
        (3, {"sight": Sight.DOUBTFUL}, Status.DEGRADED, "vehicle_2 is doubtful"),
        (3, {"sight": Sight.BLIND}, Status.BLIND, "vehicle_3 is blind"),
        (1, {"omitted": 4}, Status.DEGRADED, "more movers than it can list"),
    ],
)
def test_an_empty_list_says_whether_the_road_was_seen(count, change, status, text):
    tracker = Tracker()
    for index, sightings in enumerate(short_drive()[1][0]):
        tracker.add(dataclasses.replace(sightings, **change) if index < count else sightings)
    picture = tracker.picture(1.0)
    assert picture.status is status and text in "; ".join(picture.problems)
    assert picture.omitted == change.get("omitted", 0)


def test_receivers_that_fall_silent_are_named():
    frames = short_drive()[1]
    tracker = Tracker()
    for sightings in (*frames[0], *frames[-1][1:]):
        tracker.add(sightings)
    assert tracker.picture(1.9).problems == ("the decisions of vehicle_1 have stopped",)
    assert tracker.picture(2.7).status is tracker.picture(60).status is Status.BLIND


def test_a_picture_waits_for_every_receiver_but_not_for_long():
    frames, tracker = short_drive()[1], Tracker()
    cadence = Cadence(tracker)

    def due(now, *arrivals):
        for frame, receiver in arrivals:
            tracker.add(frames[frame][receiver])
        return pytest.approx(cadence.due(now))

    assert due(1.05, (0, 0), (0, 1)) == [1.0]
    assert due(1.15, (1, 0)) == []
    assert due(1.16, (1, 1)) == [1.1]
    assert due(1.25, (2, 0)) == []
    assert due(1.35, (3, 0)) == [1.2]
    assert due(1.36, (2, 1)) == []
    assert due(1.71) == [1.3]
    assert due(1.85) == [1.45]


def test_the_cue_is_what_will_come_nearest_among_those_in_view():
    courses = [(20 + 7j, 25), (65 - 4j, 1.4j), (-5, 30), (90 + 3.5j, -20)]
    tracks = [Track(1, complex(p), complex(v), np.eye(4), 0, 0) for p, v in courses]
    lead = Pose(0j, 20 + 0j)
    assert most_urgent(tracks, lead, lambda point: point.real > 10).position == 65 - 4j
    assert most_urgent(tracks, lead, lambda point: False) is None


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.1, 9999.0]), st.sampled_from([0.0, 20, 9999]))
def test_any_well_formed_sightings_give_finite_tracks(seed, error, distance):
    rng, tracker = np.random.default_rng(seed), Tracker()
    lengths = {"errors": 24, "more_errors": 24, "rcs_dbsm": 16, "evidence": 16}
    lengths |= {"mirrors": 6, "member_poses": 40}
    columns = {
        name: rng.integers(-(2**15), 2**15, lengths.get(name, 8)).astype(kind)
        for name, (kind, _) in COLUMNS.items()
    }
    columns["errors"] = rng.choice([0, 120, 255], 24).astype(np.uint8)
    columns["range"] = np.full(8, distance, np.float32)
    columns["alias_of"] %= 8
    columns["more_alias_of"] %= 8
    sensor = Sensor((0, distance, error), (1, 1, 1), fold=error, cells=seed % 3 * 10**9)
    for stamp in np.cumsum(rng.choice([0.02, 0.1, 2.0], 12)).tolist():
        pose, course = Pose(0j, 280j, seed % 7), (seed % 5, seed % 3 - 1, error)
        sightings = Sightings(
            "a", stamp, pose, (error,) * 3, sensor, Sight.SENSING, 0, columns, course
        )
        assert not sightings.fault and tracker.add(tracker.labelled(sightings))
        for track in tracker.picture(stamp).tracks:
            assert np.isfinite([track.position, track.velocity, *track.covariance.ravel()]).all()
