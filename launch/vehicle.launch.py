"""One vehicle's node."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from cav_tap_scheduler.errors import InputError, located
from cav_tap_scheduler.formats.text import parse_like
from launch import LaunchContext, LaunchDescription

_ARGUMENTS = {
    "name": ("vehicle_1", "The vehicle's namespace"),
    "members": ("", "The platoon, front to back, with commas between; empty for params_file's"),
    "params_file": ("", "A parameter file, such as a copy of config/vehicle.yaml"),
    "v2v_domain_id": ("", "The ROS domain of /v2v/*; empty for params_file's"),
    "odom": ("odom", "The odometry topic"),
    "use_sim_time": ("", "true to follow /clock; empty for params_file's"),
    "enclave": ("", "Its SROS 2 enclave; empty for its namespace"),
}


def _vehicle(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    parameters: list[object] = []
    if given["params_file"]:
        if not Path(given["params_file"]).is_file():
            raise InputError(f"params_file: there is no file {given['params_file']}")
        parameters.append(given["params_file"])
    members = [name.strip(" '\"") for name in given["members"].strip("[]").split(",")]
    if any(members):
        parameters.append({"members": ParameterValue(members, value_type=list[str])})
    if given["use_sim_time"]:
        parameters.append({"use_sim_time": parse_like(False, given["use_sim_time"])})
    if given["v2v_domain_id"]:
        with located("v2v_domain_id: "):
            parameters.append({"v2v_domain_id": parse_like(0, given["v2v_domain_id"])})
    namespace = prefix_namespace(given.get("ros_namespace"), given["name"])
    node = Node(
        package="cav_tap_scheduler",
        executable="vehicle_node",
        namespace=given["name"],
        parameters=parameters,
        remappings=[("odom", given["odom"])],
        ros_arguments=["--enclave", make_namespace_absolute(given["enclave"] or namespace)],
        output="screen",
    )
    return [node]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in _ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_vehicle)])
