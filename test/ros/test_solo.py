"""The lead keeps its track when the platoon falls away, on real nodes with simulated echoes."""

import itertools
from collections import Counter

import pytest

from cav_tap_scheduler import msg
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.running import processes

SCENARIO = """
radar: {bandwidth: 250e6, chirp_time: 40e-6, tx_count: 3, rx_count: 4, tx_spacing: 2, loops: 32,
        samples: 128}
road: {width: 10.5}
roadside: {post_spacing: 4, post_offset: 7, post_rcs_dbsm: -3}
watch: {range_max: 60}
vehicles:
  - {name: a, position: [0, 0], velocity: [20, 0]}
  - {name: b, position: [-15, 3.5], velocity: [20, 0]}
  - {name: c, position: [-30, -3.5], velocity: [20, 0]}
targets: [{position: [35, 0], velocity: [21, 0], rcs_dbsm: 11}]
traffic: once
"""
OUTAGE, OUTAGE_END, KILLED, END = 2.0, 5.0, 6.2, 7.7  # s


def test_the_lead_tracks_the_car_ahead_through_an_outage_and_the_death_of_both_followers(
    rig, write
):
    received = {kind: [] for kind in (msg.Truth, msg.Tracks, msg.Sightings)}
    for kind, topic, quality in (
        (msg.Truth, topics.TRUTH, topics.LOCAL),
        (msg.Tracks, "/a/tracks", topics.LOCAL),
        (msg.Sightings, "/v2v/sightings", topics.LOSSY),
    ):
        rig.ends.subscribe(kind, topic, quality, received[kind].append)
    truths = received[msg.Truth]
    for name in "abc":
        rig.watch(name)
    text = SCENARIO + f"link: {{outage_start: {OUTAGE}, outage: {OUTAGE_END - OUTAGE}}}"
    setup = processes.Setup(str(write("solo.yaml", text)))
    children = {
        process.namespace: rig.children.start_node(process)
        for process in processes.platoon(setup, setup.load(), rig.folder)
    }
    rig.until(lambda: truths and truths[-1].time >= KILLED, timeout=300)
    for name in "bc":
        children[f"/{name}"].kill()
    rig.until(lambda: truths[-1].time >= END + 0.3, timeout=300)

    epoch = time_from_msg(truths[0].stamp) - truths[0].time
    frames = [truth for truth in truths if OUTAGE - 0.5 <= truth.time <= END]
    assert [b.time - a.time for a, b in itertools.pairwise(frames)] == pytest.approx(
        [0.1] * (len(frames) - 1), abs=1e-3
    )
    assert all("a" in truth.receivers for truth in frames)
    decided = {round(m.stamp_ns / 1e8) for m in received[msg.Sightings] if m.name == "a"}
    tracks = {round(time_from_msg(m.header.stamp) * 10): m.tracks for m in received[msg.Tracks]}
    ids = Counter()
    for truth in frames:
        frame, (car,) = round(time_from_msg(truth.stamp) * 10), truth.targets
        (track,) = [t for t in tracks[frame] if abs(complex(t.x - car.x, t.y - car.y)) < 3]
        assert frame in decided and frame / 10 - time_from_msg(track.last_seen) < 0.25
        ids[track.id] += 1
    assert len(ids) == 1

    shared = [truth.time for truth in frames if truth.lead]
    assert min(shared) < OUTAGE and max(shared) < KILLED + 1
    assert not [time for time in shared if OUTAGE + 1 < time < OUTAGE_END]
    for name in "abc":
        after = [m for _, m in rig.masks[name] if m.antenna and m.valid_until > epoch + OUTAGE_END]
        assert after[0].schedule.stamp < epoch + OUTAGE_END + 0.7
    assert min(time for time in shared if time > OUTAGE_END) < OUTAGE_END + 1
    assert {len(mask.solo_antenna) for _, mask in rig.masks["a"]} == {9}
