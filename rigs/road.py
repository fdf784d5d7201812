"""The whole receiver on a physical road, scored against the simulator's truth."""

from __future__ import annotations

import cmath
import collections
import dataclasses
import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from cav_tap_scheduler import load_scenario, plan_schedule
from cav_tap_scheduler.detection import theory
from cav_tap_scheduler.detection.decision import Decision, Detection, PathStatus
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import RoadUser
from cav_tap_scheduler.scenario.options import Oscillator
from cav_tap_scheduler.simulation import scoring
from cav_tap_scheduler.simulation.journey import Journey, Moment, Taken
from cav_tap_scheduler.simulation.truth import TrueObject, Truth

SPEED_GATE = scoring.RIGHT_SPEED
_SIDE_ERROR, _AZIMUTH_ERROR = 2.0, 0.1  # m, rad


@functools.cache
def planned(name: str, vehicles: int = 3) -> np.ndarray:
    return plan_schedule(load_scenario(name).with_vehicles(vehicles)).slots


def with_offsets(scenario: Scenario, clock: float, ppm: float) -> Scenario:
    """The peers exactly this far from the lead, one to each side."""
    carrier = ppm * 1e-6 * scenario.radar.carrier_frequency
    vehicles = tuple(
        dataclasses.replace(
            v, oscillator=Oscillator(*(k and (-1) ** k * x for x in (clock, carrier)))
        )
        for k, v in enumerate(scenario.vehicles)
    )
    free = dataclasses.replace(scenario.oscillators, clock_error=0.0, carrier_error_ppm=0.0)
    return dataclasses.replace(scenario, vehicles=vehicles, oscillators=free)


def match(
    detections: Iterable[Detection], radar: Pose, target: Target
) -> tuple[Detection | None, float]:
    """The single-chip radar's hit on the target that is nearest in speed, and that error."""
    near = [found for found in detections if _is_placed(found, radar, target)]
    return scoring.match(_chip(), radar, near, target)


@functools.cache
def _chip() -> Radar:
    return load_scenario("road").radar


def _is_placed(found: Detection, radar: Pose, target: Target) -> bool:
    """A hit may be off by more than a beam, and this asks for much less."""
    distance, azimuth = cmath.polar(radar.local(target.position))
    return abs(found.azimuth - azimuth) < max(_AZIMUTH_ERROR, _SIDE_ERROR / distance)


@dataclass
class Score:
    """`snr_db` holds each strong mover's reported SNR, by seed, time and id."""

    frames: int = 0
    movers: int = 0
    found: int = 0
    right: int = 0
    false: int = 0
    peers: collections.Counter[PathStatus] = field(default_factory=collections.Counter)
    snr_db: dict[tuple[int, float, int], float] = field(default_factory=dict)

    @property
    def rates(self) -> tuple[float, float, float]:
        """The shares found and of those with the right speed, and the false detections a frame."""
        return self.found / self.movers, self.right / self.found, self.false / self.frames

    @property
    def locked(self) -> float:
        return self.peers[PathStatus.USED] / max(1, self.peers.total())

    def loss_db(self, reference: Score) -> float:
        both = self.snr_db.keys() & reference.snr_db.keys()
        return float(np.mean([reference.snr_db[key] - self.snr_db[key] for key in both]))

    def add(
        self, scenario: Scenario, seed: int, now: Moment, taken: Taken, decision: Decision
    ) -> None:
        name = decision.members[0]
        targets = {
            n: TrueObject(t.position, t.velocity, taken.snr_db[n][0], n)
            for n, t in now.targets.items()
        }
        truth = Truth(now.time, now.time, name, now.poses, list(targets.values()))
        frame = scoring.judge(scenario, truth, decision.detections)
        for number, (found, error) in frame.strong.items():
            self.movers += 1
            if found and _is_placed(found, frame.lead, targets[number]):
                self.found += 1
                self.right += error < SPEED_GATE
                if error < SPEED_GATE:
                    self.snr_db[seed, now.time, number] = found.snr_db
            elif found:
                self.false += 1
        self.frames += 1
        self.false += len(frame.false_alarms) + frame.duplicates
        self.peers.update(decision.statuses[1:])


def drive(
    scenario: Scenario,
    slots: np.ndarray,
    seed: int,
    times: Iterable[float],
    receiver: str | None = None,
) -> Iterator[tuple[Moment, Taken, Decision]]:
    """From a receiver that starts cold, with the default settings."""
    journey = Journey(scenario, slots, seed)
    chain = Receiver(scenario.radar, scenario.watch, scenario.detector)
    for time in times:
        now, taken = journey.moment(time), journey.frame(time, receiver)
        yield now, taken, chain.process(taken.frame, now.reported)


def score(
    scenario: Scenario,
    slots: np.ndarray,
    seeds: Iterable[int],
    frames: int,
    step: float = 0.1,
    receiver: str | None = None,
) -> Score:
    """Each seed starts at another moment of the drive."""
    total = Score()
    for seed in seeds:
        times = (0.7 * (seed % 10) + step * np.arange(frames)).tolist()
        for seen in drive(scenario, slots, seed, times, receiver):
            total.add(scenario, seed, *seen)
    return total


def scattered_movers(
    scenario: Scenario, snr_db: float, time: float, rng: np.random.Generator
) -> Scenario:
    """A fading mover in every 5 m from 25 m on, within ±30°, at 1.5 to 25 m/s either way.

    `snr_db` is that on the lead's own path, with the frame integrated.
    """
    radar, lead = scenario.radar, scenario.poses[0].after(time)
    users = []
    for distance in np.arange(25, 96, 5) + rng.uniform(-0.3, 0.3):
        place = lead.world(cmath.rect(distance, rng.uniform(-0.52, 0.52)))
        velocity = lead.boresight * rng.choice([-1, 1]) * rng.uniform(1.5, 25)
        each = snr_db - 10 * math.log10(radar.loops * radar.tx_count * radar.rx_count)
        users.append(RoadUser(place - velocity * time, velocity, each))
    return dataclasses.replace(scenario, targets=tuple(users), traffic="once", foreign_radars=())


def fading_loss(
    scenario: Scenario, slots: np.ndarray, snr_db: float, seeds: Iterable[int], frames: int
) -> tuple[float, float, float]:
    """The share of `scattered_movers` found, and the dB that two better receivers could spare.

    Neither has clutter or errors. The first is a matched filter, which bounds all receivers. The
    second is the theory of `cav-tap roc`, whose Doppler filter has a Hann window.
    """
    hits, sinrs = [], []
    for seed in seeds:
        chain, rng = (
            Receiver(scenario.radar, scenario.watch, scenario.detector),
            np.random.default_rng(seed),
        )
        for time in (0.1 * np.arange(frames)).tolist():
            journey = Journey(scattered_movers(scenario, snr_db, time, rng), slots, seed)
            now, taken = journey.moment(time), journey.frame(time)
            found = chain.process(taken.frame, now.reported).detections
            for number, target in now.targets.items():
                if taken.snr_db[number][0] > snr_db - 1:  # no parked car hides it
                    hits.append(match(found, now.poses[scenario.names[0]], target)[0] is not None)
                    sinrs.append(10 ** (taken.snr_db[number] / 10))

    def excess(spared_db: float) -> float:
        lowered = np.array(sinrs) * 10 ** (-spared_db / 10)
        return float(
            theory.detection_rate(lowered, scenario.detector.false_alarm_rate).mean()
            - np.mean(hits)
        )

    bound, radar = float(brentq(excess, -10, 20)), scenario.radar
    windowed = 10 * math.log10(radar.doppler_window().sum() ** 2 / radar.loops)
    return float(np.mean(hits)), bound, bound + windowed
