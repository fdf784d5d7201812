"""Real processes over DDS. The rig checks for collisions and tracebacks after each test."""

import math
import signal
import time
from collections import Counter, defaultdict, deque

import pytest
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon.messages import Reason
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.running import processes

NAMES = ["vehicle_1", "vehicle_2", "vehicle_3"]
ONE, TWO = NAMES[:1], NAMES[:2]


def platoon(rig, names, **parameters):
    children = [rig.start(name, names, **parameters) for name in names]
    rig.until(lambda: share(rig, names, 8 * len(names)))
    return children


def share(rig, names, slots):
    """Whether just these vehicles share a pass of so many slots."""
    masks = [rig.mask(name) for name in names]
    return all(
        m and (len(m.schedule.members), len(m.antenna)) == (len(names), slots) for m in masks
    )


def collect(rig, kind, topic):
    received = []
    rig.ends.subscribe(kind, topic, topics.LOCAL, received.append)
    return received


def test_from_odometry_to_masks_to_a_followers_detections(rig):
    setup = processes.Setup()
    for process in processes.platoon(setup, setup.load(), rig.folder):
        rig.children.start_node(process)
    for name in NAMES:
        rig.watch(name)
    truths, decisions = (
        collect(rig, msg.Truth, topics.TRUTH),
        collect(rig, msg.Detections, "/vehicle_3/detections"),
    )
    clouds = collect(rig, PointCloud2, "/vehicle_2/detections/points")
    markers = collect(rig, MarkerArray, "/platoon/markers")

    def hits():
        targets = {(t.stamp.sec, t.stamp.nanosec): t.targets[0] for t in truths}
        return [
            decision
            for decision in decisions
            if decision.detections
            and (target := targets.get((decision.stamp.sec, decision.stamp.nanosec)))
            and math.dist(
                (target.x, target.y), (decision.detections[0].x, decision.detections[0].y)
            )
            < 3
        ]

    rig.until(lambda: len(hits()) >= 5 and share(rig, NAMES, 24))
    rig.until(lambda: hits()[-1].members == NAMES)
    assert sum(hits()[-1].detections[0].shares) == pytest.approx(1, abs=1e-3)
    rig.until(lambda: any(c.width and c.header.frame_id == "vehicle_1/radar" for c in clouds))
    groups = {"", "vehicles", "names", "fields_of_view", "detections"}
    rig.until(lambda: markers and {marker.ns for marker in markers[-1].markers} >= groups)
    rig.until(lambda: float(rig.values["vehicle_1"].get("gain over sequential (dB)", 0)) > 8)
    rig.until(lambda: rig.values["vehicle_1"]["role"] == "lead")
    rig.until(lambda: float(rig.values["vehicle_1"]["age of vehicle_2 (s)"]) < 1)


def test_the_lead_is_frozen_thawed_and_killed(rig):
    lead = platoon(rig, NAMES, scheduler={"order": "interleaved"})[0]
    lead.send_signal(signal.SIGSTOP)
    rig.run(3)
    rig.until(lambda: share(rig, NAMES[1:], 24))
    lead.send_signal(signal.SIGCONT)
    rig.until(lambda: share(rig, NAMES, 24) and rig.values["vehicle_3"]["lead"] == "vehicle_1")
    lead.kill()
    died = time.time()
    assert rig.first_mask("vehicle_2", died, lambda mask: len(mask.schedule.members) == 2) < 1
    rig.until(lambda: share(rig, NAMES[1:], 24))
    rig.start("vehicle_1", NAMES)
    rig.until(lambda: share(rig, NAMES, 24))


def test_late_start_lifecycle_and_changing_members(rig):
    rig.start("vehicle_1", TWO)
    rig.until(lambda: rig.reason("vehicle_1") is Reason.NO_MAJORITY)
    second = rig.start("vehicle_2", TWO)
    rig.until(lambda: share(rig, TWO, 16))

    assert not rig.transition("vehicle_1", "configure")  # On Jazzy, rclpy would raise.
    rig.transition("vehicle_1", "deactivate")
    rig.until(lambda: share(rig, ["vehicle_2"], 16))
    assert (rig.reason("vehicle_1"), rig.mask("vehicle_1")) == (Reason.INACTIVE, None)
    rig.transition("vehicle_1", "activate")
    rig.until(lambda: share(rig, TWO, 16))

    rig.start("vehicle_3", NAMES)
    rig.until(lambda: "vehicle_3 is not in members" in rig.messages["vehicle_1"])
    assert rig.mask("vehicle_3") is None
    rig.set(TWO, members=NAMES)
    rig.until(lambda: share(rig, NAMES, 24))
    second.send_signal(signal.SIGINT)
    rig.until(lambda: share(rig, ["vehicle_1", "vehicle_3"], 24))
    assert second.wait(2) == 0


def test_a_twin_and_an_incompatible_radar_get_no_slot(rig):
    rig.start("vehicle_1", TWO)
    rig.start("vehicle_2", TWO, radar={"bandwidth": 2e8})
    rig.until(
        lambda: rig.on_air(ONE, 8) and "vehicle_2 has an incompatible" in rig.messages["vehicle_1"]
    )
    rig.start("vehicle_1", TWO, label="twin")
    rig.until(lambda: "duplicate name" in rig.children.log("twin"))
    rig.until(lambda: "a second vehicle uses the name vehicle_1" in rig.messages["vehicle_2"])
    assert len({m.schedule.members for _, m in rig.masks["vehicle_1"] if m.antenna}) == 1
    assert not any(mask.antenna for _, mask in rig.masks["vehicle_2"])


def test_odometry_frames_of_their_own_are_named(rig):
    def own_frame(name, message):
        message.header.frame_id = f"{name}/odom"
        message.pose.pose.position.x = message.pose.pose.position.y = 0.0
        return message

    rig.alter = own_frame
    for name in TWO:
        rig.start(name, TWO, autostart=False)
    for name in TWO:  # A peer that never shows a pose is taken to have none, after a while.
        rig.transition(name, "configure")
    rig.until(lambda: all(float(rig.values[n].get("odometry age (s)", "nan")) < 1 for n in TWO))
    for name in TWO:
        rig.transition(name, "activate")
    rig.until(lambda: all(f"'{name}/odom'" in rig.messages["vehicle_1"] for name in TWO))
    rig.alter = lambda name, message: own_frame(name, message) if name == "vehicle_1" else None
    rig.until(lambda: rig.reason("vehicle_2") is Reason.NO_ODOMETRY)
    rig.run(2.5)
    assert not any(mask.antenna for name in TWO for _, mask in rig.masks[name])


def test_odometry_at_5_hz_that_is_350_ms_late_costs_no_mask(rig):
    queues, counts = defaultdict(deque), Counter()

    def late(name, message):
        counts[name] += 1
        if counts[name] % 4 == 0:
            queues[name].append((time.time() + 0.35, message))
        due = queues[name] and queues[name][0][0] <= time.time()
        return queues[name].popleft()[1] if due else None

    rig.alter = late
    platoon(rig, TWO, scheduler={"order": "interleaved"})
    settled = time.time()
    rig.run(2)
    reasons = [mask.reason for name in TWO for at, mask in rig.masks[name] if at > settled]
    assert reasons.count(Reason.SCHEDULED) > 0.9 * len(reasons)


def test_a_pushed_namespace_is_named(rig):
    rig.start("fleet/truck_1", ["truck_1", "truck_2"])
    text = "fleet/truck_1 is not in members [truck_1, truck_2]; a vehicle's name is its whole"
    rig.until(lambda: text in rig.messages["fleet/truck_1"])
    rig.set(["fleet/truck_1"], members=["fleet/truck_1"])
    rig.until(lambda: rig.on_air(["fleet/truck_1"], 8))


def test_a_lone_vehicle_plans_for_a_cue_and_counts_bad_input(rig):
    platoon(rig, ONE)
    values = lambda: rig.values["vehicle_1"]  # noqa: E731
    bad = [
        ("/vehicle_1/radar/frame", msg.RadarFrame(), "frame malformed"),
        ("/v2v/state", msg.VehicleState(), "state malformed"),
        ("/v2v/schedule", msg.Schedule(platoon="platoon", slots=[9]), "schedule not a permutation"),
        ("/v2v/detections", msg.Detections(), "detections not from the lead"),
    ]
    for topic, message, _ in bad:
        publisher = rig.ends.publisher(type(message), topic, topics.LOCAL)
        rig.ends.every(0.1, lambda publisher=publisher, message=message: publisher.publish(message))
    rig.until(lambda: all(f"dropped: {kind}" in values() for _, _, kind in bad))

    cues, cue = rig.ends.publisher(msg.Cue, "/vehicle_1/cue", topics.LOCAL), msg.Cue()

    def with_cue(_, odometry):
        cue.position.x, cue.velocity.x = odometry.pose.pose.position.x + 60, -3.0
        cues.publish(cue)
        return odometry

    rig.alter = with_cue
    rig.until(lambda: values()["planning for"] == "the cue")
    rig.alter = lambda _, odometry: odometry
    rig.until(lambda: values()["planning for"] == "the watch region")

    def spoilt(_, odometry):
        odometry.pose.pose.position.x = math.nan
        return odometry

    rig.alter = spoilt
    rig.until(
        lambda: rig.reason("vehicle_1") is Reason.NO_ODOMETRY and "dropped: odometry" in values()
    )


def test_simulated_time_that_is_absent_pauses_and_restarts(rig):
    state = {"time": 0.0, "step": 0.0}

    def advance():
        state["time"] += state["step"]
        if state["step"]:
            clock.publish(Clock(clock=time_to_msg(state["time"])))

    rig.clock = lambda: state["time"]
    rig.ends.every(0.02, advance)
    for name in TWO:
        rig.start(name, TWO, use_sim_time=True)
    rig.until(lambda: all("no clock" in rig.messages[name] for name in TWO))
    assert all(rig.masks[name][-1][1].solo_antenna for name in TWO)
    clock = rig.ends.publisher(Clock, "/clock", topics.LOCAL)
    rig.until(lambda: clock.get_subscription_count() == 2)
    for start in (50.0, None, 0.0):
        if start is not None:
            rig.forget()
            state["time"] = start
        began, state["step"] = state["time"], 0.005
        rig.run(0.3)
        rig.until(lambda: share(rig, TWO, 16))
        assert state["time"] - began < (1.5 if start else 1)  # The first time, they are founded.
        rig.until(lambda: "no clock" not in rig.messages["vehicle_1"])
        state["step"] = 0.0
        rig.run(1.6)
        assert "no clock" not in rig.messages["vehicle_1"]  # A paced clock often waits this long.


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_solve_ends_the_node_cleanly(rig, number):
    (child,) = platoon(rig, ONE, scheduler={"budget": 1.0}, clutter={"patches": 2048})
    child.send_signal(number)
    assert child.wait(2) == 0
    rig.until(lambda: rig.reason("vehicle_1") is Reason.INACTIVE)


def test_a_platoon_killed_ten_times_is_discovered_each_time(rig):
    lives = set()
    for _ in range(10):
        children = platoon(rig, TWO, scheduler={"order": "interleaved"})
        lives.add(rig.mask("vehicle_2").schedule.members)
        for child in children:
            child.kill()
            child.wait()
        rig.until(lambda: not any(map(rig.mask, TWO)))
    assert len(lives) == 10
