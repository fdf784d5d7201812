from dataclasses import replace

import numpy as np
import pytest

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.running import processes
from cav_tap_scheduler.scenario.objects import RoadUser, StockRadar
from cav_tap_scheduler.scenario.options import Barrier, Errors, Hardware, Road, Roadside
from cav_tap_scheduler.simulation.journey import Journey

LIGHT = load_scenario("light").with_vehicles(1)
POINT = RoadUser(40 + 3j, -10 + 0j, rcs_dbsm=10, fading=False)
VOID = replace(
    LIGHT,
    road=Road(asphalt_db=-200, verge_db=-200),
    roadside=Roadside(),
    errors=Errors(),
    hardware=Hardware(),
    barriers=(),
    targets=(POINT,),
)


def scans(scenario, seconds=0.07, **radar):
    equipped = scenario.with_stock_radars(StockRadar(**{"false_points": 0, **radar}))
    return list(Journey(equipped, np.zeros((0, 3)), 0).clouds(0, seconds))


def test_a_point_has_its_place_its_speed_and_its_cross_section_from_any_mount():
    mount = Pose(-0.1 + 0.9j, heading=0.4)
    for scan in scans(VOID, 0.5, mount=mount):
        (place,) = scan.pose.world(scan.cloud.range * scan.cloud.sight)
        assert abs(place - POINT.after(scan.time).position) < 0.8
        assert (*scan.cloud.rate, *scan.cloud.rcs_dbsm) == pytest.approx((-24.95, 10), abs=0.3)


def test_doppler_folds():
    assert scans(VOID, fold=20)[0].cloud.rate == pytest.approx([-4.93], abs=0.05)


@pytest.mark.parametrize(("apart", "points"), [(0.001, 1), (1.5, 2), (-12j, 2)])
def test_two_scatterers_in_one_cell_are_one_point(apart, points):
    pair = (POINT, replace(POINT, position=POINT.position + apart))
    assert len(scans(replace(VOID, targets=pair))[0].cloud) == points


def test_a_rail_adds_images_and_noise_adds_false_points():
    rail = Barrier(offset=8, rcs_dbsm=-100)
    (scan,) = scans(replace(VOID, barriers=(rail,)))
    aside = np.sort((scan.cloud.range * scan.cloud.sight).imag)
    assert aside == pytest.approx([3, 3, 13, 13], abs=1.5)
    counts = [len(s.cloud) for s in scans(replace(VOID, targets=()), 3, false_points=5)]
    assert np.mean(counts) == pytest.approx(5, abs=1)


def test_the_standing_scene_shows_the_own_speed():
    (scan,) = scans(replace(LIGHT, errors=Errors()))
    assert len(scan.cloud) > 50
    assert np.median(scan.cloud.rate / np.cos(scan.cloud.azimuth)) == pytest.approx(-15, abs=0.2)


def test_a_vehicle_with_several_radars_is_told_their_topics_and_mounts(write, tmp_path):
    text = "vehicles:\n- {position: [0, 0]}\n- position: [-15, 0]\n"
    text += "  stock_radars: [{}, {position: [-1, 0.9], heading_deg: 90, period: 0.05}]"
    setup = processes.Setup(str(write("s.yaml", text)))
    assert setup.load().sharing == ["vehicle_1"]
    first, second, _ = (
        p.parameter_file.read_text() for p in processes.platoon(setup, setup.load(), tmp_path)
    )
    assert "points." not in first
    assert '"radar/points, radar_2/points"' in second
    assert '"0.0 0.0 0.0, -1.0 0.9 90.0"' in second
