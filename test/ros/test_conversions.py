import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message

from cav_tap_scheduler import InputError, msg
from cav_tap_scheduler.detection.decision import (
    MAX_DETECTIONS,
    Alias,
    Decision,
    Detection,
    PathStatus,
)
from cav_tap_scheduler.formats.messages import sightings_from_msg
from cav_tap_scheduler.odometry.mount import Mount, fix_from_odometry
from cav_tap_scheduler.platoon.messages import Identity, Mask, Reason, Schedule
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Aliases, Returns, Scan, Sensor
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.ros.conversions import standard
from cav_tap_scheduler.ros.conversions.geometry import time_from_msg, time_to_msg
from cav_tap_scheduler.ros.conversions.protocol import (
    mask_from_msg,
    mask_to_msg,
)
from cav_tap_scheduler.ros.conversions.radar import decision_to_msg, frame_from_msg, frame_to_msg
from cav_tap_scheduler.ros.conversions.tracks import picture_to_msg, sightings_to_msg
from cav_tap_scheduler.ros.odometry import odometry_from_pose
from cav_tap_scheduler.ros.vehicle import displays
from cav_tap_scheduler.tracking import sightings
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.picture import Kind, Picture, Status, Track

ME = Identity("a", 2**62)
POSE = Pose(1 + 2j, 3 + 4j, 0.5, 0.25)
SCHEDULE = Schedule("p", 3, 1.5, 1.0, 2.0, (ME,), (1, 0), 4.5)
RADAR = Radar(tx_count=2, rx_count=3, samples=16)


def wired(message):
    return deserialize_message(serialize_message(message), type(message))


def test_values_survive_the_wire():
    for mask in (Mask(1.0, 2.0, (1, 0), schedule=SCHEDULE), Mask(1.0, 2.0, reason=Reason.NO_LEASE)):
        assert mask_from_msg(wired(mask_to_msg(mask))) == mask
    samples = np.arange(96).reshape(1, 2, 3, 16) * (1 - 2j)
    frame = frame_from_msg(wired(frame_to_msg(1.5, SCHEDULE, samples)), RADAR)
    assert np.array_equal(frame.samples, samples)


@given(st.floats(-1e3, 2.1e9))
def test_times_keep_a_microsecond(seconds):
    back = time_from_msg(wired(time_to_msg(seconds)))
    assert back == pytest.approx(seconds, abs=1e-6, rel=0)


def test_the_constants_of_messages_and_enumerations_agree():
    kinds = (msg.ChirpMask, msg.Detections, msg.Sightings, msg.Sightings, msg.Tracks, msg.Track)
    enumerations = (Reason, PathStatus, sightings.Sight, sightings.Flag, Status, Kind)
    for message, members in zip(kinds, enumerations, strict=True):
        assert [getattr(message, member.name) for member in members] == list(members)


@pytest.mark.parametrize("samples", [np.zeros((1, 2, 3, 8)), np.full((1, 2, 3, 16), np.nan)])
def test_a_frame_that_does_not_fit_is_refused(samples):
    with pytest.raises(InputError, match="expected"):
        frame_from_msg(frame_to_msg(1.0, SCHEDULE, samples), RADAR)


def test_the_point_cloud_is_in_the_radars_frame():
    found = Detection(7j, 10.0, math.pi / 6, -3.0, 1.0, np.float32(20), 30, 15, (1,), 1, 1, 1)
    decision = Decision(1.0, POSE, ("a",), (PathStatus.USED,), 9, (found,))
    message = decision_to_msg(decision, "p", ("map", "lead"))
    cloud = wired(displays.point_cloud(message, Pose(-5 + 0j, heading=math.pi / 2), "radar"))
    point = dict(zip((f.name for f in cloud.fields), np.frombuffer(cloud.data, "<f4"), strict=True))
    assert cloud.header.frame_id == "radar"
    assert point == pytest.approx({"x": 7, "y": -5, "z": 0, "range_rate": -3, "snr": 20})


def crowded(vehicles):
    """Every column is full: 100 movers with two aliases each, and 100 returns along 8 walls."""
    ones, index = np.ones(200), np.arange(200)
    points = np.where(index < 100, 10 + 1j, 5 * (index // 8) - 55 + 1j * (index % 8 * 6 - 21))
    aliases = Aliases(index // 2, 0.05 * ones, -3.4 * ones, 0.1 * ones)
    errors = np.outer(ones, [0.1, 0.01, 0.05])
    places = (np.abs(points), np.angle(points), -3 * ones, errors, index >= 100)
    returns = Returns(*places, 20 * ones, np.nan * ones, 30 * ones, aliases)
    scan = Scan(
        1.8e9 + 0.1, Pose(0j, 5 + 0j), Sensor((1.5, 100, 0.7), (0.6, 0.2, 0.1), 31.1, 9), returns
    )
    poses = {f"vehicle_{n}": Pose(4 * n + 4 + 0j) for n in range(vehicles)}
    return Lookout("n" * 64).sightings(scan, sightings.Sight.SENSING, poses)


def test_sightings_cross_the_wire_unchanged_and_bounded_in_any_platoon():
    sent = crowded(64)
    message = sightings_to_msg(sent, "p" * 64, "f" * 64)
    heard = sightings_from_msg(wired(message))
    assert {**vars(heard), "columns": 0} == {**vars(sent), "columns": 0}
    assert all(np.array_equal(heard.columns[name], c) for name, c in sent.columns.items())
    returns, aliases = heard.returns, heard.returns.aliases
    assert (len(returns), returns.standing.sum(), heard.omitted) == (112, 24, 12)
    assert returns.errors[-1] == pytest.approx([0.1, 0.01, 0.05], rel=0.03)
    assert (returns.range[-1], returns.range_rate[-1]) == pytest.approx((101**0.5, -3), abs=0.02)
    assert np.isnan(returns.rcs_dbsm).all() and aliases.of.max() >= 56
    assert (aliases.azimuth[-1], aliases.range_rate[-1]) == pytest.approx((0.05, -3.4), abs=0.01)
    assert (len(aliases.of), len(heard.road.mirrors), len(message.member_tags)) == (96, 6, 6)
    assert len(serialize_message(message)) <= 3000


def test_sightings_of_version_0_2_0_lose_only_the_returns_that_they_mark_as_members():
    message = msg.Sightings(name="a", flags=[6, 0, 1], range=[8.0, 30.0, 50.0], errors=[120] * 9)
    for name in ("label", "azimuth", "ground_speed", "snr_db", "cross_speed"):
        setattr(message, name, [20] * 3)
    for name in ("alias_of", "alias_azimuth", "alias_speed", "alias_chance"):
        setattr(message, name, [0, 1])
    returns = sightings_from_msg(wired(message)).returns
    assert (returns.range.tolist(), returns.standing.tolist()) == ([30, 50], [False, True])
    assert returns.aliases.of.tolist() == [0] and np.isnan(returns.rcs_dbsm).all()


@pytest.mark.parametrize("fault", ["length", "alias", "range", "pose", "errors", "more", "road"])
def test_malformed_sightings_are_refused(fault):
    message = sightings_to_msg(crowded(1), "p", "map")
    if fault == "length":
        message.azimuth.pop()
    elif fault == "alias":
        message.alias_of[0] = 200
    elif fault == "more":
        message.evidence.pop()
    elif fault == "road":
        message.course[1] = math.inf
    elif fault == "pose":
        message.pose.heading = math.nan
    else:
        (message.range if fault == "range" else message.pose_errors)[0] = math.nan
    with pytest.raises(InputError, match="expected"):
        sightings_from_msg(wired(message))


def test_detections_say_what_was_cut_and_when_the_radar_could_not_see():
    aliases = (Alias(0.15, 7.4, 0.2), Alias(0.05, -3.4, 0.1))
    found = Detection(7j, 10.0, 0.1, -3, 2, 20, 30, 15, (1, 1), 0.1, 0.01, 0.05, aliases)
    used, movers = (PathStatus.USED,) * 2, (found,) * MAX_DETECTIONS
    decision = Decision(1.0, POSE, ("a", "b"), used, 9, movers, omitted=5, repaired=0.25)
    message = wired(decision_to_msg(decision, "p", ("map", "radar")))
    assert (message.omitted, message.repaired, message.blind) == (5, 0.25, False)
    assert message.detections[0].aliases[0].ground_speed == pytest.approx(7.4)
    jammed = dataclasses.replace(decision, statuses=(PathStatus.JAMMED,) * 2, detections=())
    assert decision_to_msg(jammed, "p", ("map", "radar")).blind


TRACK = Track(
    7,
    3 + 30j,
    2j,
    np.diag([4.0, 1.0, 0.25, 0.01]),
    1.0,
    1.5,
    3 + 32j,
    4,
    2,
    math.pi / 2,
    0.9,
    False,
    Kind.CAR,
)
PICTURE = Picture(1.5, (TRACK,), ("a",), ("the radar of b is jammed",), 0)


def test_tracks_and_their_markers():
    message = wired(picture_to_msg(PICTURE, "map"))
    (track,) = message.tracks
    assert (track.id, track.x, track.velocity_y, track.covariance[10]) == (7, 3, 2, 0.25)
    assert (message.status, message.status_text) == (msg.Tracks.DEGRADED, PICTURE.problems[0])
    assert (track.centre_y, track.length, track.width, track.kind) == (32, 4, 2, msg.Track.CAR)
    drawn = wired(displays.markers("map", 2.0, {"a": POSE}, (1.0, 100.0), [], PICTURE)).markers
    by_group = {marker.ns: marker for marker in drawn}
    assert by_group["tracks"].pose.position.y == 31 and "jammed" in by_group["status"].text
    assert by_group["tracks"].scale.y == pytest.approx(2 * 2 * 5.99**0.5)
    assert (by_group["boxes"].pose.position.y, by_group["boxes"].scale.x) == (33, 4)
    assert by_group["ids"].text == "007 car"


@pytest.mark.skipif(not standard.radar, reason="needs radar_msgs")
def test_radar_tracks_are_in_the_radars_axes():
    north = Pose(0j, 10j, math.pi / 2)
    (track,) = wired(standard.radar_tracks_to_msg(PICTURE, north, "radar")).tracks
    assert (track.position.x, track.position.y, track.velocity.x) == pytest.approx((32, -3, -8))
    assert (track.size.x, track.size.y) == (4, 2)
    assert track.position_covariance[[0, 1, 3]] == pytest.approx([1, 0, 4], abs=1e-6)
    assert track.velocity_covariance[0] == pytest.approx(0.01) and track.uuid.uuid.any()


def northbound():
    message = Odometry()
    message.pose.pose.orientation.z = message.pose.pose.orientation.w = 0.5**0.5
    message.twist.twist.linear.x = 20.0
    return message


def test_the_twist_is_in_the_child_frame_and_the_radar_swings_with_the_yaw_rate():
    message = northbound()
    assert fix_from_odometry(message, Mount(), 5.0).pose.velocity == pytest.approx(20j)
    message.twist.twist.angular.z = 0.5
    fix = fix_from_odometry(message, Mount(x=4, yaw_deg=90), 5.0)
    assert (fix.pose.position, fix.pose.velocity) == pytest.approx((4j, -2 + 20j))
    assert (fix.pose.boresight, fix.stamp) == pytest.approx((-1, 5.0))
    again = fix_from_odometry(odometry_from_pose(fix.pose, 5.0, "radar"), Mount(), 0.0)
    assert again.pose.velocity == pytest.approx(fix.pose.velocity)


@pytest.mark.parametrize("fault", ["nan", "zero quaternion", "30 km/s"])
def test_nonsense_odometry_is_refused(fault):
    message = northbound()
    if fault == "nan":
        message.pose.pose.position.y = math.nan
    elif fault == "zero quaternion":
        message.pose.pose.orientation.z = message.pose.pose.orientation.w = 0.0
    else:
        message.twist.twist.linear.x = 3e4
    with pytest.raises(InputError):
        fix_from_odometry(message, Mount(), 1.0)
