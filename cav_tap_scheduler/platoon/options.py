"""What a user can set about the protocol."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from cav_tap_scheduler.platoon.timing import MAX_CLOCK_ERROR
from cav_tap_scheduler.settings import Settings, setting

GO_ON_WITHOUT = "go_on_without"  # a parameter that is a command, and so never read from a file


@dataclass(frozen=True)
class PlatoonOptions(Settings):
    platoon: str = setting("platoon", "Name that tells this platoon from others in radio range")
    clock_error: float = setting(
        0.001, "Most that this clock differs from the shared time", (1e-6, MAX_CLOCK_ERROR), "s"
    )
    frame_offset: float = setting(
        -1.0, "Start of the frames in their period; negative to find a free window", (-1, 1), "s"
    )
    radar_driver: str = setting(
        "auto",
        "Whether the radar obeys masks, or gives point clouds only",
        choices=("auto", "masks", "stock"),
    )
    state_directory: str = setting("", "Where the state file is kept; empty for under ROS_HOME")

    @property
    def state_folder(self) -> Path:
        home = Path(os.environ.get("ROS_HOME") or "~/.ros") / "cav_tap_scheduler"
        return Path(self.state_directory or home).expanduser().absolute()
