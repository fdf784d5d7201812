"""An object's body: which of its ends is the near one, and when two objects are one."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit

from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import CAR, KINDS, MODEL, REAR, TRUCK, kind_chances
from cav_tap_scheduler.tracking.objects import Objects

_HEADWAY = 0.12  # s: no driver follows this closely, so such a gap is inside one body; fitted
_ESCORTED = 0.2  # the share of vehicles that have another close ahead, at their very speed; fitted


def facing(objects: Objects, boresight: complex) -> Objects:
    """With the ends changed of those that a radar, looking this way, sees from the far end."""
    flips = (objects.axis * boresight.conjugate()).real < -MODEL.edge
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

    Two objects are one if they move alike, in one file, and a body of the nearer one's kind can
    reach both. That is so for the axles of a truck, and not for two cars.
    """
    host, part, offset = _neighbours(objects, rows)
    was_part, objects = objects.part, objects.changed(rows, part=0)
    if not len(host):
        return objects
    both = objects.velocity_error.rows(host).plus(objects.velocity_error.rows(part))
    slack = Ellipses.about(objects.axis[host], MODEL.speed_slack**2, MODEL.walk**2 / 3)
    distance = both.plus(slack).distance(objects.velocity[host] - objects.velocity[part])
    near, far = np.where(offset.real > 0, (host, part), (part, host))
    # The nearer one tells the kind, if it is strong enough for a vehicle's rear.
    front = np.where((objects.rcs[near] < REAR) & (objects.rcs[far] > objects.rcs[near]), far, near)
    blur = objects.position_error.rows(host).plus(objects.position_error.rows(part))
    distance += offset.imag**2 / (
        blur.along(1j * objects.axis[host]) + objects.width[front] ** 2 / 6
    )
    span, is_sure = objects.span[host], objects.odds[part] > 0
    total = np.abs(offset.real)
    total -= MODEL.slack + _HEADWAY * np.abs(objects.velocity[host])
    reach = np.maximum((KINDS.length + KINDS.longest) / 2, np.minimum(span[:, None], KINDS.longest))
    alike = expit(MODEL.match_odds - distance / 2)
    same = (objects.kinds[front] * (total[:, None] < reach)).sum(axis=1) * alike
    objects = _with_parts(objects, near, far, np.abs(offset.real), alike * (1 - was_part[near]))
    # What may be a chance return only goes if it is inside the body, and never lengthens that.
    is_inside = np.abs(offset.real - span / 2) < span / 2 + MODEL.slack
    is_sure &= (objects.odds[host] > 0) & (objects.relevance[host] > 0.5) & (was_part[host] < 0.5)
    is_sure &= (objects.moving[host] > 0.5) | ~(
        objects.rcs[part] < objects.rcs[host] - MODEL.fading
    )
    chosen = np.flatnonzero((same > 0.5) & (is_sure | is_inside))
    if not len(chosen):
        return objects

    result, way = objects.changed(), np.zeros(len(objects), complex)
    alive, grown = np.ones(len(objects), bool), set()
    for k in chosen[np.argsort(-same[chosen])].tolist():
        one, other, along = int(host[k]), int(part[k]), float(offset[k].real)
        if not (alive[one] and alive[other]) or other in grown:
            continue
        alive[other] = False
        if result.odds[one] < 0:
            result.odds[one] = np.logaddexp(result.odds[one], objects.odds[other])
        if is_sure[k] and one not in grown:
            grown.add(one)
            way[one] = min(along, 0) * objects.axis[one]
            result.span[one] = min(
                max(span[k], along + objects.span[other]) - min(along, 0), MODEL.longest
            )
        if (objects.is_listed[other], -objects.id[other]) > (
            result.is_listed[one],
            -result.id[one],
        ):
            for column in (result.id, result.first_seen, result.is_listed):
                column[one] = column[other]
    return result.moved(way)[np.flatnonzero(alive)]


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
