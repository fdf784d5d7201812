"""Made-up scans of a platoon in one lane, with the faults of a real receiver's.

They cost no samples, and share nothing with the simulator or the tracker's models.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Aliases, Returns, Scan, Sensor
from rigs.tracks import Instant

Course = Callable[[float], complex]  # the position at each time

SENSOR = Sensor((1.5, 100.0, 0.7), (0.6, 1 / 6, 0.085), cells=10**6)
_BLIND_SPEED, _NOTCH = 5.4, 0.3  # m/s
_ODOMETRY = np.array([0.1, 0.1, 0.05, 0.05, math.radians(0.3)])


@dataclass(frozen=True)
class Thing:
    """Its near end follows `course`. `parts` are further points, as ways from there, with dBsm."""

    course: Course
    rcs: float = 10.0
    parts: Sequence[tuple[complex, float]] = ()
    height: float = 0.0


def steady(position: complex, velocity: complex, **more: object) -> Thing:
    return Thing(lambda time: position + velocity * time, **more)


def car(position: complex, velocity: complex) -> Thing:
    return steady(position, velocity, parts=[(0.9 - 0.9j, -3), (3.6 - 0.9j, -3), (0.7j, 4)])


def truck(position: complex, velocity: complex) -> Thing:
    parts = [(along - 1.2j, 4) for along in (1.5, 4, 7, 11.5, 15)]
    return steady(position, velocity, rcs=21, parts=parts)


def cutting_in(speed: float, behind: float = 12.0) -> Thing:
    """It keeps pace in the next lane, and changes lane from the second second to the fourth."""

    def course(time: float) -> complex:
        share = min(max((time - 2) / 2, 0.0), 1.0)
        return complex(speed * time - behind, 1.75 * (1 + math.cos(math.pi * share)))

    return Thing(course)


@dataclass(frozen=True)
class Road:
    """`rail` is the place of one to the left, in which whatever is this side of it has images.

    The whole scene is turned by `heading` about the origin, and then moved to `origin`.
    """

    things: Sequence[Thing] = ()
    speed: float = 13.9
    vehicles: int = 3
    gap: float = 30.0
    body_length: float = 4.5
    found: float = 0.9
    wrong_aliases: float = 0.1
    rail: float | None = None
    heading: float = 0.0
    origin: complex = 0j

    def instants(self, seconds: float, seed: int) -> list[Instant]:
        rng, turn = np.random.default_rng(seed), cmath.exp(1j * self.heading)
        names = [f"vehicle_{index + 1}" for index in range(self.vehicles)]
        drift, memory, instants = rng.normal(size=(self.vehicles, 5)), math.exp(-0.1 / 5), []
        for time in (np.arange(round(seconds * 10)) / 10).tolist():
            drift = memory * drift + math.sqrt(1 - memory**2) * rng.normal(size=drift.shape)
            places = [self.speed * time - self.gap * index for index in range(self.vehicles)]
            reported = {
                name: Pose(
                    self.origin + turn * place + complex(x, y),
                    turn * self.speed + complex(u, v),
                    self.heading + yaw,
                )
                for name, place, (x, y, u, v, yaw) in zip(
                    names, places, (drift * _ODOMETRY).tolist(), strict=True
                )
            }
            truth, points = {}, []
            for number, thing in enumerate(self.things):
                at = thing.course(time)
                velocity = (thing.course(time + 1e-4) - thing.course(time - 1e-4)) / 2e-4
                truth[number] = (self.origin + turn * at, turn * velocity)
                parts = [(0j, thing.rcs), *thing.parts]
                points += [(at + way, velocity, rcs, thing.height) for way, rcs in parts]
            rear = 10 if self.body_length < 6 else 20
            points += [(p - self.body_length + 0j, self.speed + 0j, rear, 0) for p in places]
            scans = {
                name: self._scan(place, reported[name], points, time + 1, rng)
                for name, place in zip(names, places, strict=True)
            }
            instants.append(Instant(time + 1, truth, reported, scans))
        return instants

    def _scan(
        self, place: float, pose: Pose, points: list, stamp: float, rng: np.random.Generator
    ) -> Scan:
        first = math.ceil(place / 4)
        sides = (-7, self.rail or 8)
        posts = [(complex(4 * n, y), 0j, -3, 0) for n in range(first, first + 25) for y in sides]
        stray = place + cmath.rect(rng.uniform(10, 100), rng.uniform(-0.7, 0.7))
        echoes = []  # range, azimuth, range rate, dBsm, and whether it moves
        for position, velocity, rcs, height in [
            *points,
            *posts,
            (stray, rng.uniform(-30, 30), -5, 0),
        ]:
            paths = [(position - place, velocity - self.speed)]
            if self.rail and velocity and position.imag < self.rail:
                paths.append((paths[0][0].conjugate() + 2j * self.rail, paths[0][1].conjugate()))
            ranges = [math.hypot(abs(way), height) for way, _ in paths]
            rates = [
                (v * way.conjugate()).real / r for (way, v), r in zip(paths, ranges, strict=True)
            ]
            for out, back in np.ndindex(len(paths), len(paths)):
                both = [(values[out] + values[back]) / 2 for values in (ranges, rates)]
                echoes.append(
                    (
                        both[0],
                        cmath.phase(paths[back][0]),
                        both[1],
                        rcs - 8 * (out + back),
                        abs(velocity),
                    )
                )
        distance, azimuth, rate, rcs, speed = np.transpose(echoes)
        seen = (distance > 1.5) & (distance < 100) & (np.abs(azimuth) < 0.7)
        seen &= rng.random(len(seen)) < self.found
        errors = np.transpose(
            [0.1 + 0 * rate, np.radians(0.3 + 0.7 * (distance / 100) ** 2), 0.02 + 0 * rate]
        )
        distance, azimuth, rate = rng.normal(np.transpose([distance, azimuth, rate]), errors).T
        over_ground = rate + self.speed * np.cos(azimuth)  # known from the roadside
        doubted = np.flatnonzero((speed > 1.5) & (rng.random(len(seen)) < 3 * self.wrong_aliases))
        side = rng.choice((-1, 1), len(doubted))
        other = [azimuth[doubted] + 0.06 * side, over_ground[doubted] + _BLIND_SPEED * side]
        is_wrong = rng.random(len(doubted)) < 1 / 3
        for right, wrong in zip((azimuth, over_ground), other, strict=True):
            right[doubted[is_wrong]], wrong[is_wrong] = wrong[is_wrong], right[doubted[is_wrong]]

        def relative(azimuth: np.ndarray, speed: np.ndarray) -> np.ndarray:
            return speed - (pose.velocity * np.exp(-1j * (pose.heading + azimuth))).real

        returns = Returns(
            distance,
            azimuth,
            relative(azimuth, over_ground),
            errors,
            np.abs(over_ground) < _NOTCH,
            rcs + 85 - 40 * np.log10(distance + 20),
            rcs + rng.normal(0, 3, len(seen)),
            np.full(len(seen), 60.0),
            Aliases(doubted, other[0], relative(*other), np.full(len(doubted), 1 / 3)),
        )
        return Scan(stamp, pose, SENSOR, returns[seen])
