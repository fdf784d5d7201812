"""Echoes that a body gives away from its place, or at another speed than its own."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.bodies import Bodies
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.sightings import Sightings

_ODDS = 3.0
_SLACK = (0.6, 0.02, 0.35)  # m, rad, m/s


def explained(
    objects: Objects, rows: np.ndarray, bodies: Bodies, sightings: Sightings
) -> np.ndarray:
    """For each of `rows`, which this scan has seen, the probability that it is a body's ghost."""
    now, pose, road = objects.estimates, sightings.pose, sightings.road
    ray = now.position[rows] - pose.position
    distance = np.abs(ray) + 1e-9
    sight = ray / distance
    rate = ((now.velocity[rows] - pose.velocity) * sight.conj()).real
    across = (_SLACK[1] * distance) ** 2 + now.position_error.rows(rows).along(1j * sight)
    weaker = bodies.rcs - objects.rcs[rows, None]
    is_known = ~np.isnan(weaker)
    weaker = np.where(is_known, weaker, 3.0)
    relative = bodies.velocity - pose.velocity

    def misfit(
        points: np.ndarray, direction: np.ndarray, some: np.ndarray | slice, slack: float
    ) -> np.ndarray:
        way = bodies.outside(points) * direction.conj()[:, None]
        return way.real**2 / (slack**2 + bodies.blur) + way.imag**2 / (
            slack**2 + bodies.blur + across[some, None]
        )

    # Wheels and limbs
    own = (pose.velocity * sight.conj()).real[:, None]
    place = misfit(now.position[rows], sight, slice(None), 0.1)
    wheel = expit(1 - place + np.minimum(weaker - 5, 0) / 1.5)

    # One bounce on the way out
    to_body = bodies.end - pose.position
    direct = np.abs(to_body) + 1e-9
    body_rate = (relative * to_body.conj()).real / direct
    farther = distance[:, None] - direct
    turned = sight[:, None] * to_body.conj()
    aside = (np.abs(turned.imag) - bodies.width / 2) * distance[:, None] / direct + 100 * (turned.real < 0)
    least = body_rate * distance[:, None] / np.maximum(direct + 2 * farther, 1e-9)
    miss = np.maximum(
        np.abs(rate[:, None] - (body_rate + least) / 2) - np.abs(body_rate - least) / 2, 0
    )
    reach = bodies.length + (np.sqrt(direct**2 + 4 * 12**2) - direct) / 2
    off = (miss / _SLACK[2]) ** 2
    off += (np.minimum(farther, 0) ** 2 + np.maximum(farther - reach, 0) ** 2) / _SLACK[0] ** 2
    wake = expit(_ODDS - off / 2 + np.minimum(weaker - 6, 0) / 1.5) * expit(2 - aside / np.sqrt(across[:, None] / 8 + 0.02))

    chance = np.maximum(wheel, wake)
    image = np.zeros(chance.shape)

    if road.mirrors:
        runs = road.crossings(sight)
        some, mirror = np.nonzero(runs < distance[:, None] + 2)
        run, whole = runs[some, mirror], distance[some]
        foot = run * sight[some]
        place, tangent = road.locate(pose.position + foot)
        ends = np.array(road.mirrors)[mirror]
        kept = np.flatnonzero((place.real > ends[:, 1] - 20) & (place.real < ends[:, 2] + 20))
        some, run, whole, foot, tangent = (
            some[kept],
            run[kept],
            whole[kept],
            foot[kept],
            tangent[kept],
        )
        onward = tangent**2 * sight[some].conj()
        rest = np.maximum(2 * whole - run, run + 1e-3)
        once = foot + onward * (rest**2 - run**2) / (2 * (rest + (foot * onward.conj()).real))
        points = pose.position + np.concatenate([foot + (whole - run) * onward, once])
        mirrored = (bodies.velocity * onward.conj()[:, None]).real - own[some]
        straight = (relative * (once.conj() / np.abs(once))[:, None]).real
        some = np.tile(some, 2)
        miss = rate[some, None] - np.concatenate([mirrored, (mirrored + straight) / 2])
        slope = np.abs((bodies.velocity * onward.conj()[:, None]).imag) * _SLACK[1] * 2
        off = misfit(points, np.tile(onward, 2), some, 1.5 * _SLACK[0])
        off += miss**2 / (_SLACK[2] ** 2 + np.tile(slope, (2, 1)) ** 2)
        np.maximum.at(image, some, expit(_ODDS - off / 2 + np.minimum(weaker[some] + 2, 0) / 1.5))
        chance = np.maximum(chance, image)
    trust = np.minimum(bodies.present / expit(objects.odds[rows, None]), 1) * bodies.real
    trust = trust * (bodies.row != rows[:, None])
    return (chance * trust).max(axis=1, initial=0)
