"""What the parts of a vehicle share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from rclpy.node import Node

from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.ros.topics import Endpoints
from cav_tap_scheduler.ros.vehicle.parameters import NodeSettings


@dataclass(frozen=True)
class Context:
    """The functions give the present state. Call them on the executor's thread alone."""

    node: Node
    endpoints: Endpoints
    name: str
    settings: NodeSettings
    complaints: Complaints
    now: Callable[[], float]
    platoon: Callable[[], str]  # its name
    lead: Callable[[], str | None]  # that of the lease in force
    fixes: Callable[[], dict[str, Fix]]  # the members' fresh poses in this vehicle's world frame
    incarnation: Callable[[], int]  # of this life, to send with sightings and detections
    # Whether a message with this platoon, name and incarnation is another member's. It needs no
    # lease. A neighbour may use the same names. An incarnation of 0 is judged by the names alone.
    is_member: Callable[[str, str, int], bool]
    is_stock: Callable[[], bool]  # whether its radar gives point clouds only, and needs no slot
    saw_cloud: Callable[[], None]  # call for each point cloud that arrives
