"""A platoon in Gazebo Harmonic or later: the processes of `cav-tap gazebo`."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.gazebo_sdf import load_world
from cav_tap_scheduler.formats.text import parse_like
from cav_tap_scheduler.ros.gazebo import installation
from cav_tap_scheduler.ros.gazebo.session import Session
from cav_tap_scheduler.ros.running import launching
from launch import LaunchContext, LaunchDescription


def _platoon(context: LaunchContext) -> list[object]:
    setup, given = launching.setup_from(context), context.launch_configurations
    if (gazebo := installation.find()) is None:
        raise InputError("there is no gz of Gazebo Harmonic or later; cav-tap gazebo installs one")
    own = load_world(Path(given["world"]).expanduser()) if given["world"] else None
    session = Session(gazebo, setup.load(), launching.run_folder(), own)
    command = session.server(gui=parse_like(False, given["gui"]))
    return [
        ExecuteProcess(cmd=command, name="gazebo", output="screen", on_exit=Shutdown()),
        *launching.nodes(session.nodes(setup)),
        LogInfo(msg=session.advice()),
    ]


def generate_launch_description() -> LaunchDescription:
    own = [
        DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window"),
        DeclareLaunchArgument("world", default_value="", description="An SDF file of your own"),
    ]
    arguments = launching.setup_arguments("clock")
    return LaunchDescription([*arguments, *own, OpaqueFunction(function=_platoon)])
