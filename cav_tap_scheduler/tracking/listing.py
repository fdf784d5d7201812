"""From the filter's belief to the tracks that users get."""

from __future__ import annotations

import cmath

import numpy as np

from cav_tap_scheduler.tracking.filter import HIDDEN, Belief
from cav_tap_scheduler.tracking.models import CAR, KINDS, STANDING, kind_chances
from cav_tap_scheduler.tracking.picture import Kind, Track


def listed(belief: Belief, time: float) -> tuple[Track, ...]:
    if not (objects := belief.objects):
        return ()
    existence = objects.existence
    rows = np.flatnonzero(objects.is_listed & (existence > HIDDEN))
    objects, existence = objects[rows], existence[rows]
    kinds = kind_chances(
        objects.rcs,
        objects.top_speed,
        np.where(objects.length > KINDS.longest[CAR], objects.length, objects.span),
    )
    offsets = objects.mean[..., :4] - objects.mean[:, :1, :4]
    offsets = offsets - objects.modes[:, None] @ offsets
    moments = objects.covariance[..., :4, :4] + offsets[..., None] * offsets[..., None, :]
    covariance = (objects.modes[..., None, None] * moments).sum(axis=1)
    covariance += np.eye(4) * objects.drift.repeat(2, axis=1)[:, None] ** 2
    lengths, widths = objects.length, objects.width
    tracks = []
    for row in np.argsort(objects.id).tolist():
        position, velocity, axis = (
            complex(objects.position[row]),
            complex(objects.velocity[row]),
            complex(objects.axis[row]),
        )
        position += velocity * (time - belief.time)
        backwards = (velocity * axis.conjugate()).real < -0.5
        tracks.append(
            Track(
                int(objects.id[row]),
                position,
                velocity,
                covariance[row],
                float(objects.first_seen[row]),
                float(objects.last_seen[row]),
                position + axis * float(lengths[row]) / 2,
                float(lengths[row]),
                float(widths[row]),
                cmath.phase(-axis if backwards else axis),
                float(existence[row]),
                bool(objects.modes[row, STANDING] > 0.5),
                Kind(int(kinds[row].argmax()) + 1) if kinds[row].max() > 0.6 else Kind.UNKNOWN,
            )
        )
    return tuple(tracks)
