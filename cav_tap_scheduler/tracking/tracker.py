"""The tracker: sightings in any order, and a picture that depends only on which ones came."""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from cav_tap_scheduler.numerics import keep_heap
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES
from cav_tap_scheduler.tracking.filter import MISSED, Belief, predicted, take_in
from cav_tap_scheduler.tracking.labels import labelled
from cav_tap_scheduler.tracking.listing import listed
from cav_tap_scheduler.tracking.picture import Picture
from cav_tap_scheduler.tracking.sightings import Sight, Sightings

HORIZON = 1.0  # s by which a sighting may be older than the newest
TOGETHER = 0.015  # s; stamps this close are of one frame
_FRESH = 0.65  # s for which a receiver's word stands: six frames are lost in a row once in 1400


@dataclass(frozen=True)
class _Step:
    """The state after one frame."""

    frame: tuple[Sightings, ...] = ()
    time: float = -math.inf
    belief: Belief = field(default_factory=Belief)


class Tracker:
    """Keeps the state after each recent frame, and filters again from where a late one belongs."""

    def __init__(self) -> None:
        keep_heap()
        self._settled = _Step()  # nothing before it can change any more
        self._recent: list[Sightings] = []  # since then, by stamp and name
        self._steps: list[_Step] = []

    def add(self, sightings: Sightings) -> bool:
        """Returns whether they are taken. Repeats are not, nor those that come too late."""
        stamp, recent = sightings.stamp, self._recent
        if stamp <= self._settled.time + TOGETHER or (
            recent and stamp < recent[-1].stamp - HORIZON
        ):
            return False
        together = [other.source for other in recent if abs(other.stamp - stamp) <= TOGETHER]
        if sightings.source in together or len(together) >= MAX_VEHICLES:
            return False
        bisect.insort(recent, sightings, key=lambda each: (each.stamp, each.source))
        if (oldest := recent[-1].stamp - HORIZON - 2 * TOGETHER) > recent[0].stamp:
            settled = self._until(oldest)
            self._settled = settled[-1]
            del recent[: sum(len(step.frame) for step in settled)]
            del self._steps[: len(settled)]
        return True

    def labelled(self, sightings: Sightings) -> Sightings:
        """A radar's own sightings, with what its tracker knows of their objects, for the peers."""
        earlier = self._until(sightings.stamp - TOGETHER)
        belief = (self._settled, *earlier)[-1].belief
        return labelled(sightings, belief.objects, belief.time)

    def frames(self) -> Iterator[tuple[Sightings, ...]]:
        """The recent sightings, frame by frame."""
        frame: list[Sightings] = []
        for sightings in self._recent:
            if frame and sightings.stamp - frame[0].stamp > TOGETHER:
                yield tuple(frame)
                frame = []
            frame.append(sightings)
        if frame:
            yield tuple(frame)

    def picture(self, time: float) -> Picture:
        """From the frames up to `time`, which is at most HORIZON before the newest."""
        step = (self._settled, *self._until(time + 1e-6))[-1]
        sensing, problems, omitted = [], [], 0
        for (name, _), (sightings, *_) in sorted(step.belief.sources.items()):
            if time - sightings.stamp > _FRESH:
                if time - sightings.stamp < MISSED:
                    problems.append(f"the decisions of {name} have stopped")
                continue
            if sightings.sight is not Sight.SENSING:
                problems.append(f"the radar of {name} is {sightings.sight.name.lower()}")
            if sightings.sight in (Sight.SENSING, Sight.DOUBTFUL):
                sensing.append(name)
                omitted += sightings.omitted
                if sightings.omitted:
                    problems.append(f"{name} sees more movers than it can list")
        if not sensing and not problems:
            problems.append("no receiver's decisions arrive")
        tracks = listed(predicted(step.belief, time), time)
        return Picture(
            time, tracks, (*dict.fromkeys(sensing),), (*dict.fromkeys(problems),), omitted
        )

    def _until(self, time: float) -> list[_Step]:
        """The steps of the recent frames that start by then, computed where they are not known."""
        steps, count = self._steps, 0
        for frame in self.frames():
            if frame[0].stamp > time:
                break
            if count == len(steps) or steps[count].frame != frame:
                belief = (steps[count - 1] if count else self._settled).belief
                steps[count:] = [
                    _Step(frame, frame[0].stamp, functools.reduce(take_in, frame, belief))
                ]
            count += 1
        return steps[:count]
