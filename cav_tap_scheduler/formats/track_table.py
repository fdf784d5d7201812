"""Pictures as rows of a table, and as JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement
from typing import Any

from cav_tap_scheduler.tracking.picture import Picture, Status, Track

_STATES = ("x", "y", "velocity_x", "velocity_y")
_TRIANGLE = list(combinations_with_replacement(range(4), 2))
_COLUMNS = ("id", *_STATES, "first_seen", "last_seen")
_BODY = ("centre_x", "centre_y", "length", "width", "heading", "existence", "stationary", "kind")
_SHORT = ("x", "y", "vx", "vy")


def as_rows(pictures: Iterable[Picture]) -> Iterator[list[object]]:
    """A header, and a row for each track. A frame with none has a row only if sensing was poor."""
    covariances = [f"cov_{_SHORT[row]}_{_SHORT[column]}" for row, column in _TRIANGLE]
    yield ["time", *_COLUMNS, *covariances, "status", *_BODY]
    for picture in pictures:
        status = picture.status.name.lower()
        for track in picture.tracks:
            spread = [float(track.covariance[pair]) for pair in _TRIANGLE]
            yield [picture.time, *_fields(track).values(), *spread, status, *_body(track).values()]
        if not picture.tracks and picture.status is not Status.SENSING:
            yield [
                picture.time,
                *[""] * (len(_COLUMNS) + len(_TRIANGLE)),
                status,
                *[""] * len(_BODY),
            ]


def as_json(picture: Picture) -> dict[str, Any]:
    """With the names of msg/Tracks.msg."""
    return {
        "time": picture.time,
        "status": picture.status.name.lower(),
        "status_text": "; ".join(picture.problems),
        "receivers": picture.receivers,
        "omitted": picture.omitted,
        "tracks": [
            {**_fields(track), "covariance": track.covariance.ravel().tolist(), **_body(track)}
            for track in picture.tracks
        ],
    }


def _fields(track: Track) -> dict[str, float]:
    place, motion = track.position, track.velocity
    values = (place.real, place.imag, motion.real, motion.imag, track.first_seen, track.last_seen)
    return dict(zip(_COLUMNS, (track.id, *values), strict=True))


def _body(track: Track) -> dict[str, object]:
    box = (track.centre.real, track.centre.imag, track.length, track.width, track.heading)
    values = (*box, track.existence, track.stationary, track.kind.name.lower())
    return dict(zip(_BODY, values, strict=True))
