"""Three trucks, each in a ROS domain of its own, and a fourth domain for V2V."""

from rigs.nodes import rigs_apart

NAMES = ["a", "b", "c"]


def test_three_domains_share_slots_and_nothing_but_v2v(domain, tmp_path):
    with rigs_apart(tmp_path, ["air", *NAMES]) as rigs:
        air = rigs.pop("air")
        for name, rig in rigs.items():
            rig.audit = air.audit
            rig.start(name, NAMES, v2v_domain_id=air.node.context.get_domain_id())
        air.until(lambda: all(rig.on_air([name], 24) for name, rig in rigs.items()))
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
