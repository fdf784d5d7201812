"""What real traffic adds, against hand calculation and one effect at a time."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from cav_tap_scheduler import load_scenario, simulation
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.objects import KINDS, ForeignRadar, RoadUser
from cav_tap_scheduler.scenario.options import Barrier, Errors, Flaws, Oscillators, Road, Roadside
from cav_tap_scheduler.simulation.compiled import add_noise
from cav_tap_scheduler.simulation.journey import Journey
from cav_tap_scheduler.simulation.track_scoring import distances

SLOTS = np.arange(9).reshape(3, 3)
LANE = load_scenario("lane")
BARE = Road(asphalt_db=-200, verge_db=-200)
VOID = replace(
    LANE.with_vehicles(1),
    road=BARE,
    roadside=Roadside(),
    oscillators=Oscillators(),
    errors=Errors(),
    targets=(),
    traffic="once",
)
POINT = RoadUser(40 + 2j, 10 + 0j, rcs_dbsm=10, fading=False)
SMOOTH = Barrier(offset=6, rcs_dbsm=-100)
SCENES = ("light", "motorway", "town", "jam", "bend")


def user(kind, position, velocity=10 + 0j):
    body, rcs_dbsm = KINDS[kind]
    return RoadUser(position, velocity, rcs_dbsm=rcs_dbsm, body=body, kind=kind)


def journey(seed=0, **changes):
    return Journey(replace(VOID, **changes), SLOTS[:1], seed)


def echoes(time=0.0, seed=0, sender="vehicle_1", **changes):
    return (
        journey(seed, **changes).scene(time).echoes(sender, "vehicle_1", np.random.default_rng(0))
    )


def db(amplitudes):
    return 10 * np.log10(np.sum(np.abs(amplitudes) ** 2))


def rcs_dbsm(target, **changes):
    """As the radar equation would have it of one point there, over many such bodies."""
    reference = db(echoes(targets=(replace(POINT, position=target.position),)).amplitudes) - 10
    return (
        np.mean([db(echoes(0, n, targets=(target,), **changes).amplitudes) for n in range(8)])
        - reference
    )


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_its_cross_section_from_behind(kind):
    assert rcs_dbsm(user(kind, 60 + 0j)) == pytest.approx(KINDS[kind][1], abs=1.5)


def test_a_side_flashes_near_square_and_hides_the_far_one():
    square, askew = (user("car", 60 - 2.25j, 5 * np.exp(1j * np.radians(a))) for a in (90, 75))
    assert rcs_dbsm(square) > rcs_dbsm(askew) + 5
    found = echoes(targets=(square,))
    assert db(found.amplitudes[found.inward["position"].real > 60.8]) < db(found.amplitudes) - 25


@pytest.mark.parametrize("kind", KINDS)
def test_wheels_and_limbs_go_from_rest_to_twice_the_speed(kind):
    trip = journey(targets=(user(kind, 30 + 5j),))
    speeds = [
        s.objects.velocities[s.objects.owners == 0].real
        for s in map(trip.scene, np.arange(20) / 10)
    ]
    assert 0 <= np.min(speeds) < 4 < 16 < np.max(speeds) <= 20


def test_a_body_fades_by_its_phases_and_nothing_is_drawn_anew():
    car, small = user("car", 30 + 3j, 25 + 0j), replace(LANE.radar, loops=1)

    def levels(speed):
        trip = journey(targets=(replace(car, velocity=speed, rcs_dbsm=50),), radar=small)
        return [db(trip.frame(step / 5).frame.samples[0, 0, 0]) for step in range(12)]

    assert np.ptp(levels(25 + 0j)) < 0.5 < 3 < np.ptp(levels(20 + 0j))


def test_the_road_fades_an_echo_by_its_height():
    """The second ray is 2·0.6·0.9/R longer: 7 wavelengths at 39.6 m, and 6.5 at 42.7 m."""
    gains = []
    for distance in (39.62, 42.67):
        high = (replace(POINT, position=distance + 0j, height=0.3),)
        pair = (echoes(targets=high, road=replace(BARE, mirror=m)).amplitudes for m in (0, 0.7))
        gains += [*np.diff([db(amplitudes) for amplitudes in pair])]
    assert gains == pytest.approx(40 * np.log10([0.3, 1.7]), abs=0.2)


@pytest.mark.parametrize("sender", ["vehicle_1", Pose(-15 + 3j)])
def test_a_rail_gives_two_images_by_one_bounce_and_one_by_two(sender):
    slanting = replace(POINT, velocity=10 + 1j, position=80 + 2j)
    found = echoes(targets=(slanting,), barriers=(SMOOTH,), sender=sender)
    assert found.outward["position"] == pytest.approx([80 + 2j] * 2 + [80 + 10j] * 2)
    assert found.inward["position"] == pytest.approx([80 + 2j, 80 + 10j] * 2)
    assert found.inward["velocity"] == pytest.approx([10 + 1j, 10 - 1j] * 2)
    assert found.amplitudes / found.amplitudes[0] == pytest.approx([1, -0.4, -0.4, 0.16], rel=0.05)


def test_a_mirror_needs_the_point_on_its_side_its_own_length_and_a_free_way():
    def count(point=POINT, barrier=SMOOTH, **changes):
        found = echoes(targets=(point,), barriers=(barrier,), **changes)
        return np.sum(np.abs(found.amplitudes) > 0.1 * np.abs(found.amplitudes).max())

    assert [count(barrier=replace(SMOOTH, start=start)) for start in (23, 25)] == [4, 1]
    assert count(replace(POINT, position=40 + 9j)) == 1
    assert count(obstacles=(replace(user("car", 12 + 3.5j, 0j), rcs_dbsm=-100),)) == 1


def test_a_wall_hides_what_a_rail_does_not():
    beyond = (replace(POINT, position=40 + 9j, rcs_dbsm=50),)
    rail, wall = (
        echoes(targets=beyond, barriers=(replace(SMOOTH, kind=k),)) for k in ("rail", "wall")
    )
    assert db(rail.amplitudes) - db(wall.amplitudes) == pytest.approx(60)


@pytest.mark.parametrize(("radius", "offset"), [(150, -6), (-150, 6), (400, 6)])
def test_a_bent_rail_mirrors_where_the_path_is_stationary(radius, offset):
    barrier = replace(SMOOTH, offset=offset)
    found = echoes(targets=(POINT,), barriers=(barrier,), road=replace(BARE, radius=radius))
    point, image = found.inward["position"][:2]
    rail = 1j * radius - 1j * (radius - offset) * np.exp(1j * np.linspace(0, 40, 4000) / radius)
    assert abs(image) == pytest.approx(np.min(np.abs(rail) + np.abs(rail - point)), abs=1e-3)


def test_a_rail_is_a_rough_line_that_stays_where_it_is():
    trip, lines = journey(barriers=(Barrier(offset=-5),)), []
    for time in (0.0, 1.0):
        points = trip.scene(time).objects
        within = (points.positions.real > 40) & (points.positions.real < 140)
        lines.append((points.positions[within], points.amplitudes[within]))
    assert np.array_equal(*lines)
    assert lines[0][0].imag == pytest.approx(-5)
    assert db(lines[0][1]) - db(VOID.unit_snr**0.5) == pytest.approx(-12 + 20 + 2.7, abs=1)


def test_roadside_points_differ_between_radars():
    plain = Roadside(post_spacing=2, post_rcs_dbsm=30)

    def losses(sender, **aspect):
        sides = (plain, replace(plain, **aspect))
        before, after = (echoes(roadside=side, sender=sender).amplitudes for side in sides)
        return 20 * np.log10(np.abs(before[10:40] / after[10:40]))

    assert losses("vehicle_1", bistatic_db=10) == pytest.approx(0, abs=1e-9)
    apart = losses(Pose(-5 + 25j), bistatic_db=10)
    assert 0 <= apart.min() < 2 < 8 < apart.max() <= 10
    assert np.ptp(losses("vehicle_1", lobe_deg=50)) > 10


def test_a_gantry_is_as_strong_as_a_car_until_it_leaves_the_beam():
    side, beam = (
        Roadside(gantry_spacing=400, gantry_width=8),
        replace(VOID.hardware, elevation_deg=29),
    )
    levels = []
    for distance in (100, 20):
        found = echoes((200 - distance) / 25, roadside=side, hardware=beam)
        heights = found.inward["height"] + 0.6
        assert np.all((heights == 1) | (heights >= 5) & (heights <= 6.5))
        levels.append(db(found.amplitudes[heights > 1]) - db(VOID.unit_snr**0.5 / distance**2))
    assert levels[0] == pytest.approx(10, abs=0.5)
    assert levels[1] < levels[0] - 6


def test_a_mount_is_askew_and_the_odometry_does_not_know():
    trip = journey(
        targets=(replace(POINT, position=50 + 0j, rcs_dbsm=60),), errors=Errors(mount_yaw_deg=1.5)
    )
    samples = trip.frame(0.0).frame.samples[0, 0]
    sine = np.angle(np.vdot(samples[:-1], samples[1:])) / np.pi
    assert sine == pytest.approx(-trip.mount_yaw("vehicle_1"), rel=0.02)
    assert 1 <= abs(np.degrees(sine)) <= 2
    assert trip.moment(0.0).reported["vehicle_1"].heading == 0


def test_vibration_and_braking_bend_the_phase_within_a_frame():
    loud = (replace(POINT, position=60 + 0j, rcs_dbsm=70),)

    def way(time, **changes):
        """How much nearer the radar is at each loop than it would be without."""
        turned, plain = (
            journey(targets=loud, **c).frame(time).frame.samples for c in (changes, {})
        )
        phases = np.unwrap(np.angle(np.sum(turned * plain.conj(), axis=(1, 2, 3))))
        return phases * LANE.radar.wavelength / (4 * np.pi)

    shaken = [way(step / 10, errors=Errors(vibration=3e-4)) for step in range(12)]
    assert np.sqrt(np.mean(np.square(shaken))) == pytest.approx(3e-4 * (10 / 18) ** 0.5, rel=0.15)
    moves = load_scenario("jam").vehicles[0].moves[:1]
    braking = replace(VOID.vehicles[0], moves=(replace(moves[0], at=0, over=5),))
    curve = np.polyfit(np.arange(64) * 120e-6, way(0.0, vehicles=(braking,)), 2)
    assert 2 * curve[0] == pytest.approx(-5, rel=0.05)


def test_the_converter_clips():
    near = (user("truck", 2 + 0j),)
    samples = journey(targets=near, flaws=Flaws(clip_db=40)).frame(0.0).frame.samples
    assert np.abs(samples.view(np.float32)).max() == 100


def test_a_foreign_radar_that_is_hidden_comes_off_the_rail():
    oncoming = (ForeignRadar(Pose(60 + 0j, 0j, np.pi), duty_cycle=1.0, power_dbm=40),)
    between = (replace(user("truck", 20 + 0j, 0j), rcs_dbsm=-100),)
    hidden, mirrored = (
        db(journey(foreign_radars=oncoming, obstacles=between, barriers=b).frame(0.0).frame.samples)
        for b in ((), (SMOOTH,))
    )
    assert mirrored - hidden == pytest.approx(10 * np.log10(1 + 0.16 * 0.85 / 10**-1.5), abs=1)


def test_the_noise_is_white_and_gaussian_far_into_its_tail():
    noise = add_noise(np.zeros(2_000_003, np.complex64), np.random.default_rng(0))
    assert stats.kstest(noise.real[:50_000] * 2**0.5, "norm").pvalue > 0.01
    assert np.sum(np.abs(noise) ** 2 > 9) == pytest.approx(len(noise) * np.exp(-9), rel=0.2)
    assert np.abs(np.fft.fft(noise[: 2**20], norm="ortho")).max() ** 2 < 20


@pytest.mark.parametrize("name", SCENES)
def test_in_a_shipped_scene_no_two_bodies_meet_and_motion_is_smooth(name):
    scenario = load_scenario(name)
    trip = Journey(scenario, SLOTS, 0)
    for time in np.arange(0.25, scenario.duration, 0.5):
        truth, later = trip.truth(time, ()), trip.moment(time + 0.01)
        boxes = np.array([*(t.outline for t in truth.targets), *truth.parked, *truth.members])
        assert np.sum(distances(boxes, boxes.ravel()) < 0.05) == boxes.size
        now = trip.moment(time)
        pairs = zip(
            [*now.poses.values(), *now.targets.values()],
            [*later.poses.values(), *later.targets.values()],
            strict=True,
        )
        for first, second in pairs:
            assert (second.position - first.position) / 0.01 == pytest.approx(
                first.velocity, abs=0.05
            )
        for number, target in now.targets.items():
            change = (later.targets[number].velocity - target.velocity) / 0.01
            assert change == pytest.approx(target.acceleration, abs=0.15)


def test_the_simulator_takes_no_computation_from_the_receiver():
    taken = {
        alias.name
        for path in Path(simulation.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and ".detection" in node.module
        for alias in node.names
    }
    assert taken <= {"Frame", "Offsets"}
