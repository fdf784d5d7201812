"""A replay's tracker, whose pictures are given once no more can come for them."""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from cav_tap_scheduler.bags.skipped import Skipped
from cav_tap_scheduler.simulation.track_scoring import TrackScore
from cav_tap_scheduler.simulation.truth import Truth
from cav_tap_scheduler.tracking.picture import Picture
from cav_tap_scheduler.tracking.sightings import Sightings
from cav_tap_scheduler.tracking.tracker import HORIZON, TOGETHER, Tracker

_RESET = 3.0  # s by which the stamps go back when simulated time starts again
_TRUTHS = 200  # that may wait for their frames
_ROUNDING = 1e-4  # s, of a truth's stamp


@dataclass(frozen=True)
class Report:
    """What one radar has to say of `time`. A stock radar's scan gets a picture of its own."""

    time: float
    world: str
    sightings: Sightings | None
    problems: tuple[str, ...] = ()
    is_scan: bool = False


@dataclass(frozen=True)
class Moment:
    """A picture, and the sightings of its own frame."""

    picture: Picture
    sightings: list[Sightings] = field(default_factory=list)


class Timeline:
    """`resets` counts the times that the stamps went back, and tracking started afresh."""

    def __init__(self, skipped: Skipped) -> None:
        self._skipped, self.world = skipped, ""
        self._truths: deque[Truth] = deque(maxlen=_TRUTHS)
        self.score, self.resets = TrackScore(), 0
        self._restart()

    def _restart(self) -> None:
        self._tracker = Tracker()
        self._given = -math.inf
        self._newest = -math.inf
        self._due: dict[float, list[Report]] = {}

    def add_truth(self, truth: Truth) -> None:
        if not self._truths or truth.stamp != self._truths[-1].stamp:  # Two bags may hold it.
            self._truths.append(truth)

    def add(self, report: Report) -> Iterator[Moment]:
        """A frame's picture is given just before the tracker would refuse more for it."""
        if report.sightings:
            self.world = self.world or report.world
            if report.world != self.world:
                cause = (
                    f"its frame is {report.world!r}, not {self.world!r}; "
                    "if the two are one, --set world_frame=NAME"
                )
                self._skipped.add("decision", report.sightings.name, cause)
                return
        if report.time < self._newest - _RESET:
            yield from self.give(math.inf)
            self._restart()
            self.resets += 1
        self._newest = max(self._newest, report.time)
        yield from self.give(self._newest - HORIZON)
        if report.time < self._newest - HORIZON:
            self._skipped.add("decision", "the platoon", f"recorded over {HORIZON:g} s late")
        elif not report.sightings or self._tracker.add(report.sightings):
            near = (time for time in self._due if abs(time - report.time) <= TOGETHER)
            time = report.time if report.is_scan else next(near, report.time)
            if report.is_scan or time > self._given + TOGETHER:
                self._due.setdefault(time, []).append(report)

    def give(self, until: float) -> Iterator[Moment]:
        truths = self._truths
        while truths and truths[0].stamp < min(until, self._newest + TOGETHER):
            truth = truths.popleft()
            picture = self._tracker.picture(truth.stamp + _ROUNDING)
            if picture.receivers or self.score.frames:
                self.score.add(truth, picture.tracks)
        for time in sorted(time for time in self._due if time < until):
            reports, picture = self._due.pop(time), self._tracker.picture(time)
            if more := tuple(text for report in reports for text in report.problems):
                picture = dataclasses.replace(picture, problems=(*picture.problems, *more))
            self._given = time
            yield Moment(picture, [report.sightings for report in reports if report.sightings])
