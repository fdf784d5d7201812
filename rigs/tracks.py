"""A tracker run over a platoon's scans, and its pictures held against the truth."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.picture import Picture
from cav_tap_scheduler.tracking.sightings import Sight, Sightings
from cav_tap_scheduler.tracking.tracker import Tracker

REACH = 4.0  # m; a track farther than this from every object is false
CLOSE = (1.5, 1.2)  # m and m/s within which an object counts as tracked
_ELLIPSE = 5.991  # chi-squared of two dimensions, at 95%


@dataclass(frozen=True)
class Instant:
    """One frame: each object's true position and velocity, and every receiver's scan."""

    time: float
    truth: dict[int, tuple[complex, complex]]
    reported: dict[str, Pose]
    scans: dict[str, Scan]


def sighted(instants: Sequence[Instant]) -> list[list[Sightings]]:
    """What each receiver sends, but for the labels, which `on_every_vehicle` adds."""
    lookouts = {name: Lookout(name) for instant in instants for name in instant.scans}
    return [
        [
            lookouts[n].sightings(scan, Sight.SENSING, each.reported)
            for n, scan in each.scans.items()
        ]
        for each in instants
    ]


def tracked(instants: Sequence[Instant]) -> list[Picture]:
    """By a tracker that loses nothing."""
    tracker, pictures = Tracker(), []
    for instant, frame in zip(instants, sighted(instants), strict=True):
        for sightings in frame:
            tracker.add(sightings)
        pictures.append(tracker.picture(instant.time))
    return pictures


def on_every_vehicle(instants: Sequence[Instant], loss: float, seed: int) -> list[list[Picture]]:
    """Each receiver's pictures, when it loses this share of its peers' sightings."""
    rng, trackers = np.random.default_rng(seed), {name: Tracker() for name in instants[0].scans}
    pictures = []
    for instant, frame in zip(instants, sighted(instants), strict=True):
        for sightings in [trackers[each.name].labelled(each) for each in frame]:
            for name, tracker in trackers.items():
                if name == sightings.name or rng.random() >= loss:
                    tracker.add(sightings)
        pictures.append([tracker.picture(instant.time) for tracker in trackers.values()])
    return [list(own) for own in zip(*pictures, strict=True)]


@dataclass
class Score:
    """`first` is when each object was first within CLOSE of a track, and `ids` are its tracks'.

    `errors` (position, velocity) and `inside` (the two 95% ellipses) have a row for each pair.
    """

    first: dict[int, float] = field(default_factory=dict)
    ids: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    false: set[int] = field(default_factory=set)
    errors: list[tuple[float, float]] = field(default_factory=list)
    inside: list[tuple[bool, bool]] = field(default_factory=list)


def score(instants: Sequence[Instant], pictures: Sequence[Picture]) -> Score:
    """A track is false if it spends most of its life beyond REACH, or as an object's second."""
    result, balance = Score(), defaultdict[int, int](int)
    for instant, picture in zip(instants, pictures, strict=True):
        keys, tracks = list(instant.truth), picture.tracks
        places = np.array([instant.truth[key][0] for key in keys])
        gaps = np.abs(places[:, None] - np.array([track.position for track in tracks]))
        for track in tracks:
            balance[track.id] -= 1
        for row, column in zip(*linear_sum_assignment(np.minimum(gaps, REACH)), strict=True):
            if gaps[row, column] >= REACH:
                continue
            key, track = keys[row], tracks[column]
            offsets = np.subtract((track.position, track.velocity), instant.truth[key])
            balance[track.id] += 2
            result.ids[key].add(track.id)
            result.errors.append(tuple(np.abs(offsets)))
            parts = zip(offsets.view(float).reshape(2, 2), (slice(2), slice(2, 4)), strict=True)
            distances = [v @ np.linalg.solve(track.covariance[s, s], v) for v, s in parts]
            result.inside.append((distances[0] < _ELLIPSE, distances[1] < _ELLIPSE))
            if np.all(np.abs(offsets) <= CLOSE):
                result.first.setdefault(key, instant.time)
    result.false = {key for key, value in balance.items() if value < 0}
    return result
