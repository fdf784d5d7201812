import cmath
import dataclasses
import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking import extent, ghosts, motion, sensors
from cav_tap_scheduler.tracking.association import associate, gated
from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.filter import Belief, predicted, take_in
from cav_tap_scheduler.tracking.measurement import updated
from cav_tap_scheduler.tracking.models import FOR_KERNELS
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.tables import run
from rigs import decisions
from rigs import plain_tracker as plain
from rigs.decisions import car, steady, truck
from rigs.tracks import sighted

TRAFFIC = [
    truck(22 + 3.2j, 16),
    car(45, 11),
    car(85 + 3j, -15),
    steady(50 - 4j, 1.4j, rcs=-6),
    steady(60, 0, rcs=20, height=5.0),  # a gantry
]
SCENES = {  # the curvature that the radars report, and whether they know cross-sections
    "straight": (0.0, True),
    "left bend": (1 / 400, True),
    "right bend, no cross-sections": (-1 / 300, False),
}
on_every_scene = pytest.mark.parametrize("name", SCENES)


@functools.cache
def scene(name):
    """A belief after a second of traffic beside a rail, and the next sightings."""
    curvature, has_rcs = SCENES[name]
    road = decisions.Road(TRAFFIC, vehicles=2, rail=5.5, heading=2.2, origin=300 - 800j)
    scans = []
    for frame in sighted(road.instants(1.1, list(SCENES).index(name))):
        for each in frame:
            unknown = {"rcs_dbsm": np.full_like(each.columns["rcs_dbsm"], -128)}
            course = (each.course[0], curvature, abs(curvature) / 5)
            columns = each.columns if has_rcs else each.columns | unknown
            scans.append(dataclasses.replace(each, course=course, columns=columns))
    return functools.reduce(take_in, scans[:-2], Belief()), scans[-2]


def scan_of(name):
    """The predicted objects, the readings, and the radar both as a pose and as kernels take it."""
    belief, sightings = scene(name)
    objects = extent.facing(predicted(belief, sightings.stamp).objects, sightings)
    radar = motion.radar_record(sightings.pose, sightings.road)
    return objects, sensors.read(sightings), sightings.pose, radar


def shared_out(objects, readings, radar):
    clutter, detection = np.full(len(readings), 1e-4), np.full(len(objects), 0.8)
    pairs = gated(objects, readings, radar)
    return associate(objects, pairs, readings.source, clutter, detection).pairs


def assert_close(ours, theirs, name="", atol=1e-6):
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=atol, err_msg=name)


def assert_same(ours, theirs):
    for name in ours.layout.names:
        a, b = getattr(ours, name), getattr(theirs, name)
        if isinstance(a, Ellipses):
            a, b = a.matrices(), b.matrices()
        assert_close(a, b, name)


@on_every_scene
@pytest.mark.parametrize("seconds", [0.1, 1.7])
def test_prediction_is_the_plain_one(name, seconds):
    belief, _ = scene(name)
    assert len(belief.objects) > len(TRAFFIC)
    arguments = belief.objects, seconds, belief.road
    assert_same(motion.predicted(*arguments), plain.predict_objects(*arguments))


@on_every_scene
def test_neighbours_are_the_plain_ones(name):
    _, sightings = scene(name)
    readings, returns, reach = sensors.read(sightings), len(sightings.returns), 16 + 3j
    counts = np.zeros((len(readings), 2))
    run("count_neighbours", readings, np.int64(returns), FOR_KERNELS, np.complex128(reach), counts)
    assert len(readings) > returns and counts.any(axis=0).all()
    assert_close(counts, plain.count_neighbours(readings, returns, reach))


@on_every_scene
def test_gates_are_the_plain_ones(name):
    objects, readings, pose, radar = scan_of(name)
    ours, theirs = gated(objects, readings, radar), plain.gate_readings(objects, readings, pose)
    assert len(ours) > len(TRAFFIC)
    assert_same(ours, theirs)
    assert_close(ours.density, theirs.density, atol=0)


@on_every_scene
@pytest.mark.parametrize("sees_end", [True, False])
def test_the_update_is_the_plain_one(name, sees_end):
    objects, readings, pose, radar = scan_of(name)
    pairs = shared_out(objects, readings, radar)
    assert np.bincount(pairs.row).max() > 1
    arguments = objects, readings, pairs, np.full(len(objects), sees_end)
    ours, theirs = updated(*arguments, radar), plain.update_objects(*arguments, pose)
    assert_same(ours[0], theirs[0])
    assert_close(ours[1], theirs[1])


@on_every_scene
def test_ghosts_are_the_plain_ones(name):
    objects, _, pose, radar = scan_of(name)
    road = scene(name)[1].road
    rows = np.flatnonzero(objects.relevance > 0.02)
    arguments = objects, rows, ghosts.bodies_of(objects), ghosts.pooled_mirrors(road, [])
    ghost, beyond = ghosts.explained(*arguments, radar)
    assert ghost.min() < 0.1 and ghost.max() > 0.5 and 0 < beyond.mean() < 1
    assert_close((ghost, beyond), plain.explain_objects(*arguments, pose, road))


def assert_sound(objects):
    covariance = objects.covariance
    size = np.abs(covariance).max(axis=(2, 3))
    assert np.isfinite(objects.mean).all() and np.isfinite(covariance).all()
    assert np.all(np.abs(covariance - covariance.swapaxes(2, 3)).max(axis=(2, 3)) <= 1e-12 * size)
    assert np.all(np.linalg.eigvalsh(covariance)[..., 0] >= -1e-12 * size)
    assert np.all(objects.modes > 0)
    np.testing.assert_allclose(objects.modes.sum(axis=1), 1, rtol=1e-12)
    np.testing.assert_allclose(np.abs(objects.axis), 1, rtol=1e-6)


@given(
    name=st.sampled_from(list(SCENES)),
    steps=st.lists(st.floats(-6, 1.3).map(lambda power: 10**power), min_size=1, max_size=4),
    curvature=st.floats(-0.2, 0.2).map(lambda value: round(value, 6)),
    seed=st.integers(0, 1000),
)
def test_covariances_and_mode_probabilities_stay_sound(name, steps, curvature, seed):
    """The same scan comes again after each step, so it also meets objects that it fits badly."""
    objects, readings, pose, radar = scan_of(name)
    rng, road = np.random.default_rng(seed), Road(pose.position, pose.heading, curvature, 1e-3)
    modes = rng.dirichlet(np.full(objects.modes.shape[1], 0.1), len(objects)) + 1e-9
    objects = objects.changed(modes=modes / modes.sum(axis=1, keepdims=True))
    for seconds in steps:
        objects = motion.predicted(objects, seconds, road)
        assert_sound(objects)
        pairs = shared_out(objects, readings, radar)
        objects, chances = updated(objects, readings, pairs, rng.random(len(objects)) < 0.8, radar)
        assert_sound(objects)
        assert np.all((chances >= 0) & (chances <= 1))


@given(
    bounces=st.sampled_from([1, 2]),
    side=st.sampled_from([-1, 1]),
    rail=st.floats(5, 9),
    ahead=st.floats(15, 60),
    lane=st.floats(-2, 1),
    speed=st.floats(-30, 30),
    drift=st.floats(-2, 2),
    heading=st.floats(-3, 3),
)
def test_a_mirror_image_is_explained_and_a_car_beyond_the_rail_is_not(
    bounces, side, rail, ahead, lane, speed, drift, heading
):
    """The image is made from path lengths alone, and its Doppler from how they change."""
    rail, own, turn, origin = side * rail, 14.0, cmath.exp(1j * heading), 40 - 70j
    body, velocity = complex(ahead, side * lane), complex(speed, drift)

    def echo(time):
        direct = body + (velocity - own) * time
        mirrored = complex(direct.real, 2 * rail - direct.imag)
        out = mirrored if bounces == 2 else direct
        return (abs(out) + abs(mirrored)) / 2, mirrored / abs(mirrored)

    distance, sight = echo(0)
    rate = (echo(1e-4)[0] - echo(-1e-4)[0]) / 2e-4
    image, seeming = distance * sight, own + rate * sight
    # One car is where the image is, at another speed. One has the body's speed, and is elsewhere.
    objects = Objects.of(
        3,
        position=origin + turn * np.array([image, image, image + 15]),
        velocity=turn * np.array([seeming, seeming + 8, speed]),
        rcs=10 - 6 * bounces,
        odds=5,
    )
    bodies = ghosts.Bodies.of(
        1, row=-1, end=origin + turn * body, axis=turn, velocity=turn * velocity, rcs=10
    ).changed(present=1, real=1)  # of no size, so that only the exact place fits
    pose, road = Pose(origin, turn * own, heading), Road(origin, heading)

    def both(*line):
        arguments = objects, np.arange(3), bodies, ghosts.Mirrors.of(1, line=line)
        yield ghosts.explained(*arguments, motion.radar_record(pose, road))
        yield plain.explain_objects(*arguments, pose, road)

    for ghost, beyond in both(rail, 0, 100):
        assert ghost[0] > 0.95 and np.all(ghost[1:] < 0.05) and beyond.all()
    for ghost, beyond in [*both(-rail, 0, 100), *both(rail, 0, 3), *both(rail, 90, 100)]:
        assert np.all(ghost < 0.05) and not beyond.any()
