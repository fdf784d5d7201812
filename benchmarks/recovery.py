"""Everyday events on the real state machines: `python -m benchmarks recovery`."""

from __future__ import annotations

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.timing import table
from rigs.fleet import Fleet

_SEEDS = 10
_SLOT_TIME = 23.04e-3 / 6  # s; the shipped frame of three vehicles
_STEP, _LONGEST = 0.01, 3.0  # s

# Each event, and the passes that it ends in. "ABC" is a second platoon with the names of "abc".
_EVENTS: dict[str, tuple[Callable[[Fleet], Fleet], list[str]]] = {
    "The radio returns after 0.5 s": (lambda f: f.split(*"abc").run(0.5).split(), ["abc"]),
    "The radio returns after 3 s": (lambda f: f.split(*"abc").run(3).split(), ["abc"]),
    "The lead loses power": (lambda f: f.switch_off("a"), ["bc"]),
    "The lead's radio fails": (lambda f: f.split("a"), ["bc"]),
    "Both followers lose power": (lambda f: f.switch_off("bc"), []),
    "One starts alone the next day": (lambda f: f.switch_off("abc").run(1).start("c"), []),
    "A platoon with the same file is met": (
        lambda f: f.start("ABC", "abc", slot_time=_SLOT_TIME).split("abc").run(2).split(),
        ["ABC", "abc"],
    ),
}


def _is_settled(fleet: Fleet, passes: list[str]) -> bool:
    """Whether just these passes are on air, each in a window of its own."""
    leases = [[fleet.schedule(name) for name in names] for names in passes]
    whole = all(s and len(s.members) == len(held) for held in leases for s in held)
    return whole and len({s.frame_offset for held in leases for s in held if s}) == len(passes)


def _play(event: str, seed: int) -> tuple[int, float]:
    """The most frames that a radar misses, and the last time at which the slots are not settled."""
    happen, passes = _EVENTS[event]
    with tempfile.TemporaryDirectory() as folder:
        fleet = Fleet(Path(folder), seed).start("abc", "abc", slot_time=_SLOT_TIME)
        began, settled = happen(fleet.run(1.5 + seed / 100)).world.time, 0.0
        while (elapsed := fleet.run(_STEP).world.time - began) < _LONGEST:
            # The guards between two leases are no interruption.
            if not _is_settled(fleet, passes) and not _is_settled(fleet.run(_STEP / 2), passes):
                settled = elapsed
        return fleet.missed(), settled


def recovery() -> None:
    rows = []
    for event, (_, passes) in _EVENTS.items():
        missed, times = zip(*(_play(event, seed) for seed in range(_SEEDS)), strict=True)
        spread = [f"{pick(times):.2f}" if passes else "" for pick in (statistics.median, max)]
        rows.append((event, max(missed), *spread))
    table("Everyday events", ["Event", "Most frames missed", "Median (s)", "Longest (s)"], rows)


TABLES = (recovery,)
