"""How soon and how well objects are tracked, and false tracks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.decided import chosen, drive, seeds
from benchmarks.timing import table
from rigs.tracks import CLOSE, Instant, on_every_vehicle, score, sighted, tracked

DRIVES = {"cut_in": (0, 5), "crossing": (0, 3.6)}  # s
_HARDER = {  # a row's label, its span, the platoon's speed and the receivers
    "child": [("`child`", (3, 5.4), None, 3)],  # The lead reaches it at 5.4 s.
    "crossing": [
        ("`crossing` at 10 km/h", (0, 3.6), 10 / 3.6, 3),
        ("`crossing` at 90 km/h, one receiver", (0, 2.1), 25.0, 1),
    ],
}
_SPEEDS = (10, 30, 50, 70, 90)  # km/h
_GAP = (2.05, 2.95)  # s without frames, as in the slowest change of lead


def _on_every_vehicle(drives: Sequence[list[Instant]], loss: float) -> tuple[object, ...]:
    delays, kept, agreed, errors, inside, false = [], [], [], [], [], 0
    for seed, instants in enumerate(drives):
        everywhere = on_every_vehicle(instants, loss, seed) if loss else [tracked(instants)]
        scores = [score(instants, pictures) for pictures in everywhere]
        delays.append(max(min(each.first.values(), default=np.inf) for each in scores))
        ids = [set().union(*each.ids.values()) for each in scores]
        kept += [len(own) == 1 for own in ids]
        agreed.append(all(own and own == ids[0] for own in ids))
        errors += [row for each in scores for row in each.errors]
        inside += [row for each in scores for row in each.inside]
        false += len(set().union(*(each.false for each in scores)))
    errors, inside = errors or [(np.nan, np.nan)], inside or [(np.nan, np.nan)]
    return (
        ", ".join("never" if np.isinf(delay) else f"{delay:.1f}" for delay in delays),
        f"{np.all(np.less_equal(errors, CLOSE), axis=1).mean():.0%}",
        "{:.2f}, {:.2f}".format(*np.sqrt(np.mean(np.square(errors), axis=0))),
        f"{sum(kept)}/{len(kept)}",
        f"{sum(agreed)}/{len(agreed)}" if loss else "",
        "{:.0%}, {:.0%}".format(*np.mean(inside, axis=0)),
        false,
    )


def tracks() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for name in chosen(DRIVES):
            whole = [drive(name, seed, DRIVES[name]) for seed in seeds()]
            broken = [[i for i in each if not _GAP[0] < i.time < _GAP[1]] for each in whole]
            yield f"`{name}`", "none", *_on_every_vehicle(whole, 0)
            yield f"`{name}`", "30%", *_on_every_vehicle(whole, 0.3)
            yield f"`{name}`", "30%, and a gap", *_on_every_vehicle(broken, 0.3)
        for name in chosen(_HARDER):
            for label, *how in _HARDER[name]:
                yield label, "none", *_on_every_vehicle([drive(name, s, *how) for s in seeds()], 0)

    header = ["Scenario", "V2V loss", "Tracked on every vehicle at (s), by seed"]
    header += ["Then within 1.5 m and 1.2 m/s", "RMS error (m, m/s)", "One id", "Same id on all"]
    header += ["In the 95% ellipse (place, velocity)", "False tracks"]
    table(f"Tracks; seeds {seeds()}", header, rows())


def false_tracks() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for seed, speed in zip(itertools.cycle(seeds()), _SPEEDS):
            instants = drive("empty", seed, (0, 12), speed / 3.6)
            returns = np.mean([len(s.returns) for frame in sighted(instants) for s in frame])
            yield speed, len(score(instants, tracked(instants)).false), round(returns)

    header = ["Speed (km/h)", "False tracks", "Returns in a receiver's sightings"]
    table("An empty road, 12 s at each speed", header, rows())


TABLES = (tracks, false_tracks)
