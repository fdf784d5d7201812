"""Spin's exhaustive searches, and one with each rule taken out: `python -m benchmarks.model`."""

from __future__ import annotations

import sys

from benchmarks.timing import table
from rigs import spin

_SEARCHES = (
    ("membership", "VEHICLES=4", "IN_ORDER"),
    ("membership", "VEHICLES=3", "BALLOTS=3", "IN_ORDER"),
    ("membership", "VEHICLES=2"),
    ("clocks",),
    *(("groups", events) for events in spin.EVENTS),
)


def main() -> int:
    if spin.MISSING:
        sys.exit(f"this needs {' and '.join(spin.MISSING)}")
    sound = {" ".join(search): spin.search(*search, optimise=True) for search in _SEARCHES}
    broken = {" ".join(rule): spin.search_without(*rule) for rule in spin.rules()}
    rows = [(name, s.states, "yes" if s.collides else "no") for name, s in (sound | broken).items()]
    table("Model checking", ["Model", "States", "Collision"], rows)
    return int(
        any(search.collides for search in sound.values())
        or not all(search.collides for search in broken.values())
    )


if __name__ == "__main__":
    sys.exit(main())
