"""The example driver and consumer, beside a real vehicle node."""

import signal

import pytest
from std_msgs.msg import String

from cav_tap_scheduler import msg
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.ros import topics
from rigs import captures
from rigs.nodes import SMALL_RADAR


def collect(rig, kind, topic):
    received = []
    rig.ends.subscribe(kind, topic, topics.LOCAL, received.append)
    return received


def test_the_driver_obeys_shared_and_solo_masks_and_the_consumer_warns(rig):
    frames = collect(rig, msg.RadarFrame, "/a/radar/frame")
    warnings = collect(rig, String, "/a/lane_warning")
    nodes = {name: rig.start(name, ["a", "b"], radar=SMALL_RADAR) for name in "ab"}
    rig.start_beside("example_driver", "a", "driver", car=[30, 1])
    rig.start_beside("example_consumer", "a", "consumer")
    rig.until(lambda: frames and len(frames[-1].schedule.members) == 2)
    schedule, stamp = frames[-1].schedule, time_from_msg(frames[-1].header.stamp)
    periods = (stamp - schedule.frame_offset) / schedule.frame_period
    assert periods == pytest.approx(round(periods), abs=1e-4)
    assert time_from_msg(schedule.valid_from) <= stamp < time_from_msg(schedule.valid_until)
    rig.until(lambda: warnings and "in the lane: 30 m ahead, at 25 m/s" in warnings[-1].data)

    nodes["a"].kill()  # The driver falls back by itself, and the consumer claims no free lane.
    rig.until(lambda: all(frame.schedule.solo for frame in frames[-5:]))
    assert len(frames[-1].iq) == len(frames[0].iq) and frames[-1].schedule.carrier_offset > 0
    rig.until(lambda: warnings[-1].data == "no tracks arrive")
    for label in ("driver", "consumer"):
        rig.children.children[label].send_signal(signal.SIGINT)
        assert rig.children.children[label].wait(30) == 0


def test_the_driver_plays_a_recording_and_stops_with_an_inactive_node(rig, write):
    cfg = write("radar.cfg", captures.cfg())
    cubes = (captures.cube([captures.MOVER], seed=seed) for seed in range(100))
    capture = write("drive.bin", b"".join(map(captures.two_lane, cubes)))
    found = collect(rig, msg.Detections, "/a/detections")
    rig.watch("a")
    given = {"members": ["a"], "radar": {"ti_cfg": str(cfg)}, "state_directory": str(rig.folder)}
    rig.start_beside("vehicle_node", "a", "", **given)
    rig.start_beside("example_driver", "a", "driver", capture=str(capture), speed=0)
    rig.until(lambda: sum(bool(message.detections) for message in found) > 3)
    mover = next(message for message in reversed(found) if message.detections).detections[0]
    assert (mover.range, mover.range_rate) == pytest.approx((12, 2), abs=0.4)

    frames = collect(rig, msg.RadarFrame, "/a/radar/frame")
    assert rig.transition("a", "deactivate")
    rig.until(lambda: rig.values["a"]["role"] == "silent")
    rig.run(1.0)
    frames.clear()
    rig.run(0.5)
    assert not frames
