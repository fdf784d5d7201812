"""An object's body: which of its ends is the near one, and when two objects are one."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit

from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import CAR, KINDS, MODEL, REAR, TRUCK, kind_chances
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sensors import in_view
from cav_tap_scheduler.tracking.sightings import Sightings

_HEADWAY = 0.12  # s: no driver follows this closely, so such a gap is inside one body; fitted
_ESCORTED = 0.2  # the share of vehicles that have another close ahead, at their very speed; fitted


def facing(objects: Objects, sightings: Sightings) -> Objects:
    """With the ends changed of those that this radar sees from the far end."""
    flips = (objects.axis * sightings.pose.boresight.conjugate()).real < -MODEL.edge
    flips &= in_view(sightings, objects.position)
    if not flips.any():
        return objects
    turned = objects.moved(flips * objects.span * objects.axis)
    return turned.changed(axis=np.where(flips, -objects.axis, objects.axis))


def classified(objects: Objects) -> Objects:
    """With the kinds and widths that fit what has been seen. A top speed must last to count."""
    speed = np.maximum(np.abs(objects.velocity) - 2 * np.sqrt(objects.velocity_error.mean), 0)
    earlier = (objects.top_speed - MODEL.unlikely / 2) * (objects.looks * MODEL.memory > 0.5)
    top_speed = np.maximum(earlier, speed)
    kinds = kind_chances(objects.rcs, top_speed, 0 * speed)
    # Images and the ground's returns would draw out any body without end.
    may_be_long = (
        (objects.part < 0.5)
        & objects.has_moved
        & ((kinds[:, TRUCK] > _ESCORTED) | np.isnan(objects.rcs))
    )
    span = np.minimum(objects.span, np.where(may_be_long, MODEL.longest, KINDS.length[CAR]))
    kinds = kind_chances(objects.rcs, top_speed, span)
    length = np.maximum(
        np.maximum(span, kinds @ KINDS.length), objects.length * (1 - MODEL.unlikely)
    )
    return objects.changed(
        span=span, length=length, top_speed=top_speed, kinds=kinds, width=kinds @ KINDS.width
    )


def merged(objects: Objects, rows: np.ndarray) -> Objects:
    """Join each of `rows` to a surer or older body that it is part of.

    Two objects are one if they move alike, in one file, and one body of their kind, up to a car's
    length, reaches both. What lies farther on may be part of a truck, and is only hidden.
    """
    host, part, offset = _neighbours(objects, rows)
    was_part, objects = objects.part, objects.changed(rows, part=0)
    if not len(host):
        return objects
    along, span, rcs = offset.real, objects.span[host], objects.rcs
    near, far = np.where(along > 0, (host, part), (part, host))
    # The nearer one tells the kind, if it is strong enough for a vehicle's rear.
    telling = np.where((rcs[near] < REAR) & (rcs[far] > rcs[near]), far, near)
    alike = _alike(objects, host, part, offset.imag, objects.width[telling])
    objects = _with_parts(objects, near, far, np.abs(along), alike * (1 - was_part[near]))

    way = np.abs(along) - MODEL.slack - _HEADWAY * np.abs(objects.velocity[host])
    reach = np.maximum(np.minimum(KINDS.longest, KINDS.length[CAR]), (span * (along > 0))[:, None])
    same = (objects.kinds[telling] * (way[:, None] < reach)).sum(axis=1) * alike
    # What may be a chance return only goes if it is inside the body, and never lengthens that.
    is_inside = np.abs(along - span / 2) < span / 2 + MODEL.slack
    grows = (objects.odds[part] > 0) & (objects.odds[host] > 0) & (objects.relevance[host] > 0.5)
    is_flank = (objects.moving[host] > 0.5) & (along > 0)
    grows &= (was_part[host] < 0.5) & (is_flank | ~(rcs[part] < rcs[host] - MODEL.fading))
    chosen = np.flatnonzero((same > 0.5) & (grows | is_inside))
    chosen = chosen[np.argsort(-same[chosen])]
    return _joined(objects, *(values[chosen].tolist() for values in (host, part, along, grows)))


def _alike(
    objects: Objects, one: np.ndarray, other: np.ndarray, aside: np.ndarray, width: np.ndarray
) -> np.ndarray:
    """The probability that each pair has one velocity, and keeps one file."""
    axis, velocity, errors = objects.axis[one], objects.velocity, objects.velocity_error
    slack = Ellipses.about(axis, MODEL.speed_slack**2, MODEL.walk**2 / 3)
    distance = (
        errors.rows(one)
        .plus(errors.rows(other))
        .plus(slack)
        .distance(velocity[one] - velocity[other])
    )
    blur = objects.position_error.rows(one).plus(objects.position_error.rows(other))
    distance += aside**2 / (blur.along(1j * axis) + width**2 / 6)
    return expit(MODEL.match_odds - distance / 2)


def _joined(
    objects: Objects, hosts: list[int], parts: list[int], ways: list[float], grow: list[bool]
) -> Objects:
    """Each host takes in its part, and keeps the id that users know, or else the older one."""
    if not hosts:
        return objects
    result, shifts = objects.changed(), np.zeros(len(objects), complex)
    alive, grown = np.ones(len(objects), bool), set()
    for host, part, way, grows in zip(hosts, parts, ways, grow, strict=True):
        if not (alive[host] and alive[part]) or part in grown:
            continue
        alive[part] = False
        if result.odds[host] < 0:
            result.odds[host] = np.logaddexp(result.odds[host], objects.odds[part])
        if grows and host not in grown:
            grown.add(host)
            shifts[host] = min(way, 0) * objects.axis[host]
            end = max(objects.span[host], way + objects.span[part])
            result.span[host] = min(end - min(way, 0), MODEL.longest)
        if (result.is_listed[part], result.id[host]) > (result.is_listed[host], result.id[part]):
            for column in (result.id, result.first_seen, result.is_listed):
                column[host] = column[part]
    return result.moved(shifts)[np.flatnonzero(alive)]


def _with_parts(
    objects: Objects, near: np.ndarray, far: np.ndarray, way: np.ndarray, alike: np.ndarray
) -> Objects:
    """Where it is in doubt whether two objects in a file are one truck, both are kept.

    The farther one is then hidden as long as the nearer one is more probably a truck than a car
    with another close ahead, or as it is too faint for a vehicle's rear.
    """
    truck = objects.kinds[near, TRUCK]
    rear = _ESCORTED * np.fmin(expit((objects.rcs[far] - REAR) * 3 / MODEL.fading), 1)
    chance = truck / (truck + objects.kinds[near, :TRUCK].sum(axis=1) * rear + MODEL.unlikely / 2)
    chance *= alike * expit(objects.odds[near]) * objects.has_moved[near] * (1 - objects.copy[near])
    result = objects.changed()
    np.maximum.at(result.part, far, chance)
    is_part = (chance > 0.5) & (objects.odds[far] > 0)
    np.maximum.at(
        result.length, near[is_part], np.minimum(way + objects.span[far], MODEL.longest)[is_part]
    )
    return result


def _neighbours(objects: Objects, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Hosts, those of `rows` that are near them at about their speed, and the way between."""
    hosts = np.flatnonzero((objects.odds > logit(MODEL.unlikely)) & (objects.relevance > 0.1))
    velocity = objects.velocity
    pair = np.nonzero(np.abs(velocity[rows] - velocity[hosts, None]) < 2 * MODEL.walk)
    host, part = hosts[pair[0]], rows[pair[1]]
    offset = (objects.position[part] - objects.position[host]) * objects.axis[host].conj()
    near = (np.abs(offset) < MODEL.longest) & (np.abs(offset.imag) < 2 * KINDS.width[TRUCK])
    near &= (objects.odds[host] > objects.odds[part]) | (
        objects.first_seen[host] < objects.first_seen[part]
    )
    return host[near], part[near], offset[near]
