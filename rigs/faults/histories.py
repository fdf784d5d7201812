"""Seeded histories of faults and of what operators do, run through the real state machines.

They keep to what the promise rests on (docs/safety.md). Within that, lists differ, and orders come
late, never, or to some cars only. Strangers drive by with the same names, an operator goes on
without cars that are still transmitting, and an old state file is restored.
"""

from __future__ import annotations

import enum
import itertools
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.audit import Pass, shared_slots
from cav_tap_scheduler.platoon.member import Member
from rigs.faults.world import Car, World

CLOCK_ERROR = 0.02
FAULTS = 6
_MOST_CARS = 8
_PATIENCE = 12.0  # s for a platoon to recover
_MEMORY = Path("/dev/shm")


class Ending(enum.Enum):
    SHARING = "every member that is on shares slots, and no two radars meet"
    WAITING = "a platoon says what it waits for, and shares slots once its advice is followed"
    STUCK = "neither"


class Result(NamedTuple):
    """`missed` counts frames of all radars, and `most_missed` those of the worst."""

    collisions: int
    ending: Ending
    frames: int
    missed: int
    most_missed: int
    neighbours_met: bool


def fault_history(seed: int) -> Result:
    in_memory = _MEMORY if os.access(_MEMORY, os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=in_memory) as folder:
        history = History(Path(folder), seed)
        ending, world = history.play(), history.world
    for car in world.cars:
        world.switch_off(car)
    frames, missed = sum(len(car.frames) for car in world.cars), [c.missed for c in world.cars]
    audit = world.audit
    return Result(audit.collisions, ending, frames, sum(missed), max(missed), audit.overlaps > 0)


class History:
    def __init__(self, folder: Path, seed: int) -> None:
        self.world = world = World(folder, seed, CLOCK_ERROR)
        self._rng = world.rng
        world.replanning, world.slowness = 0.05, self._rng.choice([0.0, 0.15, 0.15, 0.2, 0.2])
        self._danger = self._rng.choice([0.0, 0.03, 0.1])
        count = self._rng.choice([2, 2, 2, 3, 3, 3, 3, 4, 4, 5])
        names = tuple(f"v{number}" for number in self._rng.sample(range(1, count + 1), count))
        self._cars = [world.add(name, names) for name in names]
        if count > 2 and self._rng.random() < 0.2:  # One was given another list, or another order.
            listed = [*names, "v9"][: count + seed % 2]
            self._rng.choice(self._cars).members = self._shuffled(listed)
        self._founding = {"platoon": names}  # the list that each platoon is founded with
        self._strangers: list[Car] = []
        self._backup: tuple[Car, bytes] | None = None
        self._went_on = False

    def play(self) -> Ending:
        network = (self._link, self._partition, self._partition, self._one_way, self._heal)
        computers = (self._stall, self._freeze, self._crash, self._clock, self._odometry)
        power = (self._leave, self._leave, self._start, self._start, self._restart, self._reboot)
        lists = (self._members, self._members, self._edit, self._newcomer, self._split, self._merge)
        others = (self._go_on_regardless, self._restore, self._meet_strangers)
        self._start()
        self.world.run(self._rng.choice([1.0, 1.5, 1.5]) + 4 * self.world.slowness)
        self._back_up()
        self.world.before_saving = self._ambush
        for _ in range(FAULTS):
            self._rng.choice([*network, *computers, *power, *lists, *others])()
            self.world.run(self._rng.choice([0.03, 0.1, 0.3, 0.6, 1.0]))
        return self._end()

    def _car(self) -> Car:
        return self._rng.choice([self._cars[0], *self._cars])

    def _some(self, cars: Sequence[Car]) -> list[Car]:
        return self._rng.sample(cars, self._rng.randint(1, len(cars)))

    def _shuffled(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(self._rng.sample(names, len(names)))

    def _link(self) -> None:
        world, choice = self.world, self._rng.choice
        world.loss, world.duplication = choice([0.0, 0.3, 0.7]), choice([0.0, 0.3])
        world.delay = choice([0.005, 0.1, 0.4, 1.5])

    def _partition(self) -> None:
        self.world.split(self._some(self._cars))

    def _one_way(self) -> None:
        pairs = itertools.permutations(self.world.cars, 2)
        self.world.cut = {pair for pair in pairs if self._rng.random() < 0.35}

    def _heal(self) -> None:
        self.world.cut, self.world.loss, self.world.delay = set(), 0.0, 0.005

    def _stall(self) -> None:
        self.world.stalled_until = self.world.time + self._rng.uniform(0.2, 1.5)

    def _freeze(self) -> None:
        self._car().frozen_until = self.world.time + self._rng.uniform(0.1, 2)

    def _crash(self) -> None:
        self.world.kill(self._car())

    def _ambush(self, car: Car) -> None:
        """A car writes its state file only in a change, which is the worst time for a fault."""
        if car in self._cars and self._rng.random() < self._danger:
            fault = self._rng.randrange(5)
            if fault == 0:
                self.world.kill(car)  # before the write
                self.world.after(self._rng.uniform(0, 0.5), self._revive, car)
            elif fault == 1:
                self.world.after(1e-3, self.world.start, car)  # straight after it
            elif fault == 2:
                self._partition()
            elif fault == 3:
                self._one_way()
            else:
                self.world.split([car])

    def _revive(self, car: Car) -> None:
        if car.agent is None:
            self.world.start(car)

    def _clock(self) -> None:
        """All step within the bound. One may jump past it, and is later stepped back."""
        for car in self._cars:
            self.world.wander(car)
        if self._rng.random() < 0.5:
            car = self._car()
            self.world.set_clock(car, self._rng.uniform(0.03, 0.2))
            self.world.after(self._rng.uniform(0.1, 1.5), self.world.wander, car)

    def _odometry(self) -> None:
        car = self._car()
        car.has_odometry = not car.has_odometry

    def _leave(self) -> None:
        for car in self._some(self._cars):
            self.world.after(self._rng.choice([0, self._rng.random()]), self.world.leave, car)

    def _start(self) -> None:
        for car in self._cars:
            if car.agent is None and self._rng.random() < 0.9:
                self.world.start(car)

    def _restart(self) -> None:
        self.world.start(self._car())

    def _reboot(self) -> None:
        """With their old parameter files, and often out of each other's range."""
        for car in self._cars:
            self.world.switch_off(car)
        self._rng.choice([self._heal, self._partition])()
        self._start()
        self.world.run(1.0)

    def _tell(self, cars: Sequence[Car], order: Callable[[Member], None]) -> None:
        """Each car gets the order at its own time, or never."""

        def give(car: Car) -> None:
            if car.member:
                order(car.member)

        for car in cars:
            if self._rng.random() < 0.9:
                self.world.after(self._rng.uniform(0, 0.4), give, car)

    def _tell_members(self, cars: Sequence[Car], members: tuple[str, ...]) -> None:
        """A car that is still to found a platoon under a new name keeps its list."""

        def order(member: Member) -> None:
            if member.seat.configuration.number or member.seat.platoon == "platoon":
                member.set_members(members)

        self._tell(cars, order)

    def _members(self) -> None:
        """One list for all, or one each for two sides."""
        side = self._some(self._cars)
        rest = [car for car in self._cars if car not in side]
        self._tell_members(side, tuple(car.name for car in side))
        own_list = rest and self._rng.random() < 0.5
        self._tell_members(rest, tuple(car.name for car in (rest if own_list else side)))

    def _edit(self) -> None:
        """A car that has been in its platoon restarts with another list in its parameter file."""
        car = self._car()
        if car.store is None or not car.store.is_saved:
            return
        stored = car.store.memory.stored
        if stored.records.keys() >= {stored.platoon, car.platoon}:
            others = (other.name for other in self._some(self._cars))
            car.members = self._shuffled(list(dict.fromkeys([car.name, *others])))
            self.world.start(car)

    def _newcomer(self) -> None:
        """Each lists all before it, so that no two have the same list."""
        if len(self._cars) < _MOST_CARS:
            members = (*(car.name for car in self._cars), f"v{len(self._cars) + 1}")
            self._tell_members(self._cars, members)
            self._cars.append(self.world.add(members[-1], members))
            self.world.start(self._cars[-1])

    def _go_on_regardless(self) -> None:
        """Once, for a car that is cut off from others which may well be transmitting."""
        if not self._went_on:
            self._partition()
            self.world.run(timing.SEARCH)
            self._went_on = any(self._go_on(car) for car in self._some(self._cars))

    def _back_up(self) -> None:
        car = self._car()
        if car.store and car.store.path.exists():
            self._backup = (car, car.store.path.read_bytes())

    def _restore(self) -> None:
        if self._backup:
            (car, content), self._backup = self._backup, None
            self.world.kill(car)
            (car.folder / f"0-{car.name}.json").write_bytes(content)
            self.world.start(car)

    def _meet_strangers(self) -> None:
        """They were founded out of range, with the same parameter file, and are all running."""
        if not self._strangers:
            world, names = self.world, self._founding["platoon"]
            self._strangers = [world.add(name, names) for name in names]
            before, links = world.cut, (world.loss, world.delay, world.stalled_until)
            world.split(self._strangers)
            world.cut |= before
            world.loss, world.delay, world.stalled_until = 0.0, 0.005, 0.0
            for car in self._strangers:
                world.start(car)
            danger, self._danger = self._danger, 0.0
            world.run(1.5 + 8 * world.slowness)
            self._danger = danger
            world.cut, (world.loss, world.delay, world.stalled_until) = before, links

    def _split(self) -> None:
        side, platoon = self._some(self._cars), f"group{len(self._founding)}"
        self._founding[platoon] = tuple(car.name for car in side)
        self._move(side, platoon, self._founding[platoon])
        rest = [car for car in self._cars if car not in side]
        if rest and self._rng.random() < 0.7:
            self._tell_members(rest, tuple(car.name for car in rest))

    def _merge(self) -> None:
        platoon = self._rng.choice(list(self._founding))
        self._move(self._cars, platoon, self._shuffled([car.name for car in self._cars]))

    def _move(self, cars: Sequence[Car], platoon: str, members: tuple[str, ...]) -> None:
        """A car with nothing stored for a new name gets the list that the name is founded with."""

        def order(member: Member) -> None:
            known = platoon == "platoon" or platoon in member.memory.stored.records
            member.set_platoon(platoon)
            member.set_members(members if known else self._founding[platoon])

        self._tell(cars, order)

    def _end(self) -> Ending:
        """The faults stop, and some of the cars that are off stay off."""
        world = self.world
        self._danger = 0.0
        world.run(0.5)  # for the last orders
        self._heal()
        world.replanning = world.stalled_until = world.duplication = 0.0
        for car in self._cars:
            car.has_odometry, car.frozen_until = True, 0.0
            if car.agent is None and self._rng.random() < 0.6:
                world.start(car)
        ending, deadline = Ending.SHARING, world.time + _PATIENCE
        quiet = world.time + timing.SEARCH + CLOCK_ERROR
        while world.time < deadline:
            world.run(0.2)
            apart = [cars for cars in self._platoons() if not self._shares(cars)]
            if not apart and not self._meet():
                return ending
            if world.time > quiet and any(map(self._follow_advice, apart)):
                ending, quiet = Ending.WAITING, world.time + timing.PEER_TIMEOUT
        return Ending.STUCK

    def _platoons(self) -> list[list[Car]]:
        """The cars of each group. One that has none belongs with the first of its platoon name."""
        strange = {car.member.seat.configuration.group for car in self._strangers if car.member}
        groups: dict[tuple[str, int], list[Car]] = {}
        present = [(car, car.member) for car in self._cars if car.member and car.is_active]
        for car, member in sorted(present, key=lambda p: not p[1].seat.configuration.platoon_id):
            name, current = member.seat.platoon, member.seat.configuration
            known = (key for key in groups if key[0] == name and not current.platoon_id)
            looks_on = current.group in strange and car.name not in current.members
            if member.takes_part and not looks_on:
                groups.setdefault(next(known, (name, current.group)), []).append(car)
        return [*groups.values(), *filter(None, [self._strangers])]

    def _shares(self, cars: list[Car]) -> bool:
        """Whether the cars that the platoon has as members, at least one, share one pass."""
        lists = {car.member.seat.configuration.members for car in cars if car.member}
        inside = [car for car in cars if any(car.name in members for members in lists)]
        leases = [mask.schedule for car in inside if (mask := self.world.mask(car))]
        return (
            [len(lease.members) for lease in leases if lease] == [len(inside)] * len(inside) != []
        )

    def _meet(self) -> bool:
        """Whether two running cars, of any platoons, now use one carrier at one time."""
        cars = [car for car in self.world.cars if car.is_active]
        masks = [(self.world.mask(car) or car.driver.solo, car.slot_time) for car in cars]
        passes = [Pass.of(mask, slot_time) for mask, slot_time in masks if mask]
        return any(shared_slots(*pair) for pair in itertools.combinations(passes, 2))

    def _follow_advice(self, cars: list[Car]) -> bool:
        """Go on without cars that are off or elsewhere, or delete a lone car's restored file."""
        seats = {car: car.member.seat for car in cars if car.member}
        for car, seat in seats.items():
            if seat.council.abstains and seat.configuration.members == (car.name,) and car.store:
                car.store.path.unlink()
                car.platoon, car.members = seat.platoon, (car.name,)
                self.world.start(car)
                return True
        awaited = [seat.awaited() for seat in seats.values()]
        waits = all(awaited) and not {car.name for car in cars} >= set(awaited[0])
        return waits and self._go_on(cars[0])

    def _go_on(self, car: Car) -> bool:
        """The operator's command, if the car takes it."""
        if car.member is None:
            return False
        now = self.world.time + car.clock_ahead
        try:
            car.member.check_going_on(car.member.seat.awaited(), now)
        except InputError:
            return False
        car.member.seat.go_on(now)
        return True
