"""A vehicle's presence in the platoon's ROS domain, where that is not its own."""

from __future__ import annotations

import rclpy
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions


class Radio:
    """A second node, with no topic or service of its own. Add it to the owner's executor.

    `inbox` is the prefix of the V2V topics that the owner listens to.
    """

    def __init__(self, owner: Node, domain: int, inbox: str) -> None:
        self.inbox = inbox.rstrip("/")
        self._context = rclpy.Context()
        rclpy.init(
            args=["--ros-args", "--enclave", _enclave(owner)],
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = Node(
            "v2v",
            namespace=owner.get_namespace(),
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        for publisher in list(self.node.publishers):  # /parameter_events, which has no switch
            self.node.destroy_publisher(publisher)

    def close(self) -> None:
        self.node.executor = None
        self.node.destroy_node()
        self._context.shutdown()


def _enclave(node: Node) -> str:
    own = (node.get_name(), node.get_namespace())
    listed = node.get_node_names_and_namespaces_with_enclaves()
    return str(next((entry[2] for entry in listed if entry[:2] == own), "/"))
