"""How objects move: the prediction of an interacting multiple model filter.

Blom and Bar-Shalom (1988) give the mixing. What follows the road turns with it, and its speed
across the road is an Ornstein-Uhlenbeck process, so a velocity holds in a bend though Doppler
shows only one part of it. kernels/track_motion.cpp has the loop.
"""

from __future__ import annotations

import cmath

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import FOLLOWING, FOR_KERNELS, MODEL, MODES
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.tables import run

GANTRY = 4.4  # m above the radar: the lowest bridge or sign that a truck passes under


def radar_record(pose: Pose, road: Road) -> np.ndarray:
    """The kernels' `Radar`."""
    forward = cmath.exp(1j * road.heading)
    return np.array(
        [pose.position, pose.velocity, road.origin, forward, complex(road.curvature, road.error)]
    )


def predicted(objects: Objects, seconds: float, road: Road) -> Objects:
    result = objects.changed()
    run("predict_objects", result, FOR_KERNELS, radar_record(Pose(0j), road), np.float64(seconds))
    return result


def first_states(
    points: np.ndarray, speeds: np.ndarray, place: np.ndarray, forward: np.ndarray, road: Road
) -> tuple[np.ndarray, np.ndarray]:
    """The means and covariances of objects somewhere near `points`, with about these speeds."""
    mean = np.zeros((len(points), len(MODES.share), 5))
    mean[..., 0], mean[..., 1] = points.real[:, None], points.imag[:, None]
    covariance = np.zeros((*mean.shape, 5))
    covariance[..., 0, 0] = covariance[..., 1, 1] = MODEL.longest**2
    covariance[..., 4, 4] = (GANTRY**2 / 1.5) ** 2
    across = np.tile(MODES.first_across**2, (len(points), 1))
    angle = MODEL.weave_angle**2 + (road.error * place.real) ** 2
    across[:, FOLLOWING] = MODEL.weave**2 + speeds**2 * angle
    covariance[..., 2:4, 2:4] = Ellipses.about(
        forward[:, None], MODES.first_along**2, across
    ).matrices()
    return mean, covariance
