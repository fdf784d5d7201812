"""New objects, from the returns that no known one takes."""

from __future__ import annotations

import numpy as np

from cav_tap_scheduler.tracking import labels, motion, sensors
from cav_tap_scheduler.tracking.association import Pairs
from cav_tap_scheduler.tracking.measurement import updated
from cav_tap_scheduler.tracking.models import HALF_LANE, KINDS, MODEL, MODES, STANDING, kind_chances
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.sensors import Clutter, Readings
from cav_tap_scheduler.tracking.sightings import Sightings

# A radar's probability of a return: from a clear object that it has just found, and from one that
# only others have. Fitted.
SEEN, UNSEEN = 0.85, 0.2
HOPELESS = -7.0  # ln odds, under which a young object is dropped; a weak return starts just above
_MOST = 32  # in a scan; the others come again in the next
_BIRTHS = 0.25  # objects that appear in a scan; fitted
_FIXED = 0.05  # the odds that a standing return is a single thing; fitted
_LAG = 0.2  # the most of its closing speed that such a thing lacks; seen on RadarScenes
_CORRIDOR = 3.2 * HALF_LANE  # m to each side, in which standing things are followed


def born(
    sightings: Sightings,
    readings: Readings,
    clutter: Clutter,
    unclaimed: np.ndarray,
    strays: float,
    road: Road,
    slot: int,
) -> Objects:
    """One for each reading. That of a wrong alias finds no more returns where it expects them."""
    source, fast = readings.source, np.abs(readings.speed)
    is_still = (readings.is_standing > 0) & (fast < MODEL.walk)
    movers = sensors.plausibility(readings.rcs + MODEL.fading, fast, strays) * _BIRTHS
    odds = movers / (sensors.volume(sightings, readings.range) * clutter.far[source])
    odds += _FIXED * is_still * (np.abs(readings.place.imag) < _CORRIDOR)
    odds = np.log(odds * readings.chance * unclaimed[source] + 1e-30)
    new = np.flatnonzero(odds > HOPELESS)
    new = np.sort(new[np.argsort(-odds[new], kind="stable")[:_MOST]])
    count, points, rcs, fast = len(new), readings.point[new], readings.rcs[new], fast[new]
    if not count:
        return Objects.of(0)

    place, forward = road.locate(points)
    mean, covariance = motion.first_states(points, fast, place, forward, road)
    modes = np.tile(MODES.share, (count, 1))
    # Something at rest, if it is high up or seen by a bounce, seems to go slowly our way.
    closing = (sightings.pose.velocity * readings.direction[new].conj()).real
    lag = readings.speed[new] / np.where(np.abs(closing) > MODEL.walk, closing, np.inf)
    may_stand = (lag > 0) & (lag < _LAG)
    covariance[:, STANDING, 4, 4] += (may_stand * lag * 2 * readings.range[new] ** 2) ** 2
    modes[:, STANDING] *= np.where(is_still[new], 1, _FIXED / 3)
    width = kind_chances(rcs, fast, np.zeros(count)) @ KINDS.width
    objects = Objects.of(
        count,
        mean=mean,
        covariance=covariance,
        modes=modes / modes.sum(axis=1, keepdims=True),
        position=points,
        place=place,
        forward=forward,
        axis=np.where((forward * sightings.pose.boresight.conjugate()).real < 0, -forward, forward),
        width=width,
        scatter=width**2 / 16,
        rcs=rcs,
        odds=odds[new],
        id=labels.first_ids(sightings, new),
        first_seen=sightings.stamp,
        last_seen=sightings.stamp,
        named=-np.inf,
        detection=UNSEEN,
    )
    objects.position_error.mean[:] = MODEL.longest**2
    # A fading echo that is this near to the threshold often falls under it.
    evidence = sightings.returns.evidence[source[new]]
    threshold = np.log(sightings.sensor.cells + 1)
    objects.detection[:, slot] = SEEN ** (1 + 2 * is_still[new]) * np.exp(
        -((threshold / np.maximum(evidence, threshold + 1e-9)) ** 2)
    )
    pairs = Pairs.of(count, row=np.arange(count), reading=new, density=1, share=1)
    radar = motion.radar_record(sightings.pose, road)
    return updated(objects, readings, pairs, np.ones(count, bool), radar)[0]
