"""Three trucks, each in a ROS domain of its own, and a fourth domain for V2V."""

import pytest

from cav_tap_scheduler import msg
from cav_tap_scheduler.ros import topics
from rigs.nodes import SMALL_RADAR, rigs_apart

NAMES = ["a", "b", "c"]


def test_three_domains_share_slots_and_tracks_and_nothing_but_v2v(domain, tmp_path):
    with rigs_apart(tmp_path, ["air", *NAMES]) as rigs:
        air = rigs.pop("air")
        shared, tracks = air.node.context.get_domain_id(), {name: [] for name in NAMES}
        for name, rig in rigs.items():
            rig.audit = air.audit
            rig.start(name, NAMES, radar=SMALL_RADAR, v2v_domain_id=shared)
            rig.ends.subscribe(msg.Tracks, f"/{name}/tracks", topics.LOCAL, tracks[name].append)
        air.until(lambda: all(rig.on_air([name], 6) for name, rig in rigs.items()))
        rigs["a"].start_beside("example_driver", "a", "driver")  # Only the lead's radar sees a car.

        def agree():
            ids = [[track.id for track in found[-1].tracks] for found in tracks.values() if found]
            return len(ids) == 3 and ids[0] and ids[0] == ids[1] == ids[2]

        air.until(agree)
        assert tracks["c"][-1].tracks[0].velocity_x == pytest.approx(25, abs=1)
        assert air.audit.collisions == 0

        for name, rig in rigs.items():
            graph = rig.node.get_topic_names_and_types()
            heads = {topic.split("/")[1] for topic, _ in graph}
            assert name in heads and not heads & {"v2v", *NAMES} - {name}
            assert {space for _, space in rig.node.get_node_names_and_namespaces()} == {
                "/",
                f"/{name}",
            }
            ends = [
                *air.node.get_publisher_names_and_types_by_node("v2v", f"/{name}"),
                *air.node.get_subscriber_names_and_types_by_node("v2v", f"/{name}"),
                *air.node.get_service_names_and_types_by_node("v2v", f"/{name}"),
            ]
            assert {topic.split("/")[1] for topic, _ in ends} == {"v2v"}
