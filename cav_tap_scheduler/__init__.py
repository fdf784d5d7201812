"""Chirp slot scheduling and echo fusion for the radars of a vehicle platoon.

The public Python interface is `load_scenario`, `plan_schedule`, `score_schedule` and `InputError`.
Every other name is private, and may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from cav_tap_scheduler.errors import InputError

if TYPE_CHECKING:
    from cav_tap_scheduler.formats.scenario_file import load_scenario
    from cav_tap_scheduler.planning import plan_schedule, score_schedule

__all__ = ["InputError", "load_scenario", "plan_schedule", "score_schedule"]
_HOMES = {
    "load_scenario": "formats.scenario_file",
    "plan_schedule": "planning",
    "score_schedule": "planning",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a program can limit BLAS threads before NumPy loads."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
