"""An object's body: what its returns say of the near end and the size, and when two are one."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.association import EDGE, Association
from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.measurement import Measurements
from cav_tap_scheduler.tracking.models import KINDS, MEMORY, MODES, UNLIKELY
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.sensors import Readings

_HEADWAY = (0.7, 0.12)  # m and s
_ALIKE = 0.3  # m/s


def aligned(objects: Objects, road: Road, boresight: complex) -> Objects:
    """Turn each body along its way, or the road if it is slow, and find its near end anew."""
    now = objects.estimates
    forward = road.locate(now.position)[1]
    local = now.velocity * forward.conj()
    doubt = 4 * now.velocity_error.along(1j * forward) + 1
    turning = local.imag**2 / (local.imag**2 + doubt)
    axis = np.copysign(np.abs(local.real) + 3 * (1 - turning), local.real) + 1j * local.imag * turning
    axis *= forward / np.abs(axis)
    axis *= np.where((axis * objects.axis.conj()).real < 0, -1, 1)
    flips = (axis * boresight.conjugate()).real < -0.2
    if not flips.any():
        return objects.changed(axis=axis)
    mean, shift = objects.mean.copy(), (flips * objects.span * axis)[:, None]
    mean[..., 0] += shift.real
    mean[..., 1] += shift.imag
    return objects.changed(mean=mean, axis=np.where(flips, -axis, axis))


def measure(
    objects: Objects, readings: Readings, found: Association, sees_end: np.ndarray
) -> tuple[np.ndarray, Measurements, dict[str, np.ndarray]]:
    """The rows that have returns, one measurement for each, and their columns that change."""
    kept = np.flatnonzero(found.share > UNLIKELY)
    kept = kept[np.lexsort((-found.pairs.density[kept] * found.share[kept], found.pairs.row[kept]))]
    owner, column = found.pairs.row[kept], found.pairs.reading[kept]
    share, offset = found.share[kept], found.pairs.offset[kept]
    is_first = np.ones(len(owner), bool)
    is_first[1:] = owner[1:] != owner[:-1]
    starts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    rows, best = owner[starts], column[starts]

    # A young track's gate may hold several objects, so the others must agree with its best return.
    now, direction = objects.estimates, readings.direction[column]
    miss = readings.speed[column] - (now.velocity[owner] * direction.conj()).real
    width = (objects.kinds @ KINDS.width)[rows]
    axis, noise = objects.axis[rows], readings.noise.rows(column)
    across = noise.along(1j * axis[group]) + objects.scatter[owner]
    apart = ((miss - miss[starts][group]) / (2 * MODES.doppler[-1])) ** 2
    apart += (offset.imag - offset.imag[starts][group]) ** 2 / (4 * across + width[group] ** 2)
    weight = share * np.exp(-(apart**2) / 2)
    is_own = weight >= share[starts][group] / 2

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * weights, starts) / np.add.reduceat(weights, starts)

    nearest = np.minimum.reduceat(np.where(is_own, offset.real, np.inf), starts)
    farthest = np.maximum.reduceat(np.where(is_own, offset.real, -np.inf), starts)
    rcs = np.fmax.reduceat(np.where(is_own, readings.rcs[column], np.nan), starts)
    loudness = weight * 10 ** (np.nan_to_num(readings.rcs[column] - rcs[group]) / 20)
    aside = mean(offset.imag, weight / across)
    span, scatter = objects.span[rows], objects.scatter[rows]
    # A return from within the body says little of its end, and nothing if that is out of view.
    inside = np.clip(nearest, 0, span)
    nearest -= inside * ~sees_end[rows]
    body = Ellipses.about(axis, (EDGE * width) ** 2 + inside**2, scatter)
    chance = np.minimum(np.add.reduceat(share, starts), 1)
    sight = mean(direction, loudness)
    seen = Measurements(
        now.position[rows] + (nearest + 1j * aside) * axis,
        readings.noise.rows(best).plus(body),
        sight,
        mean(readings.speed[column], loudness),
        readings.range[best],
        readings.errors[best, 1],
        readings.errors[best, 2] ** 2 + (mean(miss**2, loudness) - mean(miss, loudness) ** 2) / 2,
        chance,
    )

    looks = objects.looks[rows] + chance
    gain = chance * np.maximum(1 / looks, MEMORY)
    reach = farthest - np.where(sees_end[rows], np.maximum(nearest, 0), 0)
    longer = np.minimum(reach, KINDS.longest[-1]) - span
    expected = across[starts] - scatter + now.position_error.rows(rows).along(1j * axis)
    strayed = np.minimum(mean(offset.imag**2, weight) - expected, width**2 / 3)
    trust = (scatter + 0.03) / (scatter + 0.03 + expected)
    former = objects.rcs[rows]
    columns = {
        "looks": looks,
        "span": span + chance * longer * np.where(longer > 0, 0.5, MEMORY / 4),
        "scatter": np.maximum(scatter + gain * trust**2 * (strayed - scatter), 0.01),
        "rcs": np.where(
            np.isnan(former),
            rcs,
            former
            + np.where(rcs > former, np.maximum(gain, 0.3 * chance), gain / 2 / (1 + (np.nan_to_num(rcs - former) / 12) ** 4))
            * np.nan_to_num(rcs - former),
        ),
        "slip": objects.slip[rows]
        + gain * (np.clip(nearest - inside, -1.5, 1.5) - objects.slip[rows]),
    }
    return rows, seen, columns


def merged(objects: Objects, rows: np.ndarray) -> Objects:
    """Join each of `rows` to a body that it is part of. The older one goes on, with both spans."""
    now, present = objects.estimates, expit(objects.odds)
    hosts = np.flatnonzero(present * np.maximum(objects.relevance, 1 - objects.modes[:, 0]) > 0.5)
    offset = (now.position[rows] - now.position[hosts, None]) * objects.axis[hosts, None].conj()
    near = (np.abs(offset) < KINDS.longest[-1]) & (np.abs(offset.imag) < 2 * KINDS.width[-1])
    near &= (objects.odds[hosts, None] > objects.odds[rows]) | (
        objects.first_seen[hosts, None] < objects.first_seen[rows]
    )
    near &= np.abs(now.velocity[rows] - now.velocity[hosts, None]) < 3
    pair = np.nonzero(near)
    if not len(pair[0]):
        return objects
    host, part, offset = hosts[pair[0]], rows[pair[1]], offset[pair]
    both = now.velocity_error.rows(host).plus(now.velocity_error.rows(part))
    distance = Ellipses(both.mean + _ALIKE**2, both.tilt).distance(
        now.velocity[host] - now.velocity[part]
    )
    front = np.where(offset.real > 0, host, part)
    stronger = np.where(objects.rcs[part] > objects.rcs[host], part, host)
    kinds = objects.kinds[np.where(offset.real > 0, host, stronger)]
    blur = now.position_error.rows(host).plus(now.position_error.rows(part))
    distance += offset.imag**2 / (
        blur.along(1j * objects.axis[host]) + (kinds @ KINDS.width / 2.5) ** 2
    )
    gap = _HEADWAY[0] + _HEADWAY[1] * np.abs(now.velocity[host])
    reach = np.maximum((KINDS.length + KINDS.longest) / 2, np.minimum(objects.span[front, None], KINDS.longest)) + gap[:, None]
    total = np.maximum(objects.span[host] - np.minimum(offset.real, 0), np.abs(offset.real))
    fits = (kinds * (total[:, None] < reach)).sum(axis=1)
    fits *= (objects.odds[part] > 0) | ((offset.real > -0.5) & (offset.real < objects.span[host] + 0.5))
    same = fits * expit(3 - distance / 2)
    chosen = np.flatnonzero(same > 0.5)
    if not len(chosen):
        return objects
    columns = {
        name: getattr(objects, name).copy()
        for name in ("mean", "span", "id", "first_seen", "is_listed", "rcs")
    }
    alive, touched = np.ones(len(objects), bool), set()
    for k in chosen[np.argsort(-same[chosen])].tolist():
        one, other, along = int(host[k]), int(part[k]), float(offset[k].real)
        if not alive[one] or not alive[other] or other in touched:
            continue
        alive[other] = False
        if present[other] < 0.5 or one in touched:
            continue
        touched.add(one)
        end = max(columns["span"][one], along + objects.span[other])
        shift = min(along, 0) * objects.axis[one]
        columns["mean"][one, :, :2] += shift.real, shift.imag
        columns["span"][one] = min(end - min(along, 0), KINDS.longest[-1])
        if objects.is_listed[other] and not (
            objects.is_listed[one] and objects.id[one] < objects.id[other]
        ):
            for name in ("id", "first_seen", "is_listed"):
                columns[name][one] = columns[name][other]
    return objects.changed(**columns)[np.flatnonzero(alive)]
