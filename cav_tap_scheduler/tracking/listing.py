"""From the filter's belief to the tracks that users get."""

from __future__ import annotations

import numpy as np

from cav_tap_scheduler.tracking.filter import HIDDEN, Belief
from cav_tap_scheduler.tracking.models import CAR, KINDS, MODEL, STANDING, kind_chances
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.picture import Kind, Track


def listed(belief: Belief, time: float) -> tuple[Track, ...]:
    """`time` is the belief's, but for the few milliseconds between the stamps of one frame."""
    objects = belief.objects
    rows = np.flatnonzero(objects.is_listed & (objects.existence > HIDDEN))
    objects = objects[rows[np.argsort(objects.id[rows])]]
    ends = objects.position + objects.velocity * (time - belief.time)
    is_long = objects.length > KINDS.longest[CAR]
    kinds = kind_chances(
        objects.rcs, objects.top_speed, np.where(is_long, objects.length, objects.span)
    )
    is_reversed = (objects.velocity * objects.axis.conj()).real < -MODEL.walk / 3
    columns = (
        objects.id.tolist(),
        ends.tolist(),
        objects.velocity.tolist(),
        _covariances(objects),
        objects.first_seen.tolist(),
        objects.last_seen.tolist(),
        (ends + objects.axis * objects.length / 2).tolist(),
        objects.length.tolist(),
        objects.width.tolist(),
        np.angle(np.where(is_reversed, -objects.axis, objects.axis)).tolist(),
        objects.existence.tolist(),
        (objects.modes[:, STANDING] > 0.5).tolist(),
        map(Kind, ((kinds.argmax(axis=1) + 1) * (kinds.max(axis=1) > 0.75)).tolist()),
    )
    return tuple(map(Track, *columns))


def _covariances(objects: Objects) -> np.ndarray:
    """Of the modes' mixture, with the odometry's errors, of which each vehicle has its own."""
    offsets = objects.mean[..., :4] - objects.mean[:, :1, :4]
    offsets = offsets - objects.modes[:, None] @ offsets
    moments = objects.covariance[..., :4, :4] + offsets[..., None] * offsets[..., None, :]
    covariance = (objects.modes[..., None, None] * moments).sum(axis=1)
    # The updates have counted them too, though as noise that averages out.
    radars = (objects.detection > 0.5).sum(axis=1)[:, None, None] + 1
    covariance[:, :2, :2] += objects.position_drift.matrices() / radars
    covariance[:, 2:, 2:] += np.eye(2) * objects.velocity_drift[:, None, None]
    return covariance
