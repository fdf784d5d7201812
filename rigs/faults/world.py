"""The real state machines and state files, on a simulated network with wrong clocks."""

from __future__ import annotations

import heapq
import itertools
import random
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

from cav_tap_scheduler.formats.state_file import StateFile
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.agent import Agent
from cav_tap_scheduler.platoon.audit import Audit
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.driver import MaskStore
from cav_tap_scheduler.platoon.lessor import Order
from cav_tap_scheduler.platoon.member import Member
from cav_tap_scheduler.platoon.memory import Parameters
from cav_tap_scheduler.platoon.messages import Beacon, Fix, Mask, Schedule
from cav_tap_scheduler.platoon.passes import Config
from cav_tap_scheduler.radar.geometry import Pose

ANTENNAS = 2
_EPOCH = 1000.0

Message = Beacon | Schedule


class _PowerCutError(Exception):
    pass


class _Disk(StateFile):
    """`before_saving` may switch the car off, and then nothing is written."""

    before_saving: Callable[[], None]

    def save(self) -> None:
        if not self.is_saved:
            self.before_saving()
            super().save()


@dataclass(eq=False)
class Car:
    """`platoon` and `members` are its parameter file. `agent` is absent while it is off.

    `frames` are the true start and the pass of each frame that its radar has sent, and `missed`
    counts those that it has left out while its node was active.
    """

    name: str
    members: tuple[str, ...]
    position: complex
    folder: Path
    platoon: str = "platoon"
    clock_ahead: float = 0.0
    radar: int = 1
    stock: bool = False
    slot_time: float = 1e-3
    frame_offset: float | None = None
    frame_id: str = "world"
    has_odometry: bool = True
    frozen_until: float = 0.0
    agent: Agent | None = None
    store: StateFile | None = None
    inbox: list[tuple[float, Message]] = field(default_factory=list)  # with arrivals
    last_mask: Mask | None = None
    driver: MaskStore = field(default_factory=MaskStore)
    complaints: Complaints = field(default_factory=Complaints)
    frames: list[tuple[float, Mask]] = field(default_factory=list)
    missed: int = 0
    played: float = 0.0  # the true time up to which its radar has run
    sensed: float | None = None  # that of its last frame or its start, while a frame is due

    @property
    def member(self) -> Member | None:
        return self.agent.member if self.agent else None

    @property
    def is_active(self) -> bool:
        return self.agent is not None and self.agent.is_active


class World:
    """Cars on a network, each with the agent that the vehicle node has, and a radar driver.

    `cut` holds the (sender, receiver) links that are down. No tick comes sooner than `slowness`
    after the last, as on a busy computer. The audit leaves out a car whose clock is past the bound.
    """

    def __init__(self, folder: Path, seed: int = 0, clock_error: float = 0.001) -> None:
        self.rng, self.time, self.clock_error = random.Random(seed), _EPOCH, clock_error
        self.cars: list[Car] = []
        self.audit, self._folder = Audit(), folder
        self.loss = self.duplication = self.replanning = self.slowness = 0.0
        self.delay, self.stalled_until = 0.005, 0.0
        self.cut: set[tuple[Car, Car]] = set()
        self.before_saving: Callable[[Car], None] = lambda car: None
        self.alter: Callable[[Car, Message], Message] = lambda sender, message: message
        self._events: list[tuple[float, int, Callable[..., None], tuple[object, ...]]] = []
        self._serial = itertools.count()

    def add(self, name: str, members: tuple[str, ...]) -> Car:
        twins = sum(car.name == name for car in self.cars)
        car = Car(name, members, -15.0 * len(self.cars), self._folder / ("twin" * twins))
        self.cars.append(car)
        self.wander(car)
        return car

    def after(self, seconds: float, action: Callable[..., None], *arguments: object) -> None:
        heapq.heappush(self._events, (self.time + seconds, next(self._serial), action, arguments))

    def run(self, seconds: float) -> None:
        end = self.time + seconds
        while self._events and self._events[0][0] <= end:
            self.time, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        self.time = end
        for car in self.cars:
            self._play(car)

    def start(self, car: Car) -> None:
        """Start its process, with its parameter file and whatever its state file holds."""
        self._play(car)
        car.store = disk = _Disk(car.folder, 0, car.name, Parameters(car.platoon, car.members))
        disk.before_saving = lambda: self._before_saving(car)
        disk.memory.set_stock(car.stock)
        config = Config(
            car.radar, ANTENNAS, car.slot_time, self.clock_error, self._shuffled, car.frame_offset
        )
        car.agent, car.inbox = Agent(config, car.name, disk, car.complaints, self.rng), []
        car.agent.activate()
        car.sensed = car.sensed or self.time
        self.after(self.rng.uniform(0, timing.TICK), self._tick, car, car.agent)

    def kill(self, car: Car) -> None:
        """End its process. Its radar runs on."""
        car.agent = car.store = None

    def switch_off(self, car: Car) -> None:
        self._end_sensing(car)
        self.kill(car)
        car.driver = MaskStore()

    def leave(self, car: Car) -> None:
        if car.agent:
            self._end_sensing(car)
            car.agent.deactivate(self.time)

    def wander(self, car: Car) -> None:
        """Step its clock to somewhere within the bound, most often to its edge."""
        share = self.rng.choice([-1, 1, self.rng.uniform(-1, 1)])
        self.set_clock(car, 0.999 * self.clock_error * share)

    def set_clock(self, car: Car, ahead: float) -> None:
        """What has arrived keeps the reading that the clock had then."""
        self._play(car)
        if car.agent:
            self._read_inbox(car, car.agent)
        car.clock_ahead = ahead
        if car.agent and car.agent.read_clock(self._clock(car)):
            solo, car.driver = car.driver.solo, MaskStore()
            car.driver.solo = solo

    def split(self, *sides: Collection[Car]) -> None:
        """Only cars of one side hear each other. Those that are not named are one more side."""
        pairs = itertools.permutations(self.cars, 2)
        self.cut = {(a, b) for a, b in pairs if any((a in side) != (b in side) for side in sides)}

    def mask(self, car: Car) -> Mask | None:
        now = self.time + car.clock_ahead
        return car.driver.in_force(now, now)

    def missed(self, car: Car) -> int:
        """The frames that it has left out, up to now."""
        self._play(car)
        silence = 0.0 if car.sensed is None else self.time - car.sensed
        return car.missed + max(round(silence / timing.FRAME_PERIOD) - 1, 0)

    def _clock(self, car: Car) -> float:
        return self.time + car.clock_ahead

    def _shuffled(self, vehicles: int) -> tuple[int, ...]:
        return tuple(self.rng.sample(range(vehicles * ANTENNAS), vehicles * ANTENNAS))

    def _read_inbox(self, car: Car, agent: Agent) -> None:
        now, time = self._clock(car), self.time
        agent.read_clock(now)
        arrived = [entry for entry in car.inbox if entry[0] <= time]
        car.inbox = [entry for entry in car.inbox if entry[0] > time]
        if member := agent.member:
            arrived.sort(key=lambda entry: entry[0])
            for arrival, message in arrived:
                if isinstance(message, Beacon):
                    member.hear(message, now, arrival + car.clock_ahead)
                else:
                    member.receive(message, now)

    def _tick(self, car: Car, agent: Agent) -> None:
        if car.agent is not agent:
            return
        if self.time < car.frozen_until and car.driver.solo:  # It starts before it can freeze.
            self.after(car.frozen_until - self.time + 1e-6, self._tick, car, agent)
            return
        self._read_inbox(car, agent)
        member, now = agent.member, self._clock(car)
        if member and member.order and self.rng.random() < self.replanning:
            slots = self._shuffled(len(member.order.slots) // ANTENNAS)
            member.propose(Order(member.order.members, slots, 0.0))
        fix = Fix(now, car.frame_id, Pose(car.position)) if car.has_odometry else None
        try:
            output = agent.tick(now, fix, self.time)
        except _PowerCutError:
            return
        self._hand_over(car, output.masks)
        messages: list[Message] = [*output.beacons, *output.schedules]
        self._send(car, [self.alter(car, message) for message in messages])
        if agent.member is None:
            self.kill(car)
        pause = max(output.next_tick, self.slowness) * (0.9 + 0.2 * self.rng.random())
        self.after(pause, self._tick, car, agent)

    def _before_saving(self, car: Car) -> None:
        self.before_saving(car)
        if car.agent is None:
            raise _PowerCutError

    def _hand_over(self, car: Car, masks: list[Mask]) -> None:
        self._play(car)
        for mask in masks:
            if abs(car.clock_ahead) <= self.clock_error:
                self.audit.add(car, mask, car.clock_ahead, car.slot_time)
            car.driver.add(mask)
        car.last_mask = masks[-1]

    def _play(self, car: Car) -> None:
        """Let its radar run up to now, under the masks that it has."""
        ahead = car.clock_ahead
        while car.played < self.time:
            frame = car.driver.next_frame(car.played + ahead, car.slot_time)
            if frame is None or frame[0] - ahead >= self.time:
                car.played = self.time
                return
            start, mask = frame[0] - ahead, frame[1]
            assert mask.schedule
            car.frames.append((start, mask))
            if car.sensed is not None:
                car.missed += max(round((start - car.sensed) / mask.schedule.frame_period) - 1, 0)
                car.sensed = start
            car.played = start + car.slot_time * len(mask.antenna)

    def _end_sensing(self, car: Car) -> None:
        car.missed, car.sensed = self.missed(car), None

    def _send(self, sender: Car, messages: list[Message]) -> None:
        draw, leaves = self.rng.random, max(self.time, self.stalled_until)
        for car in self.cars if messages else ():
            if car.agent and car is not sender and (sender, car) not in self.cut:
                for message in messages * (1 + (draw() < self.duplication)):
                    if draw() >= self.loss:
                        car.inbox.append((leaves + self.delay * draw(), message))
