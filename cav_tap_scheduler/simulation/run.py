"""What was seen of a simulated platoon's run, and its summary."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cav_tap_scheduler.platoon.messages import Schedule
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.scoring import ScoredFrame, judge
from cav_tap_scheduler.simulation.track_log import TrackLog
from cav_tap_scheduler.simulation.truth import Truth


@dataclass(frozen=True)
class Sighting:
    range: float
    azimuth: float
    range_rate: float
    position: complex


@dataclass
class Run:
    """Times are on the platoon's clock."""

    scenario: Scenario
    start: float = math.nan
    elapsed: float = 0.0
    collisions: int = 0
    last_frame: float = -math.inf  # the `elapsed` at which one was decided
    wall_time: float = 0.0  # that `elapsed` took
    unanswered: dict[float, set[str]] = field(default_factory=dict)  # receivers, by frame
    frames: list[ScoredFrame[Sighting]] = field(default_factory=list)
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
        self.frames.append(judge(self.scenario, truth, sightings))
        self.last_frame = self.elapsed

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
            "strong_movers": sum(len(frame.strong) for frame in self.frames),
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
