"""The scatterers of road users: a single point, or the many of a car, truck, cyclist or walker.

A vehicle follows Bühren and Yang's model: lobes at its ends, corners and wheel houses, and sides
that flash. All sizes are working values. They are drawn once for each object, so its fading and
its glint come from their phases alone.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import Body, RoadUser
from cav_tap_scheduler.simulation.bodies import Outline
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.reflectors import Reflectors

TOPS = {"car": 1.5, "truck": 4.0}  # m above the road; the other kinds hide nothing
_AXLES = {"car": (0.19, 0.81), "truck": (0.09, 0.17, 0.25, 0.68, 0.91)}  # shares of the length
_RIBS = 1.3  # m apart
_SPREAD_DB = 2.0  # of each scatterer's strength
_WHEEL, _STRIDE = 37.0, 6.0  # rad/s at which a point of a wheel goes round, and a limb swings


class _Point(NamedTuple):
    """In the body's frame, whose x runs from one end to the other."""

    place: complex
    height: float  # above the road
    level_db: float  # from the whole body's, seen from behind
    facing_deg: float = 0.0
    lobe_deg: float = math.inf
    swing: float = 0.0  # share of the body's speed by which its own goes up and down
    rate: float = 0.0  # rad/s at which it does
    phase: float = 0.0


def points(scenario: Scenario, users: Mapping[int, RoadUser], lead: Pose) -> Reflectors:
    """Of `users` of no kind, by owner: one main point each, and the glints of a spread body."""
    rows, unit_snr = [], scenario.unit_snr
    for owner, user in users.items():
        if user.rcs_dbsm is None:
            power = user.power * abs(user.position - lead.position) ** 4
        else:
            power = unit_snr * 10 ** (user.rcs_dbsm / 10)
        spread = user.body.spread if user.body else 0.0
        glints = box.glints if spread and (box := Outline.of(user)) else np.zeros(0)
        # About half of the glints face a radar.
        shares = [(user.position, 1 - spread), *((g, 2 * spread / len(glints)) for g in glints)]
        rows += [
            (point, (power * share) ** 0.5, user.velocity, user.acceleration, user.height,
             user.rcs_dbsm is None, user.fading, owner, index == 0)
            for index, (point, share) in enumerate(shares)
        ]  # fmt: skip
    names = ("velocities", "accelerations", "heights", "ideal", "fading", "owners", "main")
    positions, amplitudes, *rest = ([row[n] for row in rows] for n in range(2 + len(names)))
    return Reflectors.of(
        positions, amplitudes, mirrored=True, **dict(zip(names, rest, strict=True))
    )


def scatterers(
    scenario: Scenario, user: RoadUser, owner: int, time: float, seed: int
) -> Reflectors:
    """Of a user that has a kind. It turns as a rigid body."""
    assert user.body
    assert user.rcs_dbsm is not None
    layout = _layout(user.kind, user.body, seed, user.name, user.number)
    place, height, level_db, facing, lobe, swing, rate, phase = layout[0], *layout[1:].real
    arms, turning = place * user.axis, 1j * user.turn_rate
    return Reflectors.of(
        user.position + arms,
        np.sqrt(scenario.unit_snr * 10 ** ((user.rcs_dbsm + level_db) / 10)),
        velocities=user.velocity * (1 + swing * np.cos(rate * time + phase)) + turning * arms,
        accelerations=user.acceleration + turning**2 * arms,
        heights=height - scenario.hardware.height,
        owners=owner,
        normals=user.axis * np.exp(1j * np.radians(facing)),
        lobes=np.radians(lobe),
        mirrored=True,
    )


@functools.lru_cache(maxsize=512)
def _layout(kind: str, body: Body, seed: int, name: str, number: int) -> np.ndarray:
    """A row for each field of `_Point`."""
    rng = keyed(seed, "shape", name, number)
    made = _vehicle(kind, body, rng) if kind in TOPS else _person(kind, body, rng)
    layout = np.array(list(made)).T
    layout[2] += rng.normal(0, _SPREAD_DB, layout.shape[1])
    layout[7] = rng.uniform(0, 2 * np.pi, layout.shape[1])
    return layout


def _vehicle(kind: str, body: Body, rng: np.random.Generator) -> Iterator[_Point]:
    """All lie on the outline, so that the body hides its far side."""
    length, half = body.length, body.width / 2
    for end, facing, inwards in ((0.0, 180.0, 1), (length, 0.0, -1)):
        for across in np.array([-0.6, 0, 0.6]) + rng.uniform(-0.2, 0.2, 3):
            place = complex(end + inwards * rng.uniform(-0.015, 0.015), across * half)
            yield _Point(place, rng.uniform(0.4, 1.1), -6, facing, 60)
        for side in (-1, 1):
            corner = complex(end + rng.uniform(-0.015, 0.015), side * half)
            yield _Point(corner, rng.uniform(0.4, 0.9), -7, facing - inwards * side * 45, 110)
    for side in (-1, 1):

        def at(distance: float, side: int = side) -> complex:
            return complex(distance + rng.uniform(-0.1, 0.1), side * half)

        for axle in np.multiply(_AXLES[kind], length).tolist():
            yield _Point(at(axle), rng.uniform(0.5, 0.8), -7, 90 * side, 130)
            for reach in rng.uniform(0.5, 1.0, 2):
                level_db, rate = rng.uniform(-25, -10), _WHEEL * rng.uniform(0.8, 1.2)
                yield _Point(at(axle), rng.uniform(0.2, 0.5), level_db, 90 * side, 160, reach, rate)
        for panel in np.arange(0.75, length, 1.5).tolist():
            yield _Point(at(panel), rng.uniform(0.5, 1.0), 0, 90 * side, 10)
        for rib in np.arange(_RIBS / 2, length, _RIBS).tolist() if kind == "truck" else ():
            yield _Point(at(rib), rng.uniform(0.9, 1.5), -14, 90 * side, 150)


def _person(kind: str, body: Body, rng: np.random.Generator) -> Iterator[_Point]:
    def at(share: float) -> complex:
        return complex(share * body.length, rng.uniform(-0.3, 0.3) * body.width)

    yield _Point(at(rng.uniform(0.4, 0.6)), rng.uniform(0.9, 1.2), -2)
    for _ in range(2):
        yield _Point(at(rng.uniform(0.2, 0.8)), rng.uniform(0.5, 1.5), -8)
    rides = kind == "cyclist"
    for height in (0.3, 0.5, 0.9, 1.1):
        swing = rng.uniform(0.1, 0.25) if rides else rng.uniform(0.5, 1.0)
        yield _Point(at(0.5), height, rng.uniform(-18, -10), swing=swing, rate=_STRIDE)
    for share in (0.1, 0.25, 0.75, 0.9) if rides else ():
        swing, rate = rng.uniform(0.5, 1.0), _WHEEL * rng.uniform(0.4, 0.6)
        yield _Point(
            at(share), rng.uniform(0.2, 0.6), rng.uniform(-20, -10), swing=swing, rate=rate
        )
