"""One detection for one body, for those who take the receiver's result without a tracker."""

from __future__ import annotations

import cmath

import numpy as np
from scipy.sparse.csgraph import connected_components

from cav_tap_scheduler.detection.decision import Alias, Detection
from cav_tap_scheduler.radar.returns import Returns

# Along and across the road, in m. Echoes of one speed with gaps below this are of one body.
_PERSON, _VEHICLE = (1.0, 1.0), (3.8, 2.5)
_RUNNING = 3.0  # m/s
_HEADWAY = 0.34  # s; no driver follows closer, so such a gap is that between the axles of a truck
_LESSER_DB = 6.0  # on a real street, wheels and second echoes were at least this far below


def bodies(
    returns: Returns, velocity: complex, blind_speed: float, resolution: float
) -> np.ndarray:
    """A label for each of `returns`, which come strongest first. Speeds are in m/s."""
    places = returns.range * np.exp(1j * returns.azimuth)
    speeds = returns.range_rate + (velocity * np.exp(-1j * returns.azimuth)).real
    # Nothing is farther apart than a headway at the fastest speed, or a car's length.
    reach = np.maximum(_HEADWAY * np.abs(speeds), 2 * _VEHICLE[1])
    near = np.abs(returns.range[:, None] - returns.range) <= reach[:, None]
    strong, weak = np.nonzero(np.triu(near, 1))
    speed, other, azimuths = speeds[strong], speeds[weak], returns.azimuth

    # Over a body, the speed along the line of sight changes with that line. Limbs add 0.75 m/s.
    turned = np.abs(speed * (np.cos(azimuths[weak]) / np.cos(azimuths[strong]) - 1))
    keeps_pace = (speed * other > 0) & (np.abs(speed - other) < _RUNNING / 4 + turned)
    is_lesser = returns.snr_db[weak] < returns.snr_db[strong] - _LESSER_DB
    is_vehicle = np.abs(speed) > _RUNNING
    along, across = (np.where(is_vehicle, *sizes) for sizes in zip(_VEHICLE, _PERSON, strict=True))
    along = np.where(is_lesser & is_vehicle, 2 * across, along)  # a car's far end
    along = np.maximum(along, _HEADWAY * np.abs(speed) * keeps_pace)
    apart = places[weak] - places[strong]
    unsure = 2 * returns.range[weak] * np.hypot(returns.errors[strong, 1], returns.errors[weak, 1])
    aside = np.abs(apart.imag) - unsure
    together = (np.abs(returns.range[weak] - returns.range[strong]) <= along) & (aside <= across)
    together &= np.abs(apart) <= np.hypot(along, across) + unsure

    # Two echoes in one cell are no plane wave, and may be given an alias of their speed.
    folds = (returns.range_rate[strong] - returns.range_rate[weak]) / blind_speed
    is_alias = np.abs(folds - np.rint(folds)) * blind_speed < 3 * resolution + turned
    # Of two that are as strong and both sure of their speeds, neither is that.
    has_others = np.bincount(returns.aliases.of, minlength=len(returns)) > 0
    is_doubtful = has_others[strong] | has_others[weak]
    # A wheel's parts move at up to twice its vehicle's speed. A slow one could be a person, and a
    # far one a car that is being overtaken.
    rolls = (other * np.sign(speed) > _RUNNING) & (np.abs(other) < 2 * np.abs(speed))
    rolls &= (aside < across / 2) & (unsure < across)
    linked = np.zeros(near.shape, bool)
    linked[strong, weak] = together & (
        keeps_pace | (is_alias & (is_lesser | (is_vehicle & is_doubtful))) | (is_lesser & rolls)
    )
    # A bounce leaves a body's speed, a longer path, and far less power than that path explains.
    linked |= (
        (returns.snr_db < returns.snr_db[:, None] - 5 * _LESSER_DB)
        & (np.abs(returns.range / returns.range[:, None] - 1.5) < 0.5)
        & (np.abs(speeds - speeds[:, None]) < 3 * resolution)
    )
    return np.asarray(connected_components(linked, directed=False)[1])


def detections(
    returns: Returns, velocity: complex, labels: np.ndarray, shares: np.ndarray, threshold: float
) -> list[Detection]:
    """The first return of each label, with errors that cover the others, in the radar's axes."""

    def over_ground(rates: np.ndarray, azimuths: np.ndarray) -> np.ndarray:
        return rates + (velocity * np.exp(-1j * azimuths)).real

    _, first, counts = np.unique(labels, return_index=True, return_counts=True)
    errors = returns.errors[first]
    for column, values in enumerate((returns.range, returns.azimuth)):
        offsets = values - (np.bincount(labels, values) / counts)[labels]
        errors[:, column] = np.sqrt(
            errors[:, column] ** 2 + np.bincount(labels, offsets**2) / counts
        )
    best = returns[first]
    passing = (velocity * np.exp(-1j * best.azimuth)).imag * best.errors[:, 1]
    errors[:, 2] = np.hypot(errors[:, 2], passing)
    others: list[list[Alias]] = [[] for _ in first]
    aliases = best.aliases
    speeds = over_ground(aliases.range_rate, aliases.azimuth)
    for of, *parts in zip(aliases.of, aliases.azimuth, speeds, aliases.chance, strict=True):
        others[of].append(Alias(*map(float, parts)))
    speeds = over_ground(best.range_rate, best.azimuth)
    table = np.c_[best.range, best.azimuth, best.range_rate, speeds, best.snr_db, best.evidence]
    found = [
        Detection(
            cmath.rect(*row[:2]), *row, threshold, tuple(paths), *sizes, aliases=tuple(rivals)
        )  # type: ignore[call-arg, misc]
        for row, paths, sizes, rivals in zip(
            table.tolist(), shares[first].tolist(), errors.tolist(), others, strict=True
        )
    ]
    return sorted(found, key=lambda detection: -detection.snr_db)
