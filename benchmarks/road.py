"""The receiver for long frames, on the physical road."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft

from benchmarks.timing import seconds, table
from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.options import Damage, Oscillators, Roadside
from cav_tap_scheduler.simulation.journey import Journey
from rigs import road as rig
from rigs.returns import ReturnScore, TrueEchoes

_SEEDS = range(11, 16)
_FRAMES, _STEP = 12, 0.3  # of each seed; together they cover several passes of the traffic
_HEADER = ["Movers", "Found", "Right speed", "False a frame", "Peers in use"]


def _cells(score: rig.Score) -> list[object]:
    found, right, false = score.rates
    return [score.movers, f"{found:.1%}", f"{right:.1%}", false, f"{score.locked:.0%}"]


def _score(
    name: str, scenario: Scenario, frames: int = _FRAMES, receiver: str | None = None
) -> rig.Score:
    slots = rig.planned(name, len(scenario.vehicles))
    return rig.score(scenario, slots, _SEEDS, frames, _STEP, receiver)


def road() -> None:
    def rows() -> Iterator[list[object]]:
        for name in ("road", "lane"):
            yield [f"`{name}`", *_cells(_score(name, load_scenario(name), 2 * _FRAMES))]
        lane = load_scenario("lane")
        yield ["`lane`, the second vehicle", *_cells(_score("lane", lane, receiver=lane.names[1]))]
        yield [
            "`lane`, the lead alone in all slots",
            *_cells(_score("lane", lane.with_vehicles(1))),
        ]
        yield [
            "`lane`, eight vehicles",
            *_cells(_score("lane", lane.with_vehicles(8), _FRAMES // 2)),
        ]
        for speed in (14.0, 4.0):
            slower = (
                replace(v, pose=replace(v.pose, velocity=complex(speed))) for v in lane.vehicles
            )
            yield [
                f"`lane` at {speed:g} m/s",
                *_cells(_score("lane", replace(lane, vehicles=tuple(slower)))),
            ]

    table("Steady movers with 16 dB or more on the own path", ["Case", *_HEADER], rows())


def _troubles(base: Scenario) -> Iterator[tuple[str, Scenario]]:
    worst = rig.with_offsets(base, 100e-9, 1)
    yield "100 ns, 1 ppm, jitter and phase noise", worst
    yield (
        "The same, and a random phase on each chirp",
        replace(worst, oscillators=replace(worst.oscillators, random_phase=True)),
    )
    yield "The same offsets, and bursts", replace(worst, damage=Damage(burst_share=1 / 3))
    yield (
        "The same offsets, and 2% of packets lost",
        replace(worst, damage=Damage(lost_packets=0.02)),
    )
    yield "200 ns, 2 ppm", rig.with_offsets(base, 200e-9, 2)
    yield "250 ns, 2.5 ppm", rig.with_offsets(base, 250e-9, 2.5)
    yield "2 µs, 20 ppm", rig.with_offsets(base, 2e-6, 20)
    yield "No posts or parked cars", replace(worst, roadside=Roadside())


def oscillators() -> None:
    def rows() -> Iterator[list[object]]:
        for name in ("road", "lane"):
            base = replace(load_scenario(name), foreign_radars=())
            perfect = _score(name, replace(base, oscillators=Oscillators()))
            yield [f"`{name}`", "Perfect oscillators", *_cells(perfect), 0.0]
            for label, scenario in _troubles(base):
                score = _score(name, scenario)
                yield [f"`{name}`", label, *_cells(score), score.loss_db(perfect)]

    table("Oscillators and interference", ["Road", "Case", *_HEADER, "SNR lost (dB)"], rows())


def fading() -> None:
    def rows() -> Iterator[list[object]]:
        for name, vehicles, snr_db in (("road", 3, 19.0), ("lane", 3, 21.0), ("road", 1, 24.5)):
            scenario, slots = (
                load_scenario(name).with_vehicles(vehicles),
                rig.planned(name, vehicles),
            )
            found, ideal, known = rig.fading_loss(scenario, slots, snr_db, _SEEDS, 2 * _FRAMES)
            yield [f"`{name}`", vehicles, f"{snr_db:g}", f"{found:.1%}", known, ideal]

    header = [
        "Road",
        "Vehicles",
        "Own SNR (dB)",
        "Found",
        "Over theory (dB)",
        "Over the bound (dB)",
    ]
    table("A fading mover", header, rows())


def empty_road() -> None:
    scenario, alarms, frames = replace(load_scenario("road"), targets=(), foreign_radars=()), 0, 0
    for seed in _SEEDS:
        for _, _, decision in rig.drive(scenario, rig.planned("road"), seed, np.arange(40) / 10):
            alarms, frames = alarms + len(decision.detections), frames + 1
    asked = decision.cells * scenario.detector.false_alarm_rate
    table(
        "An empty road",
        ["Frames", "False a frame", "Cells × rate"],
        [(frames, alarms / frames, asked)],
    )


def traffic_returns() -> None:
    def rows() -> Iterator[list[object]]:
        for name in ("light", "motorway", "town", "jam", "bend"):
            scenario, score, yaws = load_scenario(name), ReturnScore(), []
            for seed, member in enumerate(scenario.names[:2], 11):
                journey = Journey(scenario, rig.planned("road"), seed)
                receiver = Receiver(scenario.radar, scenario.watch, scenario.detector)
                for time in (0.2 * np.arange(16)).tolist():
                    frame, poses = journey.frame(time, member).frame, journey.moment(time).reported
                    truth = TrueEchoes.of(journey, time, member)
                    score.add(receiver.process(frame, poses), truth, scenario.radar.blind_speed(9))
                yaws.append(abs(score.yaw_error))
            counts = (score.verdicts[verdict] / score.frames for verdict in verdicts)
            yield [f"`{name}`", *counts, f"{score.locked:.0%}", max(yaws)]

    verdicts = ("right", "alias", "wrong", "static", "nothing")
    header = ["Scene", *map(str.capitalize, verdicts), "Peers in use", "Heading error (°)"]
    table("Clear returns of movers in a frame", header, rows())


def long_frame_time() -> None:
    base = load_scenario("road")
    worst = rig.with_offsets(base, 100e-9, 1)
    cases = {
        "`road`": base,
        "`lane`": load_scenario("lane"),
        "`road` with random phases and bursts": replace(
            worst,
            oscillators=replace(worst.oscillators, random_phase=True),
            damage=Damage(burst_share=1 / 3),
        ),
        "`road`, empty": replace(base, targets=(), foreign_radars=()),
        "`motorway`": load_scenario("motorway"),
        "`far`, 192 loops": load_scenario("far"),
        "`road`, eight vehicles": base.with_vehicles(8),
    }
    rows = ([name, *_times(scenario)] for name, scenario in cases.items())
    header = [
        "Case",
        "First frame (ms)",
        "Locked (ms)",
        "Two FFTs (ms)",
        "Ratio",
        "fft2 (ms)",
        "Ratio",
    ]
    table("A frame, beside its range and Doppler FFTs", header, rows)


def _times(scenario: Scenario) -> list[object]:
    """The median of 20 frames. The FFTs are SciPy's, in single precision and without padding."""
    journey = Journey(scenario, rig.planned("road", len(scenario.vehicles)), 0)
    receiver = Receiver(scenario.radar, scenario.watch, scenario.detector)
    ours, plain, joint = [], [], []
    for time in itertools.islice(itertools.count(0.0, 0.1), 21):
        frame, poses = journey.frame(time).frame, journey.moment(time).reported
        ours.append(seconds(lambda f=frame, p=poses: receiver.process(f, p)))
        plain.append(seconds(lambda f=frame: fft.fft(fft.fft(f.samples), axis=0), 3))
        joint.append(seconds(lambda f=frame: fft.fft2(f.samples, axes=(0, 3)), 3))
    locked, cells = statistics.median(ours[1:]), []
    for ffts in map(statistics.median, (plain, joint)):
        cells += [f"{ffts * 1e3:.1f}", f"{locked / ffts:.1f}"]
    return [f"{ours[0] * 1e3:.0f}", f"{locked * 1e3:.0f}", *cells]


TABLES = (road, oscillators, fading, empty_road, traffic_returns, long_frame_time)
