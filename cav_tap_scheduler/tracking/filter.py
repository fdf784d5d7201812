"""One scan through the filter. `take_in` reads as the list of its stages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from cav_tap_scheduler.tracking import births, extent, ghosts, labels, members, motion, sensors
from cav_tap_scheduler.tracking.association import associate, gated
from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.measurement import updated
from cav_tap_scheduler.tracking.models import CAR, CYCLIST, KINDS, LATELY, MODEL
from cav_tap_scheduler.tracking.objects import RADARS, Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.sensors import Readings, Strays
from cav_tap_scheduler.tracking.sightings import Sight, Sightings
from cav_tap_scheduler.tracking.standing import in_the_way

SHOWN, HIDDEN = 0.7, 0.45  # the existence at which a track starts, and at which it ends
MISSED = 3.0  # s for which a radar that fell silent is remembered
_LIFE, _UNSEEN_LIFE = 20.0, 1.5  # s; the second outlasts a change of lead
_SOONEST = 0.25  # s: in one frame, several radars may see the same chance reflection
_LOOKALIKE = 0.12  # how often stray returns look like an object's in one scan; fitted
_DETECTION = 0.95  # the most that a probability of detection can be, and 1 − the least
_MOST = 160  # objects


class Source(NamedTuple):
    """One radar: its latest sightings, its entry in `Objects.detection`, and its strays."""

    sightings: Sightings
    slot: int
    strays: Strays


@dataclass(frozen=True)
class Belief:
    """All that the filter knows at `time`. `road` is that of the foremost radar."""

    time: float = -np.inf
    objects: Objects = field(default_factory=lambda: Objects.of(0))
    road: Road = field(default_factory=lambda: Road(0j, 0.0))
    sources: Mapping[tuple[str, int], Source] = field(default_factory=dict)
    rears: Mapping[int, members.Rear] = field(default_factory=dict)


def take_in(belief: Belief, sightings: Sightings) -> Belief:
    belief = _heard(belief, sightings)
    if sightings.sight is Sight.BLIND:
        return belief
    belief, source = predicted(belief, sightings.stamp), belief.sources[sightings.source]
    readings = sensors.read(sightings)
    clutter = sensors.clutter(sightings, readings, source.strays)
    objects = extent.facing(belief.objects, sightings)
    objects, unclaimed = _corrected(objects, source, readings, clutter.near)
    objects += births.born(
        sightings, readings, clutter, unclaimed, source.strays.every, belief.road, source.slot
    )
    objects = _relevant(extent.classified(objects), belief)
    seen = np.flatnonzero(
        (objects.last_seen == sightings.stamp) & (objects.relevance > MODEL.unlikely)
    )
    objects, rears = _explained(objects, seen[objects.looks[seen] > 1], belief, sightings)
    objects = _pruned(extent.merged(objects, seen))
    sources = {**belief.sources, sightings.source: _counted(source, readings, unclaimed)}
    return replace(belief, objects=objects, sources=sources, rears=rears)


def predicted(belief: Belief, time: float) -> Belief:
    """What matters to nobody is forgotten as soon as it is no longer seen."""
    seconds, objects = min(time - belief.time, _LIFE), belief.objects
    if seconds < 1e-6:
        return belief
    unseen = _UNSEEN_LIFE * objects.relevance * (1 - objects.copy) + LATELY / 2
    life = np.where(time - objects.last_seen > LATELY, unseen, _LIFE)
    odds = logit(expit(objects.odds) * np.exp(-seconds / life) + 1e-12)
    return replace(
        belief,
        time=time,
        objects=motion.predicted(objects, seconds, belief.road).changed(odds=odds),
    )


def _heard(belief: Belief, sightings: Sightings) -> Belief:
    stamp, objects = sightings.stamp, belief.objects
    sources = {key: s for key, s in belief.sources.items() if stamp - s.sightings.stamp < MISSED}
    if known := sources.get(sightings.source):
        sources[sightings.source] = known._replace(sightings=sightings)
    else:
        taken = {source.slot for source in sources.values()}
        slot = next((k for k in range(RADARS) if k not in taken), len(sources) % RADARS)
        sources[sightings.source], objects = Source(sightings, slot, Strays()), objects.changed()
        objects.detection[:, slot] = births.UNSEEN
    ahead = np.exp(-1j * sightings.road.heading)
    road = max(
        _roads(sources, stamp), key=lambda each: (each.origin * ahead).real, default=belief.road
    )
    return replace(belief, objects=objects, sources=sources, road=road)


def _roads(sources: Mapping[tuple[str, int], Source], stamp: float) -> list[Road]:
    latest = (source.sightings for source in sources.values())
    return [s.road for s in latest if stamp - s.stamp < LATELY and s.sight is not Sight.BLIND]


def _corrected(
    objects: Objects, source: Source, readings: Readings, clutter: np.ndarray
) -> tuple[Objects, np.ndarray]:
    """The objects after this scan, and the probability that each return is none of theirs.

    Stray returns can persist too, so one scan's evidence for an object is bounded, and more
    tightly if its returns do not keep pace with their Doppler.
    """
    sightings, before = source.sightings, objects.detection[:, source.slot].astype(float)
    sees_end = sensors.in_view(sightings, objects.position)
    sees = sees_end | sensors.in_view(sightings, objects.position + objects.span * objects.axis)
    sees &= sightings.sight is not Sight.JAMMED
    expected = np.where(sees, before, 1 - _DETECTION)
    radar = motion.radar_record(sightings.pose, sightings.road)
    pairs, ratio, unclaimed = associate(
        objects, gated(objects, readings, radar), readings.source, clutter, expected
    )
    ratio = ratio * expected
    doubt = (
        1
        + (objects.slip / MODEL.speed_slack) ** 4
        + 2 * objects.beyond * (objects.rcs < KINDS.rcs[CAR] / 2)
    )
    bounded = ratio / (1 + _LOOKALIKE * ratio * doubt)
    objects, chance = updated(objects, readings, pairs, sees_end, radar)
    ceiling = logit(SHOWN) + (sightings.stamp - objects.first_seen - _SOONEST) * 3 / _SOONEST
    objects.odds[:] = np.minimum(objects.odds + np.log(1 - expected * sees + bounded), ceiling)
    objects.last_seen[chance > 0.5] = sightings.stamp
    gain = np.where(before > 0.6, 1.25, 2.0) * MODEL.memory * sees
    objects.detection[:, source.slot] += gain * (
        np.clip(chance, 1 - _DETECTION, _DETECTION) - before
    )
    sure = pairs.share > 0.5
    returns = readings.source[pairs.reading[sure]]
    return labels.adopted(objects, pairs.row[sure], returns, sightings), unclaimed


def _relevant(objects: Objects, belief: Belief) -> Objects:
    """What goes our way beyond a mirror must be as strong as a car, as most such are images."""
    has_moved = objects.has_moved | (
        (objects.moving > 1 - MODEL.unlikely / 2) & (objects.looks * MODEL.memory > 0.6)
    )
    rearmost = min(
        ((s.sightings.pose.position - belief.road.origin) * np.exp(-1j * belief.road.heading)).real
        for s in belief.sources.values()
    )
    beam = min(source.sightings.sensor.resolution[1] for source in belief.sources.values())
    matters = np.maximum(
        np.maximum(objects.moving, has_moved), in_the_way(objects, belief.road, rearmost, beam)
    )
    our_way = (objects.velocity * objects.forward.conj()).real > KINDS.fastest[CYCLIST]
    strays = max(source.strays.every for source in belief.sources.values())
    rcs = objects.rcs - 2 * MODEL.fading * objects.beyond * our_way
    return objects.changed(
        has_moved=has_moved,
        relevance=matters * sensors.plausibility(rcs, objects.top_speed, strays),
    )


def _explained(
    objects: Objects, seen: np.ndarray, belief: Belief, sightings: Sightings
) -> tuple[Objects, Mapping[int, members.Rear]]:
    """A member or a ghost lasts as a real object does, so its evidence is averaged, not summed."""
    (is_like, is_member), bodies, rears = members.recognise(objects, seen, sightings, belief.rears)
    mirrors = ghosts.pooled_mirrors(sightings.road, _roads(belief.sources, sightings.stamp))
    radar = motion.radar_record(sightings.pose, sightings.road)
    is_ghost, is_beyond = ghosts.explained(
        objects, seen, ghosts.bodies_of(objects) + bodies, mirrors, radar
    )
    gain = np.maximum(1 / np.maximum(objects.looks[seen] - 1, 1), MODEL.memory)
    # Among things at rest, Doppler tells no ghost from a body.
    telling = np.where(objects.has_moved[seen], objects.moving[seen], 1)
    change = (
        np.max([is_member, is_ghost, objects.part[seen]], axis=0) - objects.copy[seen]
    ) * telling
    place_error, heading_error, speed_error = sightings.pose_errors
    ray = objects.position[seen] - sightings.pose.position
    # The nearest radar places it best.
    least = 2 * objects.position_drift.mean[seen] * (1 + MODEL.unlikely) - place_error**2
    across = np.minimum(
        place_error**2 + (heading_error * np.abs(ray)) ** 2, np.where(least > 0, least, np.inf)
    )
    return objects.changed(
        seen,
        copy=objects.copy[seen] + change * np.maximum(gain, 2 * MODEL.memory * (change > 0)),
        member=objects.member[seen]
        + (is_like - objects.member[seen]) / np.maximum(objects.looks[seen], 1),
        beyond=objects.beyond[seen] + gain * (is_beyond - objects.beyond[seen]),
        position_drift=Ellipses.about(np.exp(1j * np.angle(ray)), place_error**2, across),
        velocity_drift=speed_error**2 + (heading_error * np.abs(objects.velocity[seen])) ** 2 / 2,
    ), rears


def _pruned(objects: Objects) -> Objects:
    """Only what is young and may matter is kept at long odds."""
    is_hopeful = (objects.relevance > 0.1) & (objects.looks <= 3)
    kept = np.flatnonzero(objects.odds > np.where(is_hopeful, births.HOPELESS, births.HOPELESS / 2))
    if len(kept) > _MOST:
        merit = objects.odds + objects.relevance
        kept = np.sort(kept[np.argsort(-merit[kept], kind="stable")[:_MOST]])
    objects = objects[kept]
    objects.is_listed[:] = objects.existence > np.where(objects.is_listed, HIDDEN, SHOWN)
    return objects


def _counted(source: Source, readings: Readings, unclaimed: np.ndarray) -> Source:
    returns, count = source.sightings.returns, len(unclaimed)
    strays = (
        unclaimed
        * ~returns.standing
        * (returns.evidence > np.log(source.sightings.sensor.cells + 1) + 4)
    )
    like = sensors.plausibility(readings.rcs[:count], readings.speed[:count], 1e3)
    before, now = np.array(source.strays), np.array([strays.sum(), strays @ like])
    return source._replace(strays=Strays(*(before + MODEL.memory * (now - before)).tolist()))
