"""Sequences of events for the simulated protocol. A vehicle is a letter, and a list a word.

The vehicle "A" is another one that also has the name "a".
"""

from __future__ import annotations

import itertools
from pathlib import Path

from cav_tap_scheduler.platoon import status, timing
from cav_tap_scheduler.platoon.audit import Pass, shared_slots
from cav_tap_scheduler.platoon.member import Member
from cav_tap_scheduler.platoon.messages import Reason, Schedule
from rigs.faults.world import Car, World


class Fleet:
    """Each event returns the fleet. `run` fails on a collision, unless it is told to expect one."""

    def __init__(self, folder: Path, seed: int = 0, clock_error: float = 0.001) -> None:
        self.world = World(folder, seed, clock_error)
        self._cars: dict[str, Car] = {}

    def __getitem__(self, name: str) -> Car:
        if name not in self._cars:
            self._cars[name] = self.world.add(name.lower(), ())
        return self._cars[name]

    def member(self, name: str) -> Member:
        if self[name].agent and not self[name].member:
            self.world.run(timing.TICK)  # Its life begins at its first tick.
        member = self[name].member
        assert member is not None, f"{name} is off"
        return member

    def run(self, seconds: float, safe: bool = True) -> Fleet:
        before = self.world.audit.collisions
        self.world.run(seconds)
        assert not safe or self.world.audit.collisions == before, "slots collided"
        return self

    def give(self, names: str, **attributes: object) -> Fleet:
        for name in names:
            vars(self[name]).update(attributes)
        return self

    def start(self, names: str, members: str = "", **attributes: object) -> Fleet:
        """Without `members`, with the list that is in its parameter file."""
        self.give(names, **attributes)
        for name in names:
            self[name].members = tuple(members) or self[name].members
            self.world.start(self[name])
        return self

    def stop(self, names: str) -> Fleet:
        for name in names:
            self.world.leave(self[name])
        return self

    def kill(self, names: str) -> Fleet:
        for name in names:
            self.world.kill(self[name])
        return self

    def switch_off(self, names: str) -> Fleet:
        for name in names:
            self.world.switch_off(self[name])
        return self

    def set(self, names: str, members: str) -> Fleet:
        for name in names:
            self.member(name).set_members(tuple(members))
        return self

    def rename(self, names: str, platoon: str) -> Fleet:
        for name in names:
            self.member(name).set_platoon(platoon)
        return self

    def go_on(self, name: str, without: str) -> Fleet:
        self.member(name).check_going_on(without, self.world.time)
        self.member(name).seat.go_on(self.world.time + self[name].clock_ahead)
        return self

    def split(self, *sides: str) -> Fleet:
        self.world.split(*([self[name] for name in side] for side in sides))
        return self

    def cut(self, *links: str) -> Fleet:
        """Only these links are down. "ab" is that from a to b."""
        self.world.cut = {(self[sender], self[receiver]) for sender, receiver in map(tuple, links)}
        return self

    def schedule(self, name: str) -> Schedule | None:
        mask = self.world.mask(self[name])
        return mask.schedule if mask else None

    def passes(self) -> list[str]:
        """The members of each schedule that is on air, its lead first. All of them must hold it."""
        held = {name: schedule for name in self._cars if (schedule := self.schedule(name))}
        lives = {m.identity: name for name, car in self._cars.items() if (m := car.member)}
        passes = {"".join(lives.get(m, m.name) for m in s.members) for s in held.values()}
        assert sorted("".join(passes)) == sorted(held), held
        return sorted(passes)

    def meeting(self, since: float) -> set[str]:
        """The pairs of radars that have sent chirps at one time on one carrier, solo or shared."""
        sent = [
            (name, start, Pass.of(mask, car.slot_time))
            for name, car in self._cars.items()
            for start, mask in car.frames
            if start >= since
        ]
        return {
            one + other
            for (one, start, first), (other, then, second) in itertools.combinations(sent, 2)
            if one != other
            and -second.length < then - start < first.length
            and shared_slots(first, second)
        }

    def missed(self) -> int:
        """The most frames that any radar has left out so far."""
        return max(self.world.missed(car) for car in self._cars.values())

    def shapes(self, name: str) -> set[tuple[int, float]]:
        """The number of slots and the period of every frame that it has sent."""
        passes = (Pass.of(mask) for _, mask in self[name].frames)
        return {(len(sent.antenna), sent.period) for sent in passes}

    def reason(self, name: str) -> Reason | None:
        mask = self[name].last_mask
        return mask.reason if mask else None

    def says(self, name: str) -> str:
        car, now = self[name], self.world.time + self[name].clock_ahead
        problems = status.problems(self.member(name), car.slot_time, now)
        return "; ".join([*car.complaints.recent(now), *problems])
