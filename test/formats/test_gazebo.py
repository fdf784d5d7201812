import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cav_tap_scheduler import InputError
from cav_tap_scheduler.formats import gazebo_messages as wire
from cav_tap_scheduler.formats.gazebo_sdf import load_world
from cav_tap_scheduler.radar.geometry import Pose

# From Gazebo 8.10 at 1.025 s: the model `car` at (12.5, -3), turned by 0.5 rad, and its link `car`.
SENT = bytes.fromhex(
    "0a090a07080110c0f0f50b122f1203636172180422121100000000000029401900000000000008c02a12217515f3"
    "d4eeaacf3f29a2ee7d9f5401ef3f12141203636172180522002a0929000000000000f03f"
)
WORLD = """<?xml version="1.0"?><!-- a -- b -->
<sdf version="1.9"><world name="yard">
  <physics name="a"><max_step_size>0.01</max_step_size></physics>
  <physics name="b" default="true"><max_step_size> 4e-3 </max_step_size></physics>
  <gz:policies gz:made="by hand">é</gz:policies><gz::old/>
</world></sdf>"""


def test_gazebos_own_message_is_read_and_a_link_does_not_hide_its_model():
    time, poses = wire.read_poses(SENT, ["car"])
    assert (time, poses["car"].position, poses["car"].heading) == pytest.approx(
        (1.025, 12.5 - 3j, 0.5)
    )


@given(st.complex_numbers(max_magnitude=1e8), st.floats(-3, 3), st.text(min_size=1))
def test_poses_come_back_as_written(position, heading, name):
    pose = wire.read_poses(wire.write_poses({name: Pose(position, 0j, heading)}))[1][name]
    assert pose.position == position and pose.heading == pytest.approx(heading, abs=1e-9)


def test_a_command_has_the_fields_of_world_control():
    assert wire.write_control(wire.Control(True, 300)).hex() == "100120ac02"
    assert wire.write_control(wire.Control(reset=True)).hex() == "100020002a021001"


def test_a_cut_message_gives_no_wrong_pose():
    for size in range(len(SENT)):
        with contextlib.suppress(InputError):
            poses = wire.read_poses(SENT[:size], ["car"])[1]
            assert all(pose.position == 12.5 - 3j for pose in poses.values())


def test_a_world_is_read_as_gazebo_reads_it(write, saved_as):
    world = load_world(write("w.sdf", saved_as(WORLD)))
    assert (world.name, world.step) == ("yard", 0.004)
    assert load_world(write("w.sdf", '<sdf><world name="w"/></sdf>')).step == 0.001


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("vehicles: []", "expected SDF"),
        ('<sdf><model name="m"/></sdf>', "with a <world>"),
        (WORLD.replace("yard", "my yard"), "cannot be part of a topic"),
        (WORLD.replace("4e-3", "0.5"), "max_step_size: expected up to"),
    ],
)
def test_a_world_that_cannot_be_stepped_is_refused(write, text, words):
    with pytest.raises(InputError, match=f"w.sdf: .*{words}"):
        load_world(write("w.sdf", text))
