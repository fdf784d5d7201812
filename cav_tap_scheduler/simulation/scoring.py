"""Detections against the truth, frame by frame and over a run."""

from __future__ import annotations

import cmath
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cav_tap_scheduler.platoon.messages import Schedule
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.track_log import TrackLog
from cav_tap_scheduler.simulation.truth import STRONG_DB, Truth

_GATE = 1.5  # range cells, and beamwidths
RIGHT_SPEED = 0.7  # m/s


def is_hit(radar: Radar, lead: Pose, distance: float, azimuth: float, position: complex) -> bool:
    """Whether a detection is of the target at `position`. `lead` is the radar's true pose."""
    true_distance, true_azimuth = cmath.polar(lead.local(position))
    return (
        abs(distance - true_distance) <= _GATE * radar.range_cell
        and abs(math.sin(azimuth) - math.sin(true_azimuth)) <= _GATE / radar.aperture
    )


@dataclass(frozen=True)
class Sighting:
    range: float
    azimuth: float
    range_rate: float
    position: complex


@dataclass(frozen=True)
class ScoredFrame:
    """`targets` are those in the watch region. `strong` counts the movers among them that should
    be found, `found` those that were, and `right` those with the right speed too.
    """

    time: float
    lead: Pose
    targets: list[complex]
    hits: list[Sighting]
    false_alarms: list[Sighting]
    strong: int
    found: int
    right: int
    duplicates: int


@dataclass
class Run:
    """What was seen of a simulated platoon. Times are on its clock."""

    scenario: Scenario
    start: float = math.nan
    elapsed: float = 0.0
    collisions: int = 0
    wall_time: float = 0.0  # that `elapsed` took
    unanswered: dict[float, set[str]] = field(default_factory=dict)  # receivers, by frame
    frames: list[ScoredFrame] = field(default_factory=list)
    schedules: list[Schedule] = field(default_factory=list)  # one a sequence number, the latest
    gains: list[tuple[float, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.log = TrackLog(self.scenario.names[0])

    def add_schedule(self, schedule: Schedule) -> None:
        key = (schedule.members[0], schedule.sequence)
        recent = range(max(0, len(self.schedules) - 8), len(self.schedules))
        for index in recent:
            if (self.schedules[index].members[0], self.schedules[index].sequence) == key:
                self.schedules[index] = schedule
                break
        else:
            self.schedules.append(schedule)
        if math.isfinite(schedule.gain_db) and schedule.valid_from <= schedule.stamp:
            self.gains.append((self.elapsed, schedule.gain_db))

    def add_frame(self, truth: Truth, sightings: Sequence[Sighting]) -> None:
        radar, watch, lead = self.scenario.radar, self.scenario.watch, truth.poses[truth.lead]
        matches = [
            [s for s in sightings if is_hit(radar, lead, s.range, s.azimuth, target.position)]
            for target in truth.targets
        ]
        hits = [seen for seen in sightings if any(seen in match for match in matches)]
        others = [
            seen for seen in sightings if seen not in hits and not self._is_member(truth, seen)
        ]
        watched = [t for t in truth.targets if watch.contains(radar, lead, t.position)]
        errors = [
            [abs(seen.range_rate - _radial(t, lead, lead.velocity)) for seen in match]
            for t, match in zip(truth.targets, matches, strict=True)
            if t in watched and t.snr_db >= STRONG_DB and abs(_radial(t, lead, 0j)) > RIGHT_SPEED
        ]
        self.frames.append(
            ScoredFrame(
                self.elapsed,
                lead,
                [target.position for target in watched],
                hits,
                others,
                strong=len(errors),
                found=sum(map(bool, errors)),
                right=sum(min(found, default=math.inf) <= RIGHT_SPEED for found in errors),
                duplicates=max(0, len(hits) - sum(map(bool, matches))),
            )
        )

    def _is_member(self, truth: Truth, seen: Sighting) -> bool:
        """Whether it is the body of a vehicle ahead, which a stand-in for the lead may see."""
        radar, lead = self.scenario.radar, truth.poses[truth.lead]
        return self.scenario.road is not None and any(
            is_hit(radar, lead, seen.range, seen.azimuth, pose.world(-vehicle.body.length * share))
            for vehicle in self.scenario.vehicles
            if vehicle.name != truth.lead and (pose := truth.poses.get(vehicle.name))
            for share in (0, 0.2, 0.8, 1)
        )

    def answered(self, name: str, stamp: float) -> None:
        self.unanswered.get(stamp, set()).discard(name)
        if not self.unanswered.get(stamp, True):
            del self.unanswered[stamp]

    @property
    def frames_dropped(self) -> int:
        """Frames that some receiver did not decide. The newest may still be at work."""
        return sum(abs(stamp - self.start - self.elapsed) > 1e-3 for stamp in self.unanswered)

    @property
    def real_time_factor(self) -> float:
        return self.elapsed / self.wall_time if self.wall_time else 1.0

    def summary(self) -> dict[str, Any]:
        gains = [gain for _, gain in self.gains]
        return {
            "vehicles": len(self.scenario.vehicles),
            "order": self.scenario.scheduler.label,
            "duration": round(self.elapsed, 2),
            "frames": len(self.frames),
            "frames_dropped": self.frames_dropped,
            "frames_with_target": sum(bool(f.targets or f.hits) for f in self.frames),
            "frames_with_target_detected": sum(bool(frame.hits) for frame in self.frames),
            "false_alarms": sum(len(frame.false_alarms) for frame in self.frames),
            "slot_collisions": self.collisions,
            "schedules": len(self.schedules),
            "gain_db": round(statistics.fmean(gains), 2) if gains else None,
            "strong_movers": sum(frame.strong for frame in self.frames),
            "strong_movers_found": sum(frame.found for frame in self.frames),
            "strong_movers_right_speed": sum(frame.right for frame in self.frames),
            "duplicates": sum(frame.duplicates for frame in self.frames),
            "real_time_factor": round(self.real_time_factor, 2),
        }


def slot_owners(schedule: Schedule, radar: Radar) -> list[str]:
    """Who transmits in each slot. An idle one has an empty name."""
    owners = [""] * len(schedule.slots)
    for index, slot in enumerate(schedule.slots[: len(schedule.members) * radar.tx_count]):
        owners[slot] = schedule.members[index // radar.tx_count].name
    return owners


def _radial(target: Target, radar: Pose, own_velocity: complex) -> float:
    ray = target.position - radar.position
    return ((target.velocity - own_velocity) * ray.conjugate()).real / abs(ray)
