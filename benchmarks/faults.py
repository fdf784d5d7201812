"""How soon a faulty driver or peer shows in the status, and whether a healthy platoon is blamed.

`python -m benchmarks.faults [WORDS]` spoils a platoon in each way whose name has those words.
`python -m benchmarks.faults --healthy [SECONDS]` lets one drive, and stand for a tenth of the time.
"""

from __future__ import annotations

import collections
import contextlib
import itertools
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cav_tap_scheduler.ros.running.supervisor import loopback_domain
from cav_tap_scheduler.ros.vehicle.diagnostics import kind_of
from rigs import spoiling
from rigs.nodes import running_rig

_START = 3.0  # s, in which the platoon gets on air and locks
_ALLOWED = 2.0  # s


def _ring() -> Callable[[np.ndarray], np.ndarray]:
    kept, turns = {}, itertools.cycle(range(4))
    return lambda samples: kept.setdefault(next(turns), samples)


_SAMPLES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "one buffer again and again": spoiling.frozen(),
    "four buffers in turn": _ring(),
    "all zeros": np.zeros_like,
    "Q is zero": np.real,
    "one chirp in every loop": lambda s: np.broadcast_to(s[:1], s.shape),
    "one antenna in every channel": lambda s: np.broadcast_to(s[:, :, :1], s.shape),
    "a dead antenna": lambda s: s * np.array([1, 1, 0, 1])[:, None],
    "antennas and samples transposed": lambda s: s.swapaxes(2, 3).reshape(s.shape),
    "loops and slots transposed": lambda s: s.swapaxes(0, 1).reshape(s.shape),
    "Q not negated": np.conj,
    "I and Q swapped": lambda s: 1j * s.conj(),
    "antennas in reverse order": lambda s: s[:, :, ::-1],
}
_SIGHTINGS: dict[str, Callable[[Any], object]] = {
    "sightings with a short column": lambda m: setattr(m, "range", m.range[:-1]),
    "sightings from nowhere": lambda m: setattr(m.pose, "x", float("nan")),
    "sightings from 1 km away": lambda m: setattr(m.pose, "x", m.pose.x + 1000),
    "sightings stamped in microseconds": lambda m: setattr(m, "stamp_ns", m.stamp_ns * 1000),
    "sightings in another frame": lambda m: setattr(m, "frame_id", "odom"),
}


@contextlib.contextmanager
def _platoon(description: dict[str, Any]) -> Iterator[spoiling.Spoilt]:
    with tempfile.TemporaryDirectory() as name, loopback_domain(), running_rig(Path(name)) as rig:
        yield spoiling.Spoilt(rig, description)


def spoil(words: str = "") -> int:
    missed = 0
    with _platoon(spoiling.scenario()) as platoon:
        for name in (name for name in (*_SAMPLES, *_SIGHTINGS) if words in name):
            if not platoon.until(platoon.is_healthy, 10):
                sys.exit(f"no recovery: {platoon.said()}; {platoon.said(spoiling.FOLLOWER)}")
            platoon.samples, platoon.sightings = _SAMPLES.get(name), _SIGHTINGS.get(name)
            began, who = platoon.now, spoiling.LEAD if platoon.samples else spoiling.FOLLOWER
            missed += not platoon.until(lambda: platoon.said(who), _ALLOWED)  # noqa: B023
            delay = platoon.now - began
            platoon.until(lambda: False, _ALLOWED - delay)
            places = [(round(track.x), round(track.y)) for track in platoon.tracks.tracks]
            print(f"{name}: after {delay:.1f} s; at {_ALLOWED:g} s it says {platoon.said(who)!r}")
            print(f"  tracks of status {platoon.tracks.status} at {places}", flush=True)
            platoon.samples = platoon.sightings = None
    return int(missed > 0)


def drive(seconds: float) -> int:
    with _platoon(spoiling.scenario(0.3 * seconds, seconds / 10)) as platoon:
        platoon.until(lambda: False, _START + seconds)
    blamed = 0
    for name, reports in sorted(platoon.problems.items()):
        later = [(time, texts) for time, texts in reports if time > _START]
        times = collections.defaultdict(list)
        for time, text in ((time, text) for time, texts in later for text in texts):
            times[kind_of(text)].append(time)
        print(f"{name}: OK in {sum(not texts for _, texts in later)} of {len(later)} reports")
        for kind, found in times.items():
            print(f"  {len(found)} from {found[0]:.1f} to {found[-1]:.1f} s: {kind}")
        blamed += len(times)
    return int(blamed > 0)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--healthy"]:
        sys.exit(drive(float(sys.argv[2]) if sys.argv[2:] else 600.0))
    sys.exit(spoil(*sys.argv[1:]))
