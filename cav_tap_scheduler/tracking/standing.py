"""Whether an object matters to a planner: it has moved, or it stands in the way."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, ndtr

from cav_tap_scheduler.tracking.models import KINDS, STANDING
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road

_CREEP = 0.2  # m/s
_PATH = 1.5  # m


def moving(objects: Objects) -> np.ndarray:
    velocity = objects.mean[..., 2] + 1j * objects.mean[..., 3]
    speed = np.abs(velocity) + 1e-9
    x, y, c = velocity.real / speed, velocity.imag / speed, objects.covariance
    variance = x * x * c[..., 2, 2] + 2 * x * y * c[..., 2, 3] + y * y * c[..., 3, 3]
    return (objects.modes * ndtr((speed - _CREEP) / np.sqrt(np.abs(variance) + 1e-9))).sum(axis=1)


def in_the_way(objects: Objects, road: Road) -> np.ndarray:
    now = objects.estimates
    place, forward = road.locate(now.position)
    error = np.sqrt(
        now.position_error.along(1j * forward)
        + (road.error * place.real**2 / 2) ** 2
        + (0.005 * place.real) ** 2
    )
    in_lane = ndtr((_PATH - place.imag) / error) - ndtr((-_PATH - place.imag) / error)
    height, variance = objects.mean[:, STANDING, 4], objects.covariance[:, STANDING, 4, 4]
    low = ndtr((10 - height) / np.sqrt(np.abs(variance) + 4))
    solid = expit(np.where(np.isnan(objects.rcs), np.inf, objects.rcs - KINDS.rcs[0]) / 2)
    return in_lane * low * solid * (place.real > 0)
