"""Everything that reflects at one instant, and the echoes that it gives between any two radars."""

from __future__ import annotations

import cmath
import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import Move, RoadUser
from cav_tap_scheduler.simulation import shapes
from cav_tap_scheduler.simulation.bodies import Outline, Shadows
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.flight import Echoes, Platform, faintest
from cav_tap_scheduler.simulation.light import Legs, Light
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.reflectors import Reflectors
from cav_tap_scheduler.simulation.structures import Structures
from cav_tap_scheduler.simulation.surface import Surface

_SPECKLES = 8191
_VIBRATIONS = ((15.0, 1.0), (45.0, 1 / 3))  # Hz, and the share of `errors.vibration`


class Scenery:
    """What stays the same in a scenario's world."""

    def __init__(self, scenario: Scenario, drive: Drive, seed: int) -> None:
        self.scenario, self.drive, self.seed = scenario, drive, seed
        self.surface = Surface(scenario.road, drive.aside, seed) if scenario.road else None
        self.speckle = complex_normal(keyed(seed, "speckle"), _SPECKLES)
        self.obstacles = [
            drive.bent(dataclasses.replace(obstacle, fading=False, number=-number))
            for number, obstacle in enumerate(scenario.obstacles, 1)
        ]
        self._yaws = functools.cache(self._draw_yaw)
        self._shakes = {
            name: keyed(seed, "shake", name).random(len(_VIBRATIONS)).tolist()
            for name in scenario.names
        }

    def mount_yaw(self, name: str, index: int = 0) -> float:
        """How far each radar of a vehicle looks to the left of where it should."""
        return self._yaws(name, index)

    def _draw_yaw(self, name: str, index: int) -> float:
        rng = keyed(self.seed, "mount", name + "+" * index)
        share = float(rng.choice([-1, 1]) * rng.uniform(2 / 3, 4 / 3))
        return share * math.radians(self.scenario.errors.mount_yaw_deg)

    def scene(
        self, time: float, poses: Mapping[str, Pose], targets: Sequence[Target], lead: str
    ) -> Scene:
        return Scene(self, time, poses, [RoadUser.of(target) for target in targets], lead)

    def platform(self, name: str, pose: Pose, time: float) -> Platform:
        """The radar of a vehicle at `pose`, as it is truly mounted."""
        size = self.scenario.errors.vibration
        # Not quite those rates, or every frame would catch the vibration in one of two phases.
        rates = [
            r * (0.9 + 0.2 * n) for (r, _), n in zip(_VIBRATIONS, self._shakes[name], strict=True)
        ]
        vibrations = tuple(
            (cmath.rect(size * share, 2 * math.pi * rate * (time + 1)), rate)
            for (_, share), rate in zip(_VIBRATIONS, rates, strict=True)
            if size
        )
        turned = dataclasses.replace(pose, heading=pose.heading + self.mount_yaw(name))
        return Platform(turned, -self.drive.braking(name, time) * pose.boresight, vibrations)


class Scene:
    """`objects` are the targets, the roadside and the vehicles; `ground` is the physical road.

    `poses` are the vehicles', and `platforms` their radars. `parked` and `members` are bodies.
    """

    def __init__(
        self,
        scenery: Scenery,
        time: float,
        poses: Mapping[str, Pose],
        targets: Sequence[RoadUser],
        lead: str,
    ) -> None:
        self._scenery, self.scenario, drive = scenery, scenery.scenario, scenery.drive
        self.time, self.poses, self.targets = time, poses, targets
        self.mount_yaw = scenery.mount_yaw
        self.platforms = {name: scenery.platform(name, pose, time) for name, pose in poses.items()}
        radars = list(poses.values()) if self.scenario.road else [poses[lead]]
        places = [drive.reached(radar, time) for radar in radars]
        self.structures = Structures(self.scenario, drive, scenery.seed, places)
        roadside, members = drive.roadside(radars, time), self._platoon()
        users = [*targets, *roadside, *scenery.obstacles, *members]
        self.outlines = {n: box for n, user in enumerate(users) if (box := Outline.of(user))}
        first_member = len(users) - len(members)
        self.parked = [box for n, box in self.outlines.items() if len(targets) <= n < first_member]
        self._carriers = {n: box for n, box in self.outlines.items() if n >= first_member}
        self.members = list(self._carriers.values())
        self.objects = self._objects(users, len(roadside), poses[lead])
        self.ground, self._patch_numbers = self._ground(radars)
        self.light = Light(self.scenario, self._shadows(users), self.structures)
        self._lit: dict[tuple[Pose, bool], Legs] = {}

    def echoes(self, sender: str | Pose, receiver: str | Pose, rng: np.random.Generator) -> Echoes:
        """All that count on the path between two vehicles' radars, or between radars at two poses.

        A fading point is new on each path and frame (Swerling 1). A patch of ground looks different
        to each pair of vehicles, but the same in every frame.
        """
        objects, (chosen, found) = self.objects, self._off_objects(sender, receiver)
        fading = complex_normal(rng, len(objects.positions))
        fading = np.where(objects.fading, fading, np.where(objects.ideal, fading / abs(fading), 1))
        names = sorted(end for end in (sender, receiver) if isinstance(end, str))
        pair = keyed(self._scenery.seed, *names).integers(_SPECKLES)
        speckle = self._scenery.speckle[(self._patch_numbers + pair) % _SPECKLES]
        out, back = (self._legs(end, of_ground=True) for end in (sender, receiver))
        ground = self.ground.amplitudes * out.gains[0] * back.gains[0] * speckle
        heard = np.abs(ground) > faintest(self.scenario.radar)
        patches = out.states[0, heard]
        return Echoes(
            np.concatenate([found.outward, patches]),
            np.concatenate([found.inward, patches]),
            np.concatenate([found.amplitudes * fading[chosen], ground[heard]]),
        )

    def snr_db(self, sender: str, receiver: str, only: np.ndarray | bool = True) -> np.ndarray:
        """Each target's mean on the straight path, with all its chirps and antennas integrated.

        `only` chooses among the points of `objects`.
        """
        radar, objects, count = self.scenario.radar, self.objects, len(self.targets)
        out, back = self._legs(sender), self._legs(receiver)
        chosen = np.flatnonzero((objects.owners >= 0) & (objects.owners < count) & only)
        aspect = objects.aspect(chosen, out.towards[0, chosen], back.towards[0, chosen])
        amplitudes = (objects.amplitudes * out.gains[0] * back.gains[0])[chosen] * aspect
        powers = np.bincount(objects.owners[chosen], np.abs(amplitudes) ** 2, count)
        return 10 * np.log10(
            np.maximum(powers * radar.loops * radar.tx_count * radar.rx_count, 1e-30)
        )

    def is_clear(self, name: str) -> np.ndarray:
        """Whether a vehicle's radar sees each point of `objects` past all other bodies."""
        return self._legs(name).is_clear

    def scattered_power(self, sender: Pose, receiver: str) -> float:
        """The sum over all echoes of a range-compressed sample's power, from any radar."""
        out, back = (self._legs(end, of_ground=True).gains[0] for end in (sender, receiver))
        parts = (
            self._off_objects(sender, receiver)[1].amplitudes,
            self.ground.amplitudes * out * back,
        )
        return float(sum(np.vdot(part, part).real for part in parts))

    def _off_objects(self, sender: str | Pose, receiver: str | Pose) -> tuple[np.ndarray, Echoes]:
        """Every way out goes with every way back. Also which point each echo is of."""
        out, back, least = self._legs(sender), self._legs(receiver), faintest(self.scenario.radar)
        bounds = self.objects.amplitudes * np.abs(out.gains)[:, None] * np.abs(back.gains)
        there, home, chosen = np.nonzero(bounds > least)
        amplitudes = self.objects.aspect(
            chosen, out.towards[there, chosen], back.towards[home, chosen]
        )
        amplitudes *= (
            self.objects.amplitudes[chosen] * out.gains[there, chosen] * back.gains[home, chosen]
        )
        return chosen, Echoes(out.states[there, chosen], back.states[home, chosen], amplitudes)

    def _legs(self, radar: str | Pose, of_ground: bool = False) -> Legs:
        pose = self.platforms[radar].pose if isinstance(radar, str) else radar
        if (pose, of_ground) not in self._lit:
            points = self.ground if of_ground else self.objects
            carriers = [n for n, box in self._carriers.items() if box.carries(pose.position)]
            self._lit[pose, of_ground] = self.light.legs(pose, points, carriers)
        return self._lit[pose, of_ground]

    def _objects(self, users: Sequence[RoadUser], roadside: int, lead: Pose) -> Reflectors:
        """`users` begin with the targets, and then so many of the `roadside`."""
        scenario, first = self.scenario, len(self.targets)
        targets, rows, others = (
            shapes.points(scenario, {n: users[n] for n in owners if not users[n].kind}, lead)
            for owners in (
                range(first),
                range(first, first + roadside),
                range(first + roadside, len(users)),
            )
        )
        rows = self.structures.with_lobes(dataclasses.replace(rows, mirrored=~rows.mirrored))
        shaped = [
            shapes.scatterers(scenario, user, owner, self.time, self._scenery.seed)
            for owner, user in enumerate(users)
            if user.kind
        ]
        return Reflectors.joined([targets, rows, others, *shaped, *self.structures.reflectors()])

    def _ground(self, radars: Sequence[Pose]) -> tuple[Reflectors, np.ndarray]:
        scenario, surface = self.scenario, self._scenery.surface
        if not surface:
            return Reflectors.of([], 0.0), np.zeros(0, int)
        positions, cross_sections, numbers = surface.patches(radars, scenario.reach)
        amplitudes = np.sqrt(scenario.unit_snr * cross_sections)
        return Reflectors.of(positions, amplitudes, heights=-scenario.hardware.height), numbers

    def _shadows(self, users: Sequence[RoadUser]) -> Shadows:
        tops = shapes.TOPS | {"": math.nan}
        owners = [owner for owner in self.outlines if users[owner].kind in tops]
        heights = [tops[users[owner].kind] - self.scenario.hardware.height for owner in owners]
        return Shadows([self.outlines[owner] for owner in owners], heights, owners)

    def _platoon(self) -> list[RoadUser]:
        """Seen from behind, as the platoon's radars see them. A body lies along its boresight."""
        members: list[RoadUser] = []
        for vehicle in self.scenario.vehicles if self.scenario.road else ():
            if pose := self.poses.get(vehicle.name):
                end, speeding = (
                    Outline.behind(pose, vehicle.body).end,
                    self.platforms[vehicle.name].acceleration,
                )
                velocity = pose.velocity + 1j * pose.yaw_rate * (end - pose.position)
                members.append(
                    _Member(
                        end, velocity, 0.0, vehicle.rcs_dbsm, False, vehicle.body,
                        (Move(0.0, velocity + speeding, 1.0),), pose.heading, vehicle.name,
                        kind=vehicle.kind, turn_rate=pose.yaw_rate,
                    )
                )  # fmt: skip
        return members


class _Member(RoadUser):
    @property
    def axis(self) -> complex:
        return cmath.exp(1j * self.heading)
