"""The receiver's false alarms, sensitivity, tolerance of errors, and speed."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.timing import seconds, table
from cav_tap_scheduler.detection.decision import PathStatus
from cav_tap_scheduler.detection.paper.chain import ShortChain
from cav_tap_scheduler.detection.paper.grid import Grid
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.planning import plan_schedule
from cav_tap_scheduler.planning.roc import known_snr_db
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.options import Errors, Oscillator, Roadside
from cav_tap_scheduler.simulation.trials import Trials
from rigs import chain, dense
from rigs.cases import reference

_RATE = 1e-4
_ERRORS = Errors(position=0.1, heading_deg=0.3, speed=0.05)


def _pedestrian() -> Scenario:
    return dataclasses.replace(reference("pedestrian"), errors=_ERRORS)


def false_alarms() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        base = _pedestrian()
        roadside = Roadside(post_spacing=8, car_spacing=30)
        antennas = dataclasses.replace(_ERRORS, antenna_gain_db=0.2, antenna_phase_deg=2)
        chip = dataclasses.replace(reference("single_chip"), errors=_ERRORS)
        looped = dataclasses.replace(chip.radar, loops=16)
        for name, scenario in (
            ("Optimised order", base),
            ("Sequential order", base.with_order("sequential")),
            ("3×4 antennas", chip),
            ("3×4 antennas, 16 loops", dataclasses.replace(chip, radar=looped)),
            ("With posts and parked cars", dataclasses.replace(base, roadside=roadside)),
            ("With antenna errors of 0.2 dB and 2°", dataclasses.replace(base, errors=antennas)),
        ):
            rates = chain.false_alarm_rates(
                scenario, plan_schedule(scenario).slots, (1e-3, 1e-4), 100
            )
            yield name, *(f"{rate:.2e}" for rate in rates)

    table("False alarms a cell, over 100 frames", ["Case", "At 1e-3", "At 1e-4"], rows())


def sensitivity() -> None:
    scenario = _pedestrian()
    best, plain = (plan_schedule(scenario.with_order(o)).slots for o in ("optimised", "sequential"))
    known = [known_snr_db(scenario, slots, _RATE) for slots in (best, plain)]
    own, listed = chain.detection_rates(scenario, best, known[0] + 2, _RATE, 600)
    loss = known[0] + 2 - known_snr_db(scenario, best, _RATE, own)
    behind = chain.detection_rates(scenario, plain, known[0] + loss + 8, _RATE, 100).max()
    rows = [
        ("Optimised order, covariance known: SNR for 90%", f"{known[0]:.1f} dB"),
        ("Sequential order, covariance known: SNR for 90%", f"{known[1]:.1f} dB"),
        (f"Optimised order, whole chain, at {known[0] + 2:.1f} dB: in its own cell", f"{own:.0%}"),
        ("The same frames: listed as a detection", f"{listed:.0%}"),
        ("So its SNR for 90%", f"{known[0] + loss:.1f} dB, a loss of {loss:.1f} dB"),
        ("Sequential order, whole chain, 8 dB above that", f"{behind:.0%}"),
    ]
    table("Detection of the pedestrian at 1e-4", ["Case", "Result"], rows)


def _with_errors(**errors: float) -> Scenario:
    return dataclasses.replace(reference("pedestrian"), errors=Errors(**errors))


def _with_peers(**offsets: float) -> Scenario:
    base = reference("pedestrian")
    peers = (dataclasses.replace(v, oscillator=Oscillator(**offsets)) for v in base.vehicles[1:])
    return dataclasses.replace(base, vehicles=(base.vehicles[0], *peers))


def _output_db(scenario: Scenario, slots: np.ndarray) -> tuple[float, float]:
    """A steady target's best output near its true place, and the share of paths in use."""
    target, outputs, used = dataclasses.replace(scenario.targets[0], snr_db=15), [], []
    watch = dataclasses.replace(scenario.watch, range_min=25, range_max=55)
    for seed in range(12):
        trials = Trials(scenario, slots, np.random.default_rng(seed))
        receiver = ShortChain(scenario.radar, watch, scenario.detector)
        for _ in range(3):
            fused, statuses = receiver.scan(*trials.next([], [target]))
        assert fused is not None
        near = np.abs(fused.grid.points - scenario.poses[0].local(target.position)) < 1.5
        outputs.append(sum(fused.power)[near].max())
        used.append(np.equal(statuses, PathStatus.USED).mean())
    return float(np.mean(10 * np.log10(outputs))), float(np.mean(used))


def tolerance() -> None:
    sweeps: list[tuple[str, Callable[[float], Scenario], tuple[float, ...]]] = [
        ("Position (m)", lambda x: _with_errors(position=x), (0.1, 0.2, 0.4, 0.8, 1.6)),
        ("Heading (°)", lambda x: _with_errors(heading_deg=x), (0.3, 0.6, 1.2, 2.4)),
        ("Velocity (m/s)", lambda x: _with_errors(speed=x), (0.05, 0.1, 0.2, 0.4, 0.8, 1.2)),
        ("Clock offset (ns)", lambda x: _with_peers(clock_offset=x * 1e-9), (2, 4, 8, 12, 16)),
        ("Carrier offset (Hz)", lambda x: _with_peers(carrier_offset=x), (500, 1000, 1500, 2000)),
    ]

    def rows() -> Iterator[tuple[object, ...]]:
        slots = plan_schedule(reference("pedestrian")).slots
        clean = _output_db(reference("pedestrian"), slots)[0]
        for name, make, sizes in sweeps:
            last, cells, costly = (0.0, 0.0), [], "beyond these"
            for size in sizes:
                output, used = _output_db(make(size), slots)
                loss = clean - output
                cells.append(f"{size:g}: {loss:.1f} dB" + f" ({used:.0%} of paths)" * (used < 1))
                if loss >= 1:
                    costly = f"{np.interp(1, (last[1], loss), (last[0], size)):.3g}"
                    break
                last = (size, loss)
            yield name, costly, "; ".join(cells)

    table("Errors that cost 1 dB", ["Error", "1 dB at", "Measured losses"], rows())


def frame_time() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        base = _pedestrian()
        for spacing in (0.5, 4.0):
            radar = dataclasses.replace(base.radar, tx_spacing=spacing)
            yield spacing, *_frame_times(dataclasses.replace(base, radar=radar))

    header = ["Transmit spacing", "Cells", "Receiver (ms)", "Dense solves (ms)", "Ratio"]
    table("A 3×8×8 frame over 10 to 100 m, ±40° and ±30 m/s", header, rows())


def _frame_times(scenario: Scenario) -> tuple[object, ...]:
    slots = plan_schedule(scenario).slots
    trials = Trials(scenario, slots, np.random.default_rng(0))
    receiver = Receiver(scenario.radar, scenario.watch, scenario.detector)
    frames = [trials.next(scenario.targets) for _ in range(31)]
    cells = receiver.process(*frames[0]).cells
    fast = seconds(lambda: [receiver.process(*frame) for frame in frames[1:]]) / 30
    grid = Grid.covering(scenario.radar, scenario.watch, slots.size)
    points = grid.points[::2].astype(complex)
    slow = seconds(
        lambda: dense.plain_stap(scenario, slots, frames[0][0].samples, points, grid.speeds)
    )
    return cells, f"{fast * 1e3:.0f}", f"{slow * 1e3:.0f}", f"{slow / fast:.0f}"


TABLES = (false_alarms, sensitivity, tolerance, frame_time)
