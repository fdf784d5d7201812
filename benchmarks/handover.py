"""How soon real nodes recover: `python -m benchmarks handover`."""

from __future__ import annotations

import contextlib
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import table
from cav_tap_scheduler.platoon.messages import Mask
from cav_tap_scheduler.ros.running.supervisor import loopback_domain
from rigs.nodes import Rig, running_rig

_REPEATS = 5
_SETTINGS = {"scheduler": {"order": "interleaved"}, "radar": {"loops": 128, "samples": 32}}


@contextlib.contextmanager
def _rig() -> Iterator[Rig]:
    with (
        tempfile.TemporaryDirectory() as folder,
        loopback_domain(),
        running_rig(Path(folder)) as rig,
    ):
        yield rig
        if rig.audit.collisions:
            raise SystemExit(f"{rig.audit.collisions} slot collisions")


def _settle(rig: Rig, names: str, slots: int) -> float:
    """A time at which all have been on air for a while, at no fixed phase of their ticks."""
    rig.until(lambda: rig.on_air(names, slots))
    rig.run(1.5 + 0.1 * random.random())
    return time.time()


def _failovers() -> Iterator[float]:
    with _rig() as rig:
        for name in "bc":
            rig.start(name, list("abc"), **_SETTINGS)
        for _ in range(_REPEATS):
            lead = rig.start("a", list("abc"), **_SETTINGS)
            died = _settle(rig, "abc", 24)
            lead.kill()
            yield max(rig.first_mask(name, died, _has_two) for name in "bc")
            rig.until(lambda: (mask := rig.mask("b")) and _has_two(mask))


def _has_two(mask: Mask) -> bool:
    return mask.schedule is not None and len(mask.schedule.members) == 2


def _outages() -> Iterator[float]:
    """From the end of 3 s without any radio until all three hold shared masks."""
    with _rig() as rig:
        for name in "abc":
            rig.start(name, list("abc"), v2v_inbox=rig.radio(name), **_SETTINGS)
        for _ in range(_REPEATS):
            _settle(rig, "abc", 24)
            rig.link = lambda sender, name, message: None
            rig.run(3)
            rig.link, back = lambda sender, name, message: message, time.time()
            yield max(rig.first_mask(name, back, lambda mask: True) for name in "abc")


def _regroupings() -> Iterator[tuple[float, float]]:
    """A split and a merge, each from the first command until all four hold the new masks."""
    with _rig() as rig:
        for name in "abcd":
            rig.start(name, list("abcd"), **_SETTINGS)
        for number in range(_REPEATS):
            began = _settle(rig, "abcd", 32)
            rig.set("cd", platoon=f"split_{number}", members=list("cd"))
            rig.set("ab", members=list("ab"))
            split = max(rig.first_mask(n, began, lambda m: len(m.antenna) == 16) for n in "abcd")

            began = _settle(rig, "abcd", 16)
            rig.set("abcd", members=list("abcd"))
            rig.set("cd", platoon="platoon")
            merged = max(rig.first_mask(n, began, lambda m: len(m.antenna) == 32) for n in "abcd")
            yield split, merged


def _meeting() -> float:
    with _rig() as rig:
        rig.link = lambda sender, name, message: (sender in "ab") == (name in "ab") and message
        for name, group in zip("abcd", ("ab", "ab", "cd", "cd"), strict=True):
            rig.start(name, list(group), platoon=group, v2v_inbox=rig.radio(name), **_SETTINGS)
        met = _settle(rig, "abcd", 16)
        rig.link = lambda sender, name, message: message
        return rig.first_mask("d", met, lambda mask: mask.schedule and mask.schedule.frame_offset)


def handover() -> None:
    events = ("The lead is killed", "The radio returns", "A split", "A merge", "Two platoons meet")
    meetings = [_meeting() for _ in range(_REPEATS)]
    times = (list(_failovers()), list(_outages()), *zip(*_regroupings(), strict=True), meetings)
    rows = [
        (event, f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}")
        for event, seconds in zip(events, times, strict=True)
    ]
    table("Recovery on real nodes", ["Event", "Median (s)", "Longest (s)"], rows)


TABLES = (handover,)
