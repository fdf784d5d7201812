"""One receiver's detections against the truth. track_scoring.py has the tracks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.truth import STRONG_DB, Truth

_GATE = 1.5  # range cells, and beamwidths
_ALONG_SIDE = 32  # points at which each side of a body is tried
RIGHT_SPEED = 0.7  # m/s


class Detected(Protocol):
    @property
    def range(self) -> float: ...
    @property
    def azimuth(self) -> float: ...
    @property
    def range_rate(self) -> float: ...


Seen = TypeVar("Seen", bound=Detected)


@dataclass(frozen=True)
class ScoredFrame(Generic[Seen]):
    """`targets` are the places of those in the watch region.

    `strong` has the movers among them that should be found, by id, each with the result of `match`.
    """

    lead: Pose
    targets: list[complex]
    hits: list[Seen]
    false_alarms: list[Seen]
    strong: dict[int, tuple[Seen | None, float]]
    duplicates: int

    @property
    def found(self) -> int:
        return sum(seen is not None for seen, _ in self.strong.values())

    @property
    def right(self) -> int:
        return sum(error <= RIGHT_SPEED for _, error in self.strong.values())


def is_hit(
    radar: Radar, lead: Pose, distance: float, azimuth: float, places: complex | np.ndarray
) -> bool:
    """Whether a detection is of any of these places. `lead` is the radar's true pose."""
    local = (places - lead.position) / lead.boresight
    is_as_far = np.abs(distance - np.abs(local)) <= _GATE * radar.range_cell
    is_in_beam = np.abs(math.sin(azimuth) - np.sin(np.angle(local))) <= _GATE / radar.aperture
    return bool(np.any(is_as_far & is_in_beam))


def match(
    radar: Radar, lead: Pose, detections: Sequence[Seen], target: Target
) -> tuple[Seen | None, float]:
    """The hit on a point whose range rate is nearest to the truth, and its error."""
    hits = [d for d in detections if is_hit(radar, lead, d.range, d.azimuth, target.position)]
    return _nearest_in_speed(hits, lead, target)


def judge(scenario: Scenario, truth: Truth, detections: Sequence[Seen]) -> ScoredFrame[Seen]:
    """Those of `truth.lead`. A body of a kind may be hit anywhere. A member's does not count."""
    radar, lead = scenario.radar, truth.poses[truth.lead]

    def hitting(places: complex | np.ndarray, among: Sequence[Seen]) -> list[Seen]:
        return [seen for seen in among if is_hit(radar, lead, seen.range, seen.azimuth, places)]

    matches = [
        hitting(_sides(t.outline) if t.kind else t.position, detections) for t in truth.targets
    ]
    hit = {id(seen) for found in matches for seen in found}
    others = [seen for seen in detections if id(seen) not in hit]
    on_members = {
        id(seen)
        for vehicle in scenario.vehicles
        if scenario.road and vehicle.name != truth.lead and (pose := truth.poses.get(vehicle.name))
        for seen in hitting(
            pose.position - pose.boresight * np.linspace(0, vehicle.body.length, _ALONG_SIDE),
            others,
        )
    }
    watched = [t for t in truth.targets if scenario.watch.contains(radar, lead, t.position)]
    return ScoredFrame(
        lead,
        [target.position for target in watched],
        [seen for seen in detections if id(seen) in hit],
        [seen for seen in others if id(seen) not in on_members],
        {
            t.id: _nearest_in_speed(found, lead, t)
            for t, found in zip(truth.targets, matches, strict=True)
            if t in watched and t.snr_db >= STRONG_DB and abs(_radial(t, lead, 0j)) > RIGHT_SPEED
        },
        max(0, len(hit) - sum(map(bool, matches))),
    )


def _nearest_in_speed(
    hits: Sequence[Seen], lead: Pose, target: Target
) -> tuple[Seen | None, float]:
    rate = _radial(target, lead, lead.velocity)
    errors: list[tuple[Seen | None, float]] = [(hit, abs(hit.range_rate - rate)) for hit in hits]
    return min(errors, key=lambda pair: pair[1], default=(None, math.inf))


def _sides(corners: np.ndarray) -> np.ndarray:
    return np.linspace(corners, np.roll(corners, 1), _ALONG_SIDE).ravel()


def _radial(target: Target, radar: Pose, own_velocity: complex) -> float:
    ray = target.position - radar.position
    return ((target.velocity - own_velocity) * ray.conjugate()).real / max(abs(ray), 1e-9)
