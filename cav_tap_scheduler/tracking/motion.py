"""How objects move: the prediction of an interacting multiple model filter, for all at once."""

from __future__ import annotations

import numpy as np

from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import FOLLOWING, KINDS, MODES, STANDING
from cav_tap_scheduler.tracking.objects import Objects, mixture
from cav_tap_scheduler.tracking.road import Road

_WEAVE = (0.15, 0.01, 1.0)  # m/s, rad, s
_WANDER = 0.1  # m²/s
_WALK = 1.4  # m/s
HEIGHT = (2.0, 12.0)  # m²
_VAGUE = 30.0  # m


def _sideways(road: Road, along: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """The variance of the speed across the road's arc, of what follows the true road."""
    return _WEAVE[0] ** 2 + speed**2 * (_WEAVE[1] ** 2 + (road.error * along) ** 2)


def predicted(objects: Objects, seconds: float, road: Road) -> Objects:
    switches = MODES.switches * min(seconds, 1.0)
    joint = (switches + np.diag(1 - switches.sum(axis=1))).T * objects.modes[:, None, :]
    modes = joint.sum(axis=2)
    joint = (joint / modes[..., None]) ** 3
    joint /= joint.sum(axis=2, keepdims=True)
    mean, covariance = mixture(objects.mean, objects.covariance, joint)

    now = objects.estimates
    place, forward = road.locate(now.position)
    speed = (now.velocity * forward.conj()).real
    turn = np.exp(1j * road.curvature * seconds * speed)
    memory = np.exp(-seconds / _WEAVE[2])
    moves = np.arange(len(MODES.share)) != STANDING
    follows = np.arange(len(MODES.share)) == FOLLOWING
    # The new velocity is a·v + b·v*, which turns it and shrinks its part across the road.
    a = turn[:, None] * (moves - follows * (1 - memory) / 2)
    b = (turn * forward**2)[:, None] * (follows * (1 - memory) / 2)
    transition = np.zeros(covariance.shape)
    transition[..., 2, 2], transition[..., 2, 3] = a.real + b.real, b.imag - a.imag
    transition[..., 3, 2], transition[..., 3, 3] = a.imag + b.imag, a.real - b.real
    transition[..., :2, 2:4] = (transition[..., 2:4, 2:4] + np.eye(2)) * (seconds / 2)
    transition[..., 0, 0] = transition[..., 1, 1] = 1
    transition[..., 4, 4] = 1
    mean = (transition @ mean[..., None])[..., 0]
    mean[..., 4] = np.maximum(mean[..., 4], 0)
    covariance = transition @ covariance @ np.ascontiguousarray(transition.swapaxes(-1, -2))

    setting_off = joint[:, :, STANDING] * moves * _WALK**2
    weave = (_sideways(road, place.real, speed) * (1 - memory**2))[:, None]
    along = MODES.along * seconds + setting_off * np.minimum(MODES.first_along / _WALK, 1) ** 2
    across = MODES.across * seconds + np.where(follows, weave, setting_off)
    noise = np.zeros((*modes.shape, 2, 2))
    Ellipses.about(forward[:, None], along, across).add_to(noise)
    steps = np.array([[seconds**2 / 3, seconds / 2], [seconds / 2, 1]])
    covariance[..., :4, :4] += (steps[:, None, :, None] * noise[:, :, None, :, None]).reshape(
        *modes.shape, 4, 4
    )
    size = objects.kinds @ KINDS.width
    wander = _WANDER * seconds * size
    Ellipses.about(objects.axis, wander, 0.02 * size**2 * seconds).add_to(
        covariance.swapaxes(0, 1)
    )
    return objects.changed(mean=mean, covariance=covariance, modes=modes)


def first_states(
    points: np.ndarray, speeds: np.ndarray, road: Road
) -> tuple[np.ndarray, np.ndarray]:
    """The priors of objects somewhere near `points`, that have about these `speeds`."""
    place, forward = road.locate(points)
    mean = np.zeros((len(points), len(MODES.share), 5))
    mean[..., 0], mean[..., 1] = points.real[:, None], points.imag[:, None]
    covariance = np.zeros((*mean.shape, 5))
    covariance[..., 0, 0] = covariance[..., 1, 1] = _VAGUE**2
    mean[..., 4], covariance[..., 4, 4] = HEIGHT[0], HEIGHT[1] ** 2
    across = np.tile(MODES.first_across**2, (len(points), 1))
    across[:, FOLLOWING] = _sideways(road, place.real, speeds)
    Ellipses.about(forward[:, None], MODES.first_along**2, across).add_to(covariance[..., 2:, 2:])
    return mean, covariance
