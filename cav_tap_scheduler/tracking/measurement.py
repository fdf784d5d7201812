"""The Kalman update with what one scan says of each object.

An object's returns become one measurement: the nearest of them along the body, their mean across
it, and their mean Doppler. It is linear in the state, as Doppler is taken along the measured line
of sight. Something above the radar closes more slowly, by the share h²/2R², which tells a gantry
from a standing car. The same returns give running means of the body's span, scatter and
cross-section. kernels/track_update.cpp has the loop.
"""

from __future__ import annotations

import numpy as np

from cav_tap_scheduler.tracking.association import Pairs
from cav_tap_scheduler.tracking.models import FOR_KERNELS
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sensors import Readings
from cav_tap_scheduler.tracking.tables import run


def updated(
    objects: Objects, readings: Readings, pairs: Pairs, sees_end: np.ndarray, radar: np.ndarray
) -> tuple[Objects, np.ndarray]:
    """The objects, and each one's probability of having had a return."""
    result, chances = objects.changed(), np.zeros(len(objects))
    run("update_objects", result, readings, pairs, sees_end, FOR_KERNELS, radar, chances)
    return result, chances
