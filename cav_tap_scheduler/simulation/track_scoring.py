"""Tracks against the truth, over a run."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from scipy.optimize import linear_sum_assignment

from cav_tap_scheduler.errors import counted
from cav_tap_scheduler.platoon.timing import FRAME_PERIOD
from cav_tap_scheduler.simulation.truth import TrueObject, Truth

REACH, SPEED_GATE = (
    2.0,
    4.0,
)  # m from an outline and m/s from its velocity, within which a track fits
_VISIBLE, _LAST = 5, 10  # An object is due once it was visible in so many of the last frames.
_MOVING = 0.3  # m/s
EXTRAS = ("ghost", "second", "member", "standing")


class Tracked(Protocol):
    """What is scored of a track. `position` is its near end."""

    @property
    def id(self) -> int: ...
    @property
    def position(self) -> complex: ...
    @property
    def velocity(self) -> complex: ...


@dataclass
class ObjectScore:
    """One object's frames. `first_range` is its distance from the lead when it got a track."""

    name: str
    kind: str
    due: int = 0
    tracked: int = 0
    due_standing: int = 0
    tracked_standing: int = 0
    id_changes: int = 0
    first_range: float | None = None
    velocity_errors: list[float] = field(default_factory=list)
    track: int | None = None
    has_moved: bool = False
    visible: collections.deque[bool] = field(
        default_factory=lambda: collections.deque(maxlen=_LAST)
    )


@dataclass(frozen=True)
class Verdict:
    """Of one frame: the track id of each object that has one, those objects that are due and have
    none, and which of `EXTRAS` each extra track is.
    """

    tracks: dict[int, int]
    missed: list[int]
    extras: dict[int, str]


@dataclass
class TrackScore:
    """An object is due once it was visible in 5 of the last 10 frames, if it has moved or stands in
    the platoon's lane. Each object takes one track that fits it. A track on a parked vehicle does
    not count, and every other one is extra.
    """

    frames: int = 0
    objects: list[ObjectScore] = field(default_factory=list)
    extras: collections.Counter[str] = field(default_factory=collections.Counter)
    _by_id: dict[int, ObjectScore] = field(default_factory=dict)

    @classmethod
    def pooled(cls, scores: Iterable[TrackScore]) -> TrackScore:
        """Several runs as one."""
        total = cls()
        for score in scores:
            total.frames += score.frames
            total.objects += score.objects
            total.extras += score.extras
        return total

    def add(self, truth: Truth, tracks: Sequence[Tracked]) -> Verdict:
        """Call it for every frame in turn, with or without tracks."""
        self.frames += 1
        records = [self._seen(target) for target in truth.targets]
        is_wanted = np.array(
            [r.has_moved or t.is_in_lane for r, t in zip(records, truth.targets, strict=True)], bool
        )
        is_due = is_wanted & np.array([sum(r.visible) >= _VISIBLE for r in records], bool)
        places = np.array([track.position for track in tracks], complex)
        velocities = np.array([track.velocity for track in tracks], complex)
        gaps = distances(np.array([t.outline for t in truth.targets]).reshape(-1, 4), places)
        errors = np.abs(np.array([t.velocity for t in truth.targets])[:, None] - velocities)
        fits = (gaps <= REACH) & (errors <= SPEED_GATE)
        is_kept = np.array([[r.track == t.id for t in tracks] for r in records], bool).reshape(
            fits.shape
        )
        # A misfit is at most 2. An object keeps its track while that fits, and due ones come first.
        costs = gaps / REACH + errors / SPEED_GATE - 3 - 2 * is_kept - 5 * is_due[:, None]
        takes = fits & is_wanted[:, None]
        pairs = zip(*linear_sum_assignment(np.where(takes, costs, 0)), strict=True)
        taken = {int(row): int(column) for row, column in pairs if takes[row, column]}
        for row, (target, record) in enumerate(zip(truth.targets, records, strict=True)):
            stands = abs(target.velocity) < _MOVING and target.is_in_lane
            record.due += int(is_due[row])
            record.due_standing += int(is_due[row] and stands)
            if row not in taken:
                continue
            track, lead = tracks[taken[row]], truth.poses.get(truth.lead)
            if record.first_range is None and lead:
                record.first_range = abs(target.position - lead.position)
            if is_due[row]:
                record.tracked += 1
                record.tracked_standing += stands
                record.id_changes += record.track not in (None, track.id) and record.tracked > 1
                record.velocity_errors.append(float(errors[row, taken[row]]))
            record.track = track.id
        is_parked = fits[~is_wanted].any(axis=0)
        is_parked |= (distances(truth.parked, places) <= REACH).any(axis=0) & (
            abs(velocities) <= SPEED_GATE
        )
        on_body = (gaps <= REACH)[list(taken)].any(axis=0)
        on_member = (distances(truth.members, places) <= REACH).any(axis=0)
        sorts = np.select([on_body, on_member, np.abs(velocities) < 1], EXTRAS[1:], EXTRAS[0])
        extras = {
            track.id: str(sorts[column])
            for column, track in enumerate(tracks)
            if column not in taken.values() and not is_parked[column]
        }
        self.extras.update(extras.values())
        return Verdict(
            {truth.targets[row].id: tracks[column].id for row, column in taken.items()},
            [t.id for row, t in enumerate(truth.targets) if is_due[row] and row not in taken],
            extras,
        )

    def _seen(self, target: TrueObject) -> ObjectScore:
        if target.id not in self._by_id:
            self._by_id[target.id] = ObjectScore(target.name, target.kind)
            self.objects.append(self._by_id[target.id])
        record = self._by_id[target.id]
        record.visible.append(target.is_visible)
        record.has_moved |= abs(target.velocity) >= _MOVING
        return record

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON. A share of nothing is None."""
        named = collections.defaultdict(list)
        for record in self.objects:
            named[record.name].append(record)
        frames, overall = max(self.frames, 1), _figures(self.objects)
        seconds = overall["frames_due"] * FRAME_PERIOD
        standing = [(record.tracked_standing, record.due_standing) for record in self.objects]
        return {
            "frames": self.frames,
            **overall,
            "id_changes_per_object_second": _share(overall["id_changes"], seconds),
            "standing_tracked": _share(sum(t for t, _ in standing), sum(d for _, d in standing)),
            "extra_tracks_per_frame": round(self.extras.total() / frames, 2),
            "extra_tracks": {sort: round(self.extras[sort] / frames, 2) for sort in EXTRAS},
            "objects": {
                name: {"kind": same[0].kind, **_figures(same), "first_range": _first_range(same)}
                for name, same in named.items()
                if name
            },
        }

    def lines(self) -> list[str]:
        """The summary for a reader: the whole, the extra tracks, and each named object."""
        summary = self.summary()
        extras = ", ".join(
            f"{sort} {rate:g}" for sort, rate in summary["extra_tracks"].items() if rate
        )
        lines = [
            f"Tracked: {_in_words(summary, 'object-frame')}",
            f"Extra tracks: {summary['extra_tracks_per_frame']:g} a frame"
            + f" ({extras})" * bool(extras),
        ]
        width = max(map(len, summary["objects"]), default=0)
        for name, figures in summary["objects"].items():
            first = f", first at {figures['first_range']:.0f} m" if figures["first_range"] else ""
            lines.append(f"  {name:{width}}  {_in_words(figures)}{first}")
        return lines


def distances(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """From each box (N, 4), which may have shrunk to a point, to each point: (N, P)."""
    side, end = (corners[:, [n]] - corners[:, :1] for n in (1, 3))
    local = (points - corners.mean(axis=1, keepdims=True)) * np.exp(-1j * np.angle(side))
    beyond = np.abs(local.real) - np.abs(side) / 2, np.abs(local.imag) - np.abs(end) / 2
    return np.asarray(np.hypot(*np.maximum(beyond, 0)))


def _figures(records: Sequence[ObjectScore]) -> dict[str, Any]:
    errors = [error for record in records for error in record.velocity_errors]
    due = sum(record.due for record in records)
    return {
        "frames_due": due,
        "tracked": _share(sum(record.tracked for record in records), due),
        "id_changes": sum(record.id_changes for record in records),
        "velocity_error_90": round(float(np.quantile(errors, 0.9)), 2) if errors else None,
    }


def _first_range(records: Sequence[ObjectScore]) -> float | None:
    ranges = [record.first_range for record in records if record.first_range is not None]
    return round(float(np.median(ranges)), 1) if ranges else None


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 3) if whole else None


def _in_words(figures: dict[str, Any], unit: str = "frame") -> str:
    if not figures["frames_due"]:
        return "never due"
    words = f"{figures['tracked']:.0%} of {counted(figures['frames_due'], unit)}"
    if figures["velocity_error_90"] is not None:
        words += f", velocity error {figures['velocity_error_90']:.2f} m/s at 90%"
        words += f", {counted(figures['id_changes'], 'id change')}"
    return words
