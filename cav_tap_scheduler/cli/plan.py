"""Compute a scenario's schedule, and compare it with the plain orders."""

from __future__ import annotations

import argparse
import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cav_tap_scheduler.cli import common
from cav_tap_scheduler.errors import counted, warn
from cav_tap_scheduler.planning.loops import CHIP_LOOPS, RATED_DUTY, loop_limits
from cav_tap_scheduler.planning.plans import cue_of, scored, search, sharing_only
from cav_tap_scheduler.platoon.timing import FRAME_PERIOD
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.long_frames import LongFrameProblem, Report
from cav_tap_scheduler.scheduling.orders import baseline_orders

_LABELS, _KEYS = {"random": "median random"}, {"random": "random_median"}
_ROW = (
    "  {:<14}{blind_speed_db:6.1f}{summed_blind_speed_db:15.1f}{alias_db:12.1f}"
    "{own_blind_speed_db:15.1f}{own_alias_db:7.1f}"
)


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser)
    parser.add_argument(
        "--budget", type=common.bounded(0.0, 0, 86400, "s"), metavar="S",
        help="search for this long; without it the result is the same every time",
    )  # fmt: skip
    parser.add_argument(
        "--plot", nargs="?", const="plan.png", type=Path, metavar="FILE",
        help="draw the schedule, and what it gives at each speed (default: plan.png)",
    )  # fmt: skip
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario, inputs = common.load(common.setup(arguments))
    scenario = sharing_only(scenario)
    if arguments.plot:
        from cav_tap_scheduler.plots import canvas, schedule  # Matplotlib is slow to import

        canvas.check_picture(arguments.plot, inputs)
    if scenario.targets and (cue := cue_of(scenario)) is not scenario.targets[0]:
        aim = "the first that it sees" if cue else "the watch region"
        warn(f"the lead does not see the first target at time 0, so the plan is for {aim}")
        scenario = dataclasses.replace(scenario, targets=(cue,) if cue else ())
    with common.progress("Planning") as progress:
        problem, slots = search(scenario, budget=arguments.budget, progress=progress)
    plan = scored(problem, slots)
    orders = baseline_orders(problem, np.random.default_rng(scenario.seed))
    scores = {name: problem.sinr_db(order) for name, order in orders.items()}
    reports: dict[str, Report] = {}
    if isinstance(problem, LongFrameProblem):
        with common.progress("Comparing") as progress:
            baselines = problem.baseline_reports(np.random.default_rng(scenario.seed), progress)
        reports = {"plan": problem.report(plan.slots), **baselines}
    if arguments.plot:
        canvas.save(schedule.draw(scenario, plan.slots, orders, reports), arguments.plot)
    if arguments.json:
        result: dict[str, object] = {
            "vehicles": scenario.names,
            "order": scenario.scheduler.label,
            "slots": plan.slots.tolist(),
            "sinr_db": plan.sinr_db,
            "figure_db": plan.figure_db,
            "most_loops": loop_limits(scenario.radar, problem.vehicles)._asdict(),
            "sequential_db": scores["sequential"],
            "interleaved_db": scores["interleaved"],
            "random_median_db": scores["random"],
        }
        if isinstance(problem, LongFrameProblem):
            result["long_frame"] = {
                "cnr_db": problem.cnr_db,
                "first_blind_speed": scenario.radar.blind_speed(problem.size),
                **{_KEYS.get(name, name): _worst(report) for name, report in reports.items()},
            }
        print(json.dumps(result))
        return 0
    width = max(map(len, scenario.names))
    print("The slot of each transmit antenna:")
    for name, slots in zip(scenario.names, plan.slots, strict=True):
        print(f"  {name:<{width}} {''.join(f'{slot:4d}' for slot in slots)}")
    if isinstance(problem, LongFrameProblem):
        _print_reports(scenario, problem, reports)
    else:
        _print_scores(scenario, plan.sinr_db, scores)
    if scenario.radar.loops > 1:
        _print_loops(scenario)
    if arguments.plot:
        print(f"Wrote {arguments.plot}")
    return 0


def _worst(report: Report) -> dict[str, float]:
    return {f"{name}_db": curve.worst for name, curve in report._asdict().items()}


def _print_scores(scenario: Scenario, planned: float, scores: Mapping[str, float]) -> None:
    aim = "the target" if scenario.targets else "slow targets across the watch region"
    print(f"SINR of {aim}:\n  {scenario.scheduler.label:<14}{planned:7.2f} dB")
    for name, score in scores.items():
        print(f"  {_LABELS.get(name, name):<14}{score:7.2f} dB  ({score - planned:+.2f})")


def _print_reports(
    scenario: Scenario, problem: LongFrameProblem, reports: Mapping[str, Report]
) -> None:
    radar = scenario.radar
    print(f"Speeds alias every {radar.blind_speed(problem.size):.2f} m/s. The worst cases, in dB:")
    print(f"{'':16}{'SINR at blind speeds':>21}{'All paths':>12}{'An own path alone':>22}")
    print(f"{'':16}{'lead':>6}{'all receivers':>15}{'alias':>12}{'blind speed':>15}{'alias':>7}")
    for name, report in reports.items():
        label = scenario.scheduler.label if name == "plan" else _LABELS.get(name, name)
        print(_ROW.format(label, **_worst(report)))
    print(
        f"The SINR is for a target of 0 dB, in {problem.cnr_db:g} dB of clutter. The other columns "
        "are the share\nof an echo that tells it from a wrong alias, or from the clutter."
    )
    if radar.blind_speed(1) < 2 * scenario.watch.speed_max:
        print(f"No order tells apart two speeds that differ by {radar.blind_speed(1):.1f} m/s.")


def _print_loops(scenario: Scenario) -> None:
    radar, vehicles = scenario.radar, len(scenario.vehicles)
    most = loop_limits(radar, vehicles)
    duration = radar.loops * radar.slot_count(vehicles) * radar.chirp_time
    chip = f", though a TI chip runs {CHIP_LOOPS}" if most.period > CHIP_LOOPS else ""
    print(
        f"\nA frame of {counted(radar.loops, 'loop')} takes {duration * 1e3:.3g} ms of every "
        f"{FRAME_PERIOD * 1e3:g}. The most loops for {counted(vehicles, 'vehicle')}:\n"
        f"{most.period:6d}  within the period{chip}\n"
        f"{most.rated_duty:6d}  within the duty of {RATED_DUTY:.0%} that TI rates its chips for\n"
        f"{most.one_neighbour:6d}  leaving a window for one like platoon on the same carrier\n"
        f"{most.two_neighbours:6d}  leaving windows for two\n"
        "Twice the loops see up to 19% farther, for twice the data, processing and heat."
    )
    if radar.loops > most.period:
        print("This frame does not fit, so the platoon would sense less often than 10 Hz.")
