"""Whether something that stands is in the platoon's way."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, ndtr

from cav_tap_scheduler.tracking.models import HALF_LANE, KINDS, MODEL, PEDESTRIAN, REAR, STANDING
from cav_tap_scheduler.tracking.motion import GANTRY
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road


def in_the_way(objects: Objects, road: Road, ahead: float, beam: float) -> np.ndarray:
    """The probability that it is in the lane past `ahead` m, lower than a gantry, and no kerb.

    Where a `beam` (its sine) is wider than the road, two posts on its sides give one return from
    its middle. So out there only what is as strong as a vehicle counts.
    """
    along, aside, half = objects.place.real, objects.place.imag, HALF_LANE - MODEL.edge
    error = objects.position_error.along(1j * objects.forward)
    error = np.sqrt(
        error + along**2 * ((road.error * along) ** 2 + MODEL.weave_angle**2) / 4 + 1e-9
    )
    in_lane = ndtr((half - aside) / error) - ndtr((-half - aside) / error)
    height, variance = objects.mean[:, STANDING, 4], objects.covariance[:, STANDING, 4, 4]
    is_low = ndtr((GANTRY**2 / 2 - height) / np.sqrt(np.abs(variance) + GANTRY))
    is_wide = expit(along * beam - 5 * HALF_LANE)
    least = REAR * is_wide + (KINDS.rcs[PEDESTRIAN] - MODEL.fading / 2) * (1 - is_wide)
    is_faint = np.fmax(expit((least - objects.rcs) * 3 / MODEL.fading), 0)
    return in_lane * is_low * (1 - is_faint) * (along > ahead)
