from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.formats.gazebo_poses import PoseStream, stream_time
from cav_tap_scheduler.formats.scenario_file import SHIPPED, find_scenario
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.running.processes import Setup
from cav_tap_scheduler.simulation import gazebo_world
from cav_tap_scheduler.simulation.gazebo_motion import Models
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.pace import STEP
from cav_tap_scheduler.simulation.traffic import Traffic
from rigs.cases import reference


def test_every_model_has_odometry_in_the_world_frame_and_a_bridge(tmp_path):
    world, bridge, classic = gazebo_world.write_files(reference("paper"), tmp_path / "new")
    entries = {entry["gz_topic_name"]: entry for entry in yaml.safe_load(bridge.read_text())}
    assert {entry["direction"] for entry in entries.values()} == {"GZ_TO_ROS"}
    assert entries.pop("/clock")["ros_type_name"] == "rosgraph_msgs/msg/Clock"
    for model in ElementTree.parse(world).iter("model"):
        assert model.findtext("plugin/odom_frame") == "world"
        entry = entries.pop(model.findtext("plugin/odom_topic"))
        assert entry["ros_topic_name"] == f"/{model.get('name')}/odom"
    assert entries == {}
    assert ElementTree.parse(classic).findtext("world/model/plugin/max_y") == "20.0"


def test_a_heavy_scenario_slows_the_world_that_runs_by_itself():
    road = load_scenario("road")
    world = ElementTree.fromstring(gazebo_world.world(road, True, Setup().speed(road)))
    assert float(world.findtext("world/physics/real_time_update_rate")) == pytest.approx(11, abs=1)


@pytest.mark.parametrize("name", SHIPPED)
def test_the_models_of_every_shipped_scenario_move_as_its_traffic_does(name):
    scenario = load_scenario(name)
    drive, lead = Drive(scenario), scenario.names[0]
    models, traffic = Models(scenario, drive, steered=True), Traffic(scenario, drive)
    boxes = {
        model.get("name"): model.findtext(".//size").split()
        for model in ElementTree.fromstring(gazebo_world.stepped_world(scenario)).iter("model")
    }
    assert set(models.names) <= set(boxes)
    compared = 0
    for step in range(1, 121):
        time, placed = step * STEP, models.placed(step * STEP, lead)
        models.observe(time, {n: Pose(p.position, 0j, p.heading) for n, p in placed.items()})
        visits, then = {visit.id: visit for visit in traffic.visits(time, lead)}, time - 0.01
        for user in models.targets(then) if step % 10 == 0 else ():
            true, compared = visits[user.number].at(then), compared + 1
            assert abs(user.position - true.position) < 0.01
            assert abs(user.velocity - true.velocity) < 0.1
            model = min(placed, key=lambda n: abs(placed[n].position - user.position))
            assert not user.body or float(boxes[model][0]) == user.body.length
    assert compared >= 10
    for vehicle, pose in models.vehicles(time).items():
        true = drive.poses(time)[vehicle]
        assert (pose.velocity, pose.yaw_rate) == pytest.approx(
            (true.velocity, true.yaw_rate), abs=0.02
        )


def test_a_target_that_comes_faster_than_it_leaves_always_gets_a_model(write):
    given = yaml.safe_load(find_scenario(Path("road")).read_text())
    target = {"position": [16, 3], "velocity": [-20, 0], "rcs_dbsm": 10}
    given |= {"targets": [target], "foreign_radars": []}
    scenario = load_scenario(write("s.yaml", yaml.safe_dump(given)))
    models = Models(scenario, drive := Drive(scenario), steered=True)
    traffic = Traffic(scenario, drive)
    for step in range(1, 200):
        placed, newest = models.placed(step * STEP, ""), traffic.visits(step * STEP, "vehicle_1")[0]
        assert newest.at(step * STEP).position in [pose.position for pose in placed.values()]
    assert newest.id > len(placed)


def test_write_keeps_its_input(cli, tmp_path):
    (tmp_path / "bridge.yaml").write_text(text := find_scenario(Path("road")).read_text())
    assert cli("gazebo", tmp_path / "bridge.yaml", "--write", tmp_path)[0] == 2
    assert (tmp_path / "bridge.yaml").read_text() == text
    status, _, errors = cli("gazebo", "cut_in", "--write", tmp_path / "new")
    assert status == 0 and "keep their first velocity" in errors


def test_the_pose_stream_gives_velocity_and_forgets_it_at_a_reset():
    def read(milliseconds, y):
        line = (
            f'time {{ sec: 3 nsec: {milliseconds}000000 }} pose {{ name: "car" id: 9 position '
            f"{{ x: 1 y: {y} z: 0 }} orientation {{ x: 0 y: 0 z: 0.70710678 w: 0.70710678 }} }}"
        )
        return stream.read(stream_time(line), line)

    stream = PoseStream()
    assert read(100, 0) == {}
    pose = read(200, 2)["car"]
    assert (pose.position, pose.velocity, pose.boresight) == pytest.approx((1 + 2j, 20j, 1j))
    assert read(10, 0) == {}
    assert stream_time("An instance of Gazebo is not running.") is None
