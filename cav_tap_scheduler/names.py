"""Vehicle names, which are ROS namespaces."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

from cav_tap_scheduler.errors import InputError, quoted

MAX_NAME = 64
_NAME = re.compile(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@functools.lru_cache(maxsize=256)
def is_name(name: str) -> bool:
    return len(name) <= MAX_NAME and _NAME.fullmatch(name) is not None


def check_names(names: Sequence[str]) -> None:
    for index, name in enumerate(names):
        if not is_name(name):
            raise InputError(
                f"{quoted(name)} cannot be a ROS namespace; expected up to {MAX_NAME} letters, "
                "digits and underscores, not starting with a digit"
            )
        if name in names[:index]:
            raise InputError(f"the name {name!r} is given twice")


def check_vehicle_names(names: Sequence[str]) -> None:
    """As `check_names`. No vehicle's topics may be the platoon's, or those of another vehicle."""
    check_names(names)
    taken = {"v2v", *(f"{name}/{part}" for name in names for part in ("v2v", "radar"))}
    for name in (name for name in names if name in taken):
        raise InputError(f"no vehicle can be named {name!r}: other topics use that namespace")
