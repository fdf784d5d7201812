"""One scan through the filter. `take_in` reads as the list of its stages."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import expit, logit

from cav_tap_scheduler.tracking import extent, ghosts, labels, members, motion, sensors, standing
from cav_tap_scheduler.tracking.association import EDGE, associate, gated
from cav_tap_scheduler.tracking.bodies import Bodies
from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.measurement import Measurements, updated
from cav_tap_scheduler.tracking.models import KINDS, MEMORY, MODES, STANDING, UNLIKELY, kind_chances
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.sensors import Readings
from cav_tap_scheduler.tracking.sightings import Sight, Sightings

LIFE = (20.0, 1.5)  # s, in view and out of it
_LOOKALIKE = 0.15
LISTED = (0.35, 0.7)
_BIRTHS = 0.25
_DETECTION = (0.05, 0.2, 0.85, 0.95)
_CORRIDOR = 5.5
_MOST = 256


@dataclass(frozen=True)
class Belief:
    """All that the filter knows at `time`."""

    time: float = -np.inf
    objects: Objects | None = None
    road: Road = field(default_factory=lambda: Road(0j, 0.0))
    latest: dict[tuple[str, int], Sightings] = field(default_factory=dict)
    strays: dict[tuple[str, int], float] = field(default_factory=dict)
    rears: members.Rears = field(default_factory=dict)


def predicted(belief: Belief, time: float) -> Belief:
    seconds, objects = time - belief.time, belief.objects
    if not objects or seconds < 1e-6:
        return replace(belief, time=max(time, belief.time))
    life = np.where(time - objects.last_seen > 0.35, LIFE[1], LIFE[0])
    odds = logit(expit(objects.odds) * np.exp(-seconds / life) + 1e-12)
    objects = motion.predicted(objects, min(seconds, 10.0), belief.road).changed(odds=odds)
    return replace(belief, time=time, objects=objects)


def take_in(belief: Belief, sightings: Sightings) -> Belief:
    source = sightings.source
    belief = _admitted(belief, sightings)
    if sightings.sight is Sight.BLIND:
        return belief
    belief = predicted(belief, sightings.stamp)
    radar, readings = list(belief.latest).index(source), Readings.of(sightings)
    clutter, still = sensors.clutter(sightings, readings, belief.strays.get(source, (0.0, 0.0))[1])
    objects, rivals, seen = belief.objects, clutter, np.zeros(0, int)
    if objects:
        objects = extent.aligned(objects, belief.road, sightings.pose.boresight)
        objects, rivals, seen = _updated(objects, sightings, readings, clutter, radar)
    born, strays = _born(
        sightings,
        readings,
        clutter,
        still,
        rivals,
        belief.road,
        len(belief.latest),
        radar,
        belief.strays.get(source, (5.0,))[0],
    )
    seen = np.concatenate([seen, np.arange(len(born)) + (len(objects) if objects else 0)])
    objects = objects + born if objects else born
    objects, rears = _judged(objects, seen, sightings, belief)
    objects = _pruned(extent.merged(objects, seen))
    before = belief.strays.get(source, strays)
    rates = belief.strays | {source: tuple(before + MEMORY * (strays - before))}
    return replace(belief, objects=objects, strays=rates, rears=rears)


def _admitted(belief: Belief, sightings: Sightings) -> Belief:
    latest = belief.latest | {sightings.source: sightings}
    objects, kept = belief.objects, [sightings.stamp - s.stamp < 3.0 for s in latest.values()]
    if objects and (len(latest) > len(belief.latest) or not all(kept)):
        detection = np.full((len(objects), len(latest)), _DETECTION[1])
        detection[:, : len(belief.latest)] = objects.detection
        objects = objects.changed(detection=detection[:, kept])
    latest = {key: each for (key, each), stays in zip(latest.items(), kept, strict=True) if stays}
    fresh = [
        s.road
        for s in latest.values()
        if sightings.stamp - s.stamp < 0.35 and s.sight is not Sight.BLIND
    ]
    ahead = np.exp(-1j * sightings.road.heading)
    road = max(fresh, key=lambda each: (each.origin * ahead).real, default=belief.road)
    strays = {key: rate for key, rate in belief.strays.items() if key in latest}
    return replace(belief, objects=objects, latest=latest, road=road, strays=strays)


def _updated(
    objects: Objects, sightings: Sightings, readings: Readings, clutter: np.ndarray, radar: int
) -> tuple[Objects, np.ndarray, np.ndarray]:
    now = objects.estimates
    sees_end = sensors.in_view(sightings, now.position)
    sees = sees_end | sensors.in_view(sightings, now.position + objects.span * objects.axis)
    expected = np.where(
        sees & (sightings.sight is not Sight.JAMMED), objects.detection[:, radar], _DETECTION[0] / 2
    )
    found = associate(
        objects, gated(objects, readings, sightings.pose), readings.source, clutter, expected
    )
    ratio = expected * found.ratio
    ratio /= 1 + _LOOKALIKE * ratio * (1 + (objects.slip / 0.4) ** 4)
    odds = objects.odds + np.log(1 - expected * sees + ratio)
    chance = expected * found.ratio / (1 - expected + expected * found.ratio)
    detection = objects.detection.copy()
    detection[:, radar] += (
        sees
        * np.where(detection[:, radar] > 0.6, 0.15, 0.25)
        * (np.clip(chance, _DETECTION[0], _DETECTION[3]) - detection[:, radar])
    )
    objects = objects.changed(odds=odds, detection=detection)
    if not np.any(found.share > UNLIKELY):
        return objects, found.rivals, np.zeros(0, int)
    rows, seen, columns = extent.measure(objects, readings, found, sees_end)
    mean, covariance, modes = updated(
        objects.mean[rows], objects.covariance[rows], objects.modes[rows], seen, sightings.pose
    )
    is_hit = seen.chance > 0.5
    last_seen = np.where(is_hit, sightings.stamp, objects.last_seen[rows])
    objects = objects.changed(
        rows, mean=mean, covariance=covariance, modes=modes, last_seen=last_seen, **columns
    )
    sure = found.share > 0.5
    ids = labels.adopted(
        objects.id, found.pairs.row[sure], readings.source[found.pairs.reading[sure]], sightings
    )
    return objects.changed(id=ids), found.rivals, rows[is_hit]


def _born(
    sightings: Sightings,
    readings: Readings,
    clutter: np.ndarray,
    still: np.ndarray,
    rivals: np.ndarray,
    road: Road,
    radars: int,
    radar: int,
    busy: float,
) -> tuple[Objects, float]:
    place, forward = road.locate(readings.point)
    fast = np.abs(readings.speed)
    births = _BIRTHS / 45 / sensors.area(sightings, readings.range)
    is_still = sightings.returns.standing[readings.source] & (fast < 1)
    fixed = is_still * (np.abs(place.imag) < _CORRIDOR) * 0.05 * still[readings.source]
    births = births * plausibility(readings.rcs + 5, readings.speed, busy)
    odds = readings.chance * (births + fixed) * (clutter / rivals / still)[readings.source]
    returns = sightings.returns
    unclaimed = clutter / rivals * ~returns.standing * (returns.evidence > 20)
    strays = np.array([unclaimed.sum(), unclaimed @ plausibility(readings.rcs, readings.speed, 1e3)[: len(returns)]])
    new = np.flatnonzero(odds > 1e-3)
    count, rcs, speed = len(new), readings.rcs[new], readings.speed[new]
    axis = forward[new] * np.where(
        (forward[new] * sightings.pose.boresight.conjugate()).real < 0, -1, 1
    )
    width = kind_chances(rcs, np.abs(speed), np.zeros(count)) @ KINDS.width
    scatter = width**2 / 16
    errors = readings.errors[new]
    seen = Measurements(
        readings.point[new],
        readings.noise.rows(new).plus(Ellipses.about(axis, (EDGE * width) ** 2, scatter)),
        readings.direction[new],
        speed,
        readings.range[new],
        errors[:, 1],
        errors[:, 2] ** 2,
        np.ones(count),
    )
    shares = np.tile(MODES.share, (count, 1))
    shares[:, STANDING] *= np.where(is_still[new], 1, 0.01)
    mean, covariance, modes = updated(
        *motion.first_states(seen.point, speed, road),
        shares / shares.sum(axis=1, keepdims=True),
        seen,
        sightings.pose,
    )
    detection = np.full((count, radars), _DETECTION[1])
    detection[:, radar] = _DETECTION[2] * np.exp(
        -((12 / np.maximum(sightings.returns.evidence[readings.source[new]], 12)) ** 2)
    )
    zeros, no, stamp = np.zeros(count), np.zeros(count, bool), np.full(count, sightings.stamp)
    born = Objects(
        labels.first_ids(sightings, new),
        mean,
        covariance,
        modes,
        axis,
        zeros,
        scatter,
        rcs,
        np.abs(speed),
        np.log(odds[new]),
        zeros,
        zeros,
        zeros,
        no,
        no,
        detection,
        np.zeros((count, 2)),
        zeros,
        zeros + 1,
        stamp,
        stamp,
    )
    return born, strays


def _judged(
    objects: Objects, seen: np.ndarray, sightings: Sightings, belief: Belief
) -> tuple[Objects, members.Rears]:
    moves = standing.moving(objects)
    has_moved = objects.has_moved | ((moves > 0.99) & (objects.looks > 5))
    relevance = np.maximum(np.maximum(moves, has_moved), standing.in_the_way(objects, belief.road))
    now = objects.estimates
    speed = np.maximum(np.abs(now.velocity) - 2 * np.sqrt(now.velocity_error.mean), 0)
    top_speed = np.where(objects.looks > 5, np.maximum(objects.top_speed - 0.01, speed), speed)
    place = belief.road.locate(now.position)[0].imag
    walls = np.array([0.0, *(mirror[0] for mirror in belief.road.mirrors if abs(mirror[0]) > 3)])
    left, right = walls[walls > 0].min(initial=np.inf), walls[walls < 0].max(initial=-np.inf)
    beyond = ((place > left + 0.5) | (place < right - 0.5)) & (
        (now.velocity * np.exp(-1j * belief.road.heading)).real > 9
    )
    relevance = relevance * plausibility(
        objects.rcs - 10 * beyond, speed, max(belief.strays.values(), default=(5.0,))[0]
    )
    seen = seen[relevance[seen] > UNLIKELY]
    is_member, bodies, rears = members.recognise(objects, seen, sightings, belief.rears)
    sources = np.flatnonzero(relevance * (1 - objects.copy) * (objects.odds > -5) > 0.3)
    is_ghost = ghosts.explained(objects, seen, Bodies.of(objects, sources).plus(bodies), sightings)
    copy, drift = objects.copy.copy(), objects.drift.copy()
    gain = np.maximum(1 / np.maximum(objects.looks[seen] - 1, 1), MEMORY)
    member = objects.member.copy()
    member[seen] += gain * (is_member - member[seen])
    change = np.maximum(is_member, is_ghost) - copy[seen]
    copy[seen] += change * np.where(
        change > 0,
        np.maximum(gain, 0.2),
        np.maximum(1 / np.maximum(objects.looks[seen] - 1, 1), 0.1),
    )
    place_error, heading_error, speed_error = sightings.pose_errors
    drift[seen, 0] = np.hypot(
        place_error, heading_error * np.abs(now.position[seen] - sightings.pose.position)
    )
    drift[seen, 1] = np.hypot(speed_error, heading_error * np.abs(now.velocity[seen]))
    objects = objects.changed(
        relevance=relevance,
        has_moved=has_moved,
        top_speed=top_speed,
        copy=copy,
        member=member,
        drift=drift,
    )
    return objects, rears


def plausibility(rcs: np.ndarray, speed: np.ndarray, strays: float) -> np.ndarray:
    faintest = np.interp(np.abs(speed), [2.2, 9, 15], [-19, -14, -9])
    return 1 - strays**2 / (strays**2 + 4) * expit(np.nan_to_num(faintest - rcs, nan=-99) / 2)


def _pruned(objects: Objects) -> Objects:
    objects = objects.changed(is_listed=objects.existence > np.where(objects.is_listed, *LISTED))
    kept = np.flatnonzero(
        objects.odds > np.where(objects.relevance < 0.1, -3.5, np.where(objects.looks > 3, -4, -7))
    )
    if len(kept) > _MOST:
        merit = objects.odds + 10 * objects.relevance
        kept = np.sort(kept[np.argsort(-merit[kept], kind="stable")[:_MOST]])
    return objects[kept]
