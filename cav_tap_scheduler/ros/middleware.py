"""Checks of the environment, for mistakes that end rclpy with no word of their cause."""

from __future__ import annotations

import ctypes
import importlib.util
import os
from pathlib import Path

from cav_tap_scheduler.errors import InputError, quoted

_PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
LAST_DOMAIN = 232


def check_middleware() -> None:
    """Call it before rclpy is imported: rcl exits as it loads if its middleware is absent."""
    rclpy = importlib.util.find_spec("rclpy")
    if rclpy is None:
        raise InputError("there is no rclpy; source ROS 2 Jazzy or Kilted, or use pip install")
    if rclpy.origin and not Path(rclpy.origin).with_name("event_handler.py").exists():
        raise InputError(f"{Path(rclpy.origin).parent} is of Humble or older; use Jazzy or Kilted")
    if name := os.environ.get("RMW_IMPLEMENTATION"):
        try:
            ctypes.CDLL(f"lib{name}.so")
        except OSError as error:
            raise InputError(
                f"RMW_IMPLEMENTATION names {quoted(name)}, which does not load ({error}); "
                "install it, or unset the variable"
            ) from None
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if domain and not (domain.isdecimal() and int(domain) <= LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID: expected 0 to {LAST_DOMAIN}, got {quoted(domain)}")
    for variable in _PROFILES:
        if (path := os.environ.get(variable)) and not Path(path).is_file():
            raise InputError(f"{variable}: there is no file {path}")
