"""The tracker's kernels as a textbook would write them: one object at a time, with whole matrices.

A state is x, y, their rates, and the height's square. Points and directions are complex numbers.
Each function has the name of its kernel, and leaves its arguments as they are.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtr

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking.association import Pairs
from cav_tap_scheduler.tracking.ghosts import Bodies, Mirrors
from cav_tap_scheduler.tracking.models import MODEL, MODES, STANDING
from cav_tap_scheduler.tracking.objects import Objects
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.sensors import Readings
from cav_tap_scheduler.tracking.tables import Table

PLACE, SPEED, HEIGHT = slice(0, 2), slice(2, 4), 4
Row = np.record


def _rows(table: Table) -> list[Row]:
    """What is assigned to a row's field goes into the table."""
    return list(table.records.view(np.recarray))


def _xy(point: complex) -> np.ndarray:
    return np.array([point.real, point.imag])


def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def _rotation(direction: complex) -> np.ndarray:
    return np.array([_xy(direction), _xy(1j * direction)]).T


def _aligned(axis: complex, along: float, across: float) -> np.ndarray:
    return _rotation(axis) @ np.diag([along, across]) @ _rotation(axis).T


def _matrix(ellipse: Row) -> np.ndarray:
    mean, tilt = ellipse["mean"], ellipse["tilt"]
    return np.array([[mean + tilt.real, tilt.imag], [tilt.imag, mean - tilt.real]])


def _ellipse(matrix: np.ndarray) -> tuple[float, complex]:
    (xx, xy), (_, yy) = matrix
    return (xx + yy) / 2, complex((xx - yy) / 2, xy)


def _variance(covariance: np.ndarray, direction: complex) -> float:
    return _xy(direction) @ covariance @ _xy(direction)


def _known(value: float, otherwise: float = 0.0) -> float:
    return otherwise if math.isnan(value) else value


def _student(distance: float, dimensions: int, freedom: float) -> float:
    return (1 + distance / freedom) ** (-(freedom + dimensions) / 2)


def _lift(radar: Pose, direction: complex, distance: float) -> float:
    """∂(Doppler)/∂(height²) of something at rest, kept finite within 5 m."""
    return _dot(radar.velocity, direction) / (2 * (distance**2 + 5**2))


def _mixture(
    weights: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of a mixture of Gaussians."""
    weights = weights / weights.sum()
    mean = weights @ means
    parts = zip(weights, means - mean, covariances, strict=True)
    return mean, sum(weight * (P + np.outer(off, off)) for weight, off, P in parts)


def _summarise(one: Row) -> None:
    x, P = _mixture(one.modes, one["mean"], one.covariance)
    one.position, one.velocity = complex(*x[PLACE]), complex(*x[SPEED])
    one.position_error, one.velocity_error = _ellipse(P[PLACE, PLACE]), _ellipse(P[SPEED, SPEED])
    W = np.diag([1, 1 / 3]) @ _rotation(one.forward).T  # a speed across the road counts a third
    one.moving = 0
    for chance, x, P in zip(one.modes, one["mean"], one.covariance, strict=True):
        speed = np.linalg.norm(W @ x[SPEED])
        J = W.T @ W @ x[SPEED] / (speed + 1e-9)
        deviation = math.sqrt(J @ P[SPEED, SPEED] @ J + 5e-10)
        one.moving += chance * ndtr((speed - MODEL.creep) / deviation)


def predict_objects(objects: Objects, seconds: float, road: Road) -> Objects:
    """The mixing and prediction of an interacting multiple model filter."""
    result = objects.changed()
    switches = MODES.switches * min(seconds, 1)
    switches += np.diag(1 - switches.sum(axis=1))
    for one in _rows(result):
        place, one.forward = road.locate(np.array(one.position))
        joint = one.modes[:, None] * switches  # from the mode of each row to that of each column
        mixing = joint**3 / (joint**3).sum(axis=0)
        means, kept = mixing.T @ one["mean"], mixing * (mixing >= 1e-9)
        covariances = [_mixture(weights, one["mean"], one.covariance)[1] for weights in kept.T]
        for mode, (x, P) in enumerate(zip(means, covariances, strict=True)):
            F, Q = _motion(one, mode, mixing[STANDING, mode], seconds, road, place.real)
            Q[HEIGHT, HEIGHT] = x[HEIGHT] ** 2 * seconds / 4
            one["mean"][mode], one.covariance[mode] = F @ x, F @ P @ F.T + Q
        one.modes = joint.sum(axis=0)
        _summarise(one)
        one.place, one.forward = road.locate(np.array(one.position))
        one.axis = _axis(one)
    return result


def _motion(
    one: Row, mode: int, starting: float, seconds: float, road: Road, ahead: float
) -> tuple[np.ndarray, np.ndarray]:
    """F and Q. `starting` is the share of this mode that stood until now."""
    speed, decay = _dot(one.velocity, one.forward), math.exp(-seconds / MODEL.weave_time)
    held = (0, speed**2 / (speed**2 + (3 * MODEL.walk) ** 2), 1, 0.5, 0)[mode]  # to its lane
    turn = _rotation(cmath.exp(1j * road.curvature * speed * seconds))
    A = (mode != STANDING) * turn @ _aligned(one.forward, 1, 1 - held * (1 - decay))
    F = np.eye(5)
    F[PLACE, SPEED], F[SPEED, SPEED] = seconds * (np.eye(2) + A) / 2, A

    weave = MODEL.weave**2 + speed**2 * (MODEL.weave_angle**2 + (road.error * ahead) ** 2)
    along = MODES.along[mode] * seconds + starting * min(MODES.first_along[mode], MODEL.walk) ** 2
    across = MODES.across[mode] * seconds + held * weave * (1 - decay**2)
    across += starting * min(MODES.first_across[mode], MODEL.walk) ** 2
    Q = np.zeros((5, 5))
    white_acceleration = [[seconds**2 / 3, seconds / 2], [seconds / 2, 1]]
    Q[:4, :4] = np.kron(white_acceleration, _aligned(one.forward, along, across))
    breadth = min(4 * math.sqrt(one.scatter), one.width)
    Q[PLACE, PLACE] += MODEL.wander * seconds * breadth * _aligned(one.axis, 1, breadth / 5)
    return F, Q


def _axis(one: Row) -> complex:
    """Along the road, unless the object clearly crosses it. The near end stays the near one."""
    along, across = _xy(one.velocity / one.forward)
    doubt = 4 * _variance(_matrix(one.velocity_error), 1j * one.forward) + MODEL.walk**2 / 2
    crossing = across**2 / (across**2 + doubt)
    along += math.copysign(2 * MODEL.walk * (1 - crossing), along)
    axis = one.forward * cmath.exp(1j * math.atan2(across * crossing, along))
    return axis if _dot(axis, one.axis) >= 0 else -axis


def count_neighbours(readings: Readings, returns: int, reach: complex) -> np.ndarray:
    """Under a cone around each reading: the standing returns, and the movers of other speeds."""
    way = readings.place[:returns] - readings.place[:, None]
    cone = np.maximum(1 - np.hypot(way.real / reach.real, way.imag / reach.imag), 0)
    cone[np.arange(len(readings)), readings.source] = 0
    cone[readings.rcs[:returns] < readings.rcs[:, None] - 1.5 * MODEL.fading] = 0
    gap = np.abs(readings.speed[:returns] - readings.speed[:, None])
    differs, stands = np.minimum(gap / (3 * MODEL.speed_slack), 1), readings.is_standing[:returns]
    return np.column_stack([cone @ stands, (cone * differs) @ (1 - stands)])


def gate_readings(objects: Objects, readings: Readings, radar: Pose) -> Pairs:
    found = []
    for row, one in enumerate(_rows(objects)):
        # The coarse gate is a box in range and Doppler.
        far, fast = (
            math.sqrt(MODEL.gate * np.trace(_matrix(error)))
            for error in (one.position_error, one.velocity_error)
        )
        gaps = np.abs(readings.range - abs(one.position - radar.position))
        misses = np.abs(readings.speed - _dot(one.velocity, readings.direction))
        near = np.flatnonzero((gaps < one.span + one.width + 1 + far) & (misses <= 3 + fast))
        for column, reading in zip(near, _rows(readings[near]), strict=True):
            offset = (reading.point - one.position) / one.axis
            if density := _density(one, reading, offset, radar):
                found.append((row, column, offset, density))
    columns = zip(("row", "reading", "offset", "density"), zip(*found, strict=True), strict=False)
    return Pairs.of(len(found), **dict(columns))


def _density(one: Row, reading: Row, offset: complex, radar: Pose) -> float:
    """Of a reading that this object gave, or 0 outside the gate."""
    sight = reading.direction
    lift = one.modes[STANDING] * _lift(radar, sight, reading.range)
    miss = reading.speed - _dot(one.velocity, sight) - lift * one["mean"][STANDING, HEIGHT]
    variance = (
        _variance(_matrix(one.velocity_error), sight)
        + lift**2 * one.covariance[STANDING, HEIGHT, HEIGHT]
        + one.modes @ MODES.doppler**2
        + reading.rate_error**2
        + (_dot(one.velocity - radar.velocity, 1j * sight) * reading.azimuth_error) ** 2
    )
    depth = min(max(offset.real, 0), one.span)  # of the body's nearest point
    edge = MODEL.edge * one.width * (3 if offset.real > one.span else 1)
    S = _matrix(one.position_error) + _matrix(reading.noise)
    S += _aligned(one.axis, edge**2, one.scatter)
    y = _xy(reading.point - one.position - depth * one.axis)
    distance = y @ np.linalg.solve(S, y)
    if distance >= MODEL.gate or miss**2 >= MODEL.gate * variance + 1:
        return 0.0
    blur = math.sqrt(_variance(S, one.axis))
    from_end = math.exp(-((depth / blur) ** 2) / 2)
    from_body = math.sqrt(math.tau) * blur / (math.sqrt(math.tau) * blur + one.span)
    louder = _known(reading.rcs - one.rcs) / MODEL.fading
    strength = 1 / (1 + (louder / (2 if louder > 0 else 4)) ** 4)
    place = _student(distance, 2, 2 * MODEL.tails) / math.sqrt(np.linalg.det(math.tau * S))
    doppler = _student(miss**2 / variance, 1, MODEL.tails) / math.sqrt(math.tau * variance)
    beside, unsure = (
        max(abs(offset.imag) - one.width / 2, 0),
        _variance(S, 1j * one.axis) - one.scatter,
    )
    within = math.exp(-(beside**2) / (4 * unsure + MODEL.slack**2))
    return reading.chance * (from_end + from_body) / 2 * strength * place * doppler * within


class _Measurement(NamedTuple):
    z: np.ndarray  # x, y and Doppler
    noise: np.ndarray  # their covariance, but for what depends on the mode
    direction: complex
    lead: Row  # the likeliest reading
    chance: float


def update_objects(
    objects: Objects, readings: Readings, pairs: Pairs, sees_end: np.ndarray, radar: Pose
) -> tuple[Objects, np.ndarray]:
    """The objects, and each one's probability of having had a return."""
    result, chances = objects.changed(), np.zeros(len(objects))
    for row, one in enumerate(_rows(result)):
        if len(own := pairs[np.flatnonzero(pairs.row == row)]):
            seen = _measure(one, readings[own.reading], own, sees_end[row])
            _correct(one, seen, radar)
            chances[row] = seen.chance
    return result, chances


def _measure(one: Row, readings: Readings, pairs: Pairs, sees_end: bool) -> _Measurement:
    """One measurement from an object's readings, which also teach it its body."""
    best, chance = np.argmax(pairs.density * pairs.share), min(pairs.share.sum(), 1)
    lead, along, aside = _rows(readings)[best], pairs.offset.real, pairs.offset.imag
    misses = readings.speed - _dot(one.velocity, readings.direction)
    across = np.array([_variance(R, 1j * one.axis) for R in readings.noise.matrices()])
    across += one.scatter
    apart = ((misses - misses[best]) / (2 * MODEL.speed_slack)) ** 2
    apart += (aside - aside[best]) ** 2 / (4 * across + one.width**2)
    weights = pairs.share * np.exp(-(apart**2) / 2)
    loudness = weights * 10 ** (np.nan_to_num(readings.rcs - lead.rcs) / 20)
    loudness /= loudness.sum()
    sure = weights >= pairs.share[best] / 2

    nearest = along[sure].min()
    inside = min(max(nearest, 0), one.span)
    end = nearest if sees_end else nearest - inside
    point = one.position + complex(end, np.average(aside, weights=weights / across)) * one.axis
    R = np.zeros((3, 3))
    R[:2, :2] = _matrix(lead.noise)
    R[:2, :2] += _aligned(one.axis, (MODEL.edge * one.width) ** 2 + inside**2, one.scatter)
    R[2, 2] = lead.rate_error**2 + loudness @ (misses - loudness @ misses) ** 2 / 2

    if sees_end and one.span < MODEL.longest / 3:  # a strong return inside draws the end to it
        shift = chance * MODEL.memory * inside * expit(_known(lead.rcs - one.rcs) + MODEL.fading)
        one["mean"][:, PLACE] += _xy(shift * one.axis)
        one.span -= shift
    one.looks += chance
    gain = chance * max(1 / one.looks, MODEL.memory)
    longer = min(along[sure].max() - max(end, 0), MODEL.longest) - one.span
    one.span = max(one.span + chance * longer * (1 / 2 if longer > 0 else MODEL.memory / 12), 0)
    blur = _variance(_matrix(lead.noise) + _matrix(one.position_error), 1j * one.axis)
    scatter = np.average(aside**2, weights=weights) - blur
    telling = 1 / (1 + blur / (one.scatter + MODEL.edge**2)) ** 2
    one.scatter += gain * telling * (scatter - one.scatter)
    one.scatter = np.clip(one.scatter, MODEL.edge**2 / 2, max(one.width**2 / 6, MODEL.edge**2))
    is_flank = (along > one.width + MODEL.slack) & (one.moving > 0.5)
    rcs = np.fmax.reduce((readings.rcs + MODEL.fading * is_flank)[sure])
    louder = _known(rcs - one.rcs)
    usual = 1 / (1 + (louder / (1.7 * MODEL.fading)) ** 4)
    follows = usual * gain + (1 - usual) * (chance / 2 if louder > 0 else 0)
    one.rcs = _known(one.rcs, rcs) + follows * louder
    one.slip += gain * (np.clip(nearest - inside, -2 * MODEL.slack, 2 * MODEL.slack) - one.slip)
    z = np.array([point.real, point.imag, loudness @ readings.speed])
    return _Measurement(z, R, loudness @ readings.direction, lead, chance)


def _correct(one: Row, seen: _Measurement, radar: Pose) -> None:
    """Each mode's Kalman update, mixed with its prior as in probabilistic data association."""
    lift, left = _lift(radar, seen.direction, seen.lead.range), 1j * seen.direction
    freedom, updates, likelihoods = 2 * MODEL.tails, [], []
    for mode, (x, P) in enumerate(zip(one["mean"], one.covariance, strict=True)):
        H = np.zeros((3, 5))
        H[:2, PLACE], H[2, SPEED] = np.eye(2), _xy(seen.direction)
        H[2, HEIGHT] = lift if mode == STANDING else 0
        # What one deviation in azimuth does to the point, which `noise` has, and to Doppler.
        moved = _xy(1j * seen.lead.direction) * seen.lead.range * seen.lead.azimuth_error
        slowed = _dot(radar.velocity - complex(*x[SPEED]), left) * seen.lead.azimuth_error
        R = seen.noise.copy()
        R[2, 2] += slowed**2 + MODES.doppler[mode] ** 2
        R[:2, 2] = R[2, :2] = moved * slowed
        y, S = seen.z - H @ x, H @ P @ H.T + R
        K, distance = np.linalg.solve(S, H @ P).T, y @ np.linalg.solve(S, y)
        trust = min(1, (freedom + 6) / (freedom + distance))  # an outlier counts for less
        updates.append((K @ y, K @ S @ K.T, trust))
        likelihoods.append(_student(distance, 3, freedom) / math.sqrt(np.linalg.det(S)))
    hits = seen.chance * np.array(likelihoods) / (one.modes @ likelihoods)
    evidence = 1 - seen.chance + hits
    for mode, (step, gained, trust) in enumerate(updates):
        beta = hits[mode] / evidence[mode]
        one["mean"][mode] += trust * beta * step
        one.covariance[mode] += trust * beta * ((1 - beta) * np.outer(step, step) - gained)
    modes = np.maximum(one.modes * evidence, 1e-9)
    one.modes = modes / modes.sum()
    lowest = -min(MODEL.creep / 2 / (abs(lift) + 1e-9), MODEL.longest**2)
    one["mean"][STANDING, HEIGHT] = max(one["mean"][STANDING, HEIGHT], lowest)
    _summarise(one)


class _Path(NamedTuple):
    """If an echo came this way, its body is at `point`, where the ray runs along `onward`."""

    point: complex
    onward: complex
    leaves: complex  # the direction of the other leg at the radar
    arrives: complex  # and at the body


def explain_objects(
    objects: Objects, rows: np.ndarray, bodies: Bodies, mirrors: Mirrors, radar: Pose, road: Road
) -> tuple[np.ndarray, np.ndarray]:
    """For each of `rows`, the probability that it is a ghost, and whether it is beyond a mirror."""
    ghost, beyond = np.zeros((2, len(rows)))
    for k, one in enumerate(_rows(objects[rows])):
        paths = [p for line in mirrors.line for p in _paths(one.position, line, radar, road)]
        beyond[k] = bool(paths)
        for body in _rows(bodies[np.flatnonzero(bodies.row != rows[k])]):
            credit = body["real"] * min(body.present / expit(one.odds), 1)
            for odds, factor in _explanations(one, body, paths, radar):
                if odds > -9:
                    ghost[k] = max(ghost[k], credit * factor * expit(odds))
    return ghost, beyond


def _paths(image: complex, mirror: np.ndarray, radar: Pose, road: Road) -> list[_Path]:
    """With two bounces and with one, for a radar at the road's origin."""
    aside, start, stop = mirror
    distance, bearing = cmath.polar(image - radar.position)
    sight, bend = cmath.exp(1j * bearing), road.curvature
    # The mirror is the circle of radius 1/bend − aside about the road's centre, or a line.
    roots = np.roots([bend, -2 * math.sin(bearing - road.heading), 2 * aside - bend * aside**2])
    run = min((root.real for root in roots if not root.imag and root.real > 0), default=math.inf)
    if run >= distance + 1:
        return []
    foot = radar.position + run * sight
    place, tangent = road.locate(np.array(foot))
    if not start <= place.real <= stop:
        return []
    onward = sight - 2 * _dot(sight, 1j * tangent) * 1j * tangent

    def excess(leg: float) -> float:
        """Of the way straight out and back by the mirror, over the one that was measured."""
        return abs(foot + leg * onward - radar.position) + leg + run - 2 * max(distance, run + 5e-4)

    once = foot + brentq(excess, 0, 2 * distance + 2) * onward
    straight = (once - radar.position) / abs(once - radar.position)
    twice = foot + (distance - run) * onward
    return [_Path(twice, onward, sight, onward), _Path(once, onward, straight, straight)]


def _explanations(
    one: Row, body: Row, paths: list[_Path], radar: Pose
) -> Iterator[tuple[float, float]]:
    """The ln odds of each way to be this body's echo, and a factor on its probability."""
    distance = abs(one.position - radar.position)
    sight = (one.position - radar.position) / distance
    rate = _dot(one.velocity - radar.velocity, sight)
    across = (MODEL.angle_slack * distance) ** 2
    across += _variance(_matrix(one.position_error), 1j * sight)

    def misfit(point: complex, ray: complex, slack: float) -> float:
        local, half = (point - body.end) / body.axis, body.width / 2
        nearest = complex(min(max(local.real, 0), body.length), min(max(local.imag, -half), half))
        y = _xy((local - nearest) * body.axis)
        S = (slack**2 + body.blur) * np.eye(2) + _aligned(ray, 0, across)
        return y @ np.linalg.solve(S, y)

    def too_loud(margin: float) -> float:
        return 6 * max(-margin, 0) / MODEL.fading

    # It lies inside the body.
    loud = too_loud(_known(body.rcs - one.rcs, MODEL.fading / 2) - MODEL.fading)
    yield 1 - misfit(one.position, sight, MODEL.edge) - loud, 1

    # It left by way of a mirror, and came straight back.
    direct, bearing = cmath.polar((body.end - radar.position) / sight)
    if math.cos(bearing) > 0 and distance - direct >= MODEL.slack:
        fastest = _dot(body.velocity - radar.velocity, cmath.exp(1j * bearing) * sight)
        low, high = sorted([fastest, fastest * distance / (2 * distance - direct)])
        farthest = body.length + (direct + math.hypot(direct, MODEL.longest, MODEL.longest)) / 2
        off = (max(low - rate, rate - high, 0) / MODEL.speed_slack) ** 2
        off += (max(distance - farthest, 0) / MODEL.slack) ** 2
        aside = distance * (abs(math.sin(bearing)) - body.width / 2 / direct)
        in_line = expit(2 - aside / math.sqrt(across / 8 + MODEL.edge**2))
        yield MODEL.match_odds - off / 2 - loud, in_line

    # It came back by way of a mirror. The range rate is the mean of the two legs'.
    for path in paths:
        out = _dot(body.velocity, path.arrives) - _dot(radar.velocity, path.leaves)
        back = _dot(body.velocity, path.onward) - _dot(radar.velocity, sight)
        slope = 2 * MODEL.angle_slack * _dot(body.velocity, 1j * path.onward)
        off = (rate - (out + back) / 2) ** 2 / (MODEL.speed_slack**2 + slope**2)
        if off <= MODEL.gate:
            off += misfit(path.point, path.onward, 1.5 * MODEL.slack)
            loud = too_loud(_known(body.rcs - one.rcs) + MODEL.fading / 2)
            yield MODEL.match_odds - off / 2 - loud, 1
