"""A live run's truths and tracks, which arrive apart, put together and scored."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from cav_tap_scheduler.platoon.timing import FRAME_PERIOD
from cav_tap_scheduler.simulation.track_scoring import TrackScore, Verdict
from cav_tap_scheduler.simulation.truth import Truth
from cav_tap_scheduler.tracking.picture import Track

_PATIENCE = 3  # later truths, after which a frame's tracks have come if they ever will
_KEPT = 32  # lists of tracks of each vehicle


@dataclass(frozen=True)
class Snapshot:
    """`truth.lead` is the vehicle whose `tracks` these are. `warning` is its status in words."""

    truth: Truth
    tracks: Sequence[Track]
    verdict: Verdict
    warning: str


class TrackLog:
    """Scores the lead once in each frame period. While nobody leads, the last lead is scored."""

    def __init__(self, first: str) -> None:
        self.snapshots: list[Snapshot] = []
        self._lead, self._scores = first, [TrackScore()]
        self._waiting: collections.deque[Truth] = collections.deque()
        self._lists: dict[str, collections.deque[tuple[float, Sequence[Track], str]]] = {}

    @property
    def score(self) -> TrackScore:
        return TrackScore.pooled(self._scores)

    def add_truth(self, truth: Truth) -> None:
        self._lead, last = truth.lead or self._lead, self._waiting[-1].time if self._waiting else -1
        if truth.time < last:  # The world has been reset.
            self.finish()
            self._lists.clear()
            self._scores.append(TrackScore())
        if self._lead in truth.poses and not 0 <= truth.time - last < 0.9 * FRAME_PERIOD:
            self._waiting.append(dataclasses.replace(truth, lead=self._lead))
        if len(self._waiting) > _PATIENCE:
            self._settle(self._waiting.popleft(), is_over=False)

    def add_tracks(
        self, name: str, stamp: float, tracks: Sequence[Track], warning: str, is_blind: bool = False
    ) -> None:
        """The score begins when a vehicle first senses."""
        if is_blind and name not in self._lists:
            return
        lists = self._lists.setdefault(name, collections.deque(maxlen=_KEPT))
        lists.appendleft((stamp, tracks, warning))

    def finish(self) -> None:
        """Score the last frames too, but for those whose tracks were still on their way."""
        while self._waiting:
            self._settle(self._waiting.popleft(), is_over=True)

    def _settle(self, truth: Truth, is_over: bool) -> None:
        """The nearest list in time counts: a stock radar's is not stamped with the frames."""
        lists = self._lists.get(truth.lead, ())
        near = [entry for entry in lists if abs(entry[0] - truth.stamp) < 0.6 * FRAME_PERIOD]
        if not near and (is_over or not self.snapshots):
            return
        missing: tuple[float, Sequence[Track], str] = (truth.stamp, (), "no tracks came")
        stamp, tracks, warning = min(near, key=lambda e: abs(e[0] - truth.stamp), default=missing)
        tracks = [_after(track, truth.stamp - stamp) for track in tracks]
        self.snapshots.append(Snapshot(truth, tracks, self._scores[-1].add(truth, tracks), warning))


def _after(track: Track, seconds: float) -> Track:
    way = track.velocity * seconds
    return dataclasses.replace(track, position=track.position + way, centre=track.centre + way)
