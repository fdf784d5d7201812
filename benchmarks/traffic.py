"""Tracks in traffic, scored as `cav-tap demo` scores them."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.decided import chosen, decided, planned, seeds
from benchmarks.timing import table
from cav_tap_scheduler.detection.decision import PathStatus
from cav_tap_scheduler.formats.scenario_file import find_scenario, load_scenario
from cav_tap_scheduler.simulation.journey import Journey
from cav_tap_scheduler.simulation.track_scoring import TrackScore
from cav_tap_scheduler.tracking.tracker import Tracker

_SCENES = {"light": 3.6, "motorway": 3.6, "town": 3.6, "jam": 6.0, "bend": 3.6}  # s
_FIGURES = {
    "tracked": ("Tracked", ".1%"),
    "extra_tracks_per_frame": ("Extra tracks a frame", ".2f"),
    "velocity_error_90": ("Velocity error at 90% (m/s)", ".2f"),
    "id_changes_per_object_second": ("Id changes an object-second", ".3f"),
    "standing_tracked": ("Standing in the lane, tracked", ".0%"),
}
_HEADER = [heading for heading, _ in _FIGURES.values()]


def _cells(summary: Mapping[str, Any]) -> list[str]:
    figures = ((summary[key], form) for key, (_, form) in _FIGURES.items())
    return ["" if value is None else format(value, form) for value, form in figures]


def _in_one_process(name: str) -> tuple[object, ...]:
    scenario, scores, locked, spent = load_scenario(name), [], [], []
    for seed in seeds():
        journey, tracker = Journey(scenario, planned(scenario), seed), Tracker()
        scores.append(TrackScore())
        for now, results in decided(scenario, journey, (0, _SCENES[name]), scenario.names):
            began = time.thread_time()
            for _, sightings in results:
                tracker.add(sightings)
            tracks = tracker.picture(now).tracks
            spent.append(time.thread_time() - began)
            scores[-1].add(journey.truth(now), tracks)
            locked += [s is PathStatus.USED for each, _ in results for s in each.statuses[1:]]
    cells = _cells(TrackScore.pooled(scores).summary())
    return f"`{name}`", *cells, f"{np.mean(locked):.0%}", f"{1e3 * np.mean(spent):.1f}"


def traffic() -> None:
    header = ["Scene", *_HEADER, "Peers locked", "Tracker (ms)"]
    table(
        f"Traffic, in one process; seeds {seeds()}", header, map(_in_one_process, chosen(_SCENES))
    )


def _demo(name: str, seed: int) -> Any:
    """For the scenario's whole duration, of which the platoon needs a part to form."""
    with tempfile.TemporaryDirectory() as folder:
        seeded = Path(folder, f"{name}.yaml")
        seeded.write_text(f"{find_scenario(name).read_text()}\nseed: {seed}\n")
        command = [Path(sys.executable).with_name("cav-tap"), "demo", seeded, "--json"]
        command += ["--clock", "simulated"]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode:
        sys.exit(f"cav-tap demo failed on {name} with seed {seed}:\n{run.stderr}")
    return json.loads(run.stdout)["tracking"]


def traffic_nodes() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for name in chosen(_SCENES):
            for seed in seeds():
                summary = _demo(name, seed)
                yield f"`{name}`", seed, summary["frames"], *_cells(summary)

    table("Traffic, on real nodes", ["Scene", "Seed", "Frames", *_HEADER], rows())


TABLES = (traffic, traffic_nodes)
