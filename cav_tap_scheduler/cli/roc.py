"""Plot detection against false alarms for a scenario's first target, with the covariance known."""

from __future__ import annotations

import argparse
import dataclasses
import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tqdm import tqdm

from cav_tap_scheduler.cli import common
from cav_tap_scheduler.detection import theory
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.output import check_writable, write_csv
from cav_tap_scheduler.planning import problem_of, roc
from cav_tap_scheduler.planning.plans import cue_of, sharing_only
from cav_tap_scheduler.plots import canvas
from cav_tap_scheduler.plots.roc import draw

_MEASURED = ("measured", "low", "high")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="a scenario file, or a shipped one's name, such as paper")
    parser.add_argument(
        "--vehicles", metavar="N", help="draw platoons of 1, half of N and N (default: up to 3)"
    )
    common.add_order(parser)
    parser.add_argument(
        "--out", type=Path, default=Path("roc.png"), metavar="FILE",
        help="the picture (default: roc.png); a name ending in .csv gets the numbers instead",
    )  # fmt: skip
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the numbers")
    parser.add_argument(
        "--trials", type=common.bounded(0, 100, 1e8), default=20_000, metavar="N",
        help="Monte Carlo trials for each curve (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument(
        "--snr", type=common.bounded(0.0, -100, 100, "dB"), metavar="DB",
        help="the target's SNR (default: the scenario's)",
    )  # fmt: skip
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    picture = None if arguments.out.suffix.lower() == ".csv" else arguments.out
    tables = [path for path in (arguments.out, arguments.csv) if path and path is not picture]
    scenario, inputs = common.load(common.setup(arguments))
    scenario = sharing_only(scenario)
    if picture:
        canvas.check_picture(picture, inputs)
    for table in tables:
        check_writable(table, inputs)
    if picture and os.path.realpath(picture) in map(os.path.realpath, tables):
        raise InputError(f"{picture}: --out and --csv name the same file")
    if not (target := cue_of(scenario)):
        raise InputError(f"{arguments.scenario}: targets: expected one that the lead can see")
    name, vehicles = Path(arguments.scenario).stem, arguments.vehicles and len(scenario.vehicles)
    if arguments.snr is not None:
        target = dataclasses.replace(target, snr_db=arguments.snr)
    scenario = dataclasses.replace(scenario, targets=(target,))
    problem_of(scenario)  # refuses a target out of view before the progress bar is drawn
    total = sum(map(len, roc.cases(scenario, vehicles).values())) * arguments.trials
    with tqdm(total=total, unit="trial", unit_scale=True, mininterval=0.5) as bar:
        curves = list(roc.curves(scenario, arguments.trials, bar.update, vehicles))
    rows = [row for curve in curves for row in _rows(name, curve)]
    if picture:
        title = f"{name}: a target of {target.snr_db:.3g} dB SNR"
        title += f" in {scenario.clutter.cnr_db:g} dB of clutter"
        canvas.save(draw(curves, title), picture)
    for table in tables:
        write_csv(table, [list(rows[0]), *(list(row.values()) for row in rows)])
    files = [str(path) for path in (picture, *tables) if path]
    if arguments.json:
        print(json.dumps({"files": files, "trials": arguments.trials, "points": rows}))
    else:
        print(f"Wrote {' and '.join(files)}")
    return 0


def _rows(name: str, curve: roc.Curve) -> Iterator[dict[str, object]]:
    pfa, pd = curve.estimate(curve.false_alarms), curve.estimate(curve.detections)
    expected = theory.detection_rate(curve.sinrs, curve.rates)
    for index, rate in enumerate(curve.rates.tolist()):
        yield {
            "scenario": name,
            "vehicles": curve.vehicles,
            "order": curve.order,
            "sinr_db": float(10 * np.log10(curve.sinrs.sum())),
            "pfa_theory": rate,
            **{f"pfa_{key}": float(v) for key, v in zip(_MEASURED, pfa[:, index], strict=True)},
            "pd_theory": float(expected[index]),
            **{f"pd_{key}": float(v) for key, v in zip(_MEASURED, pd[:, index], strict=True)},
        }
