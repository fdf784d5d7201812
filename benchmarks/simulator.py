"""What a simulated frame costs."""

from __future__ import annotations

import numpy as np
from scipy import fft

from benchmarks.timing import seconds, table
from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.simulation.journey import Journey


def _row(name: str) -> tuple[object, ...]:
    scenario = load_scenario(name)
    journey = Journey(scenario, np.array([[1, 2, 5], [0, 4, 7], [3, 6, 8]]), 0)
    samples, times = journey.frame(0.0).frame.samples, iter(np.arange(1, 6) / 10)
    making = seconds(lambda: journey.frame(float(next(times))), 5)
    transforming = seconds(lambda: fft.fft2(samples, axes=(0, 3)), 9)
    scene = journey.scene(0.5)
    count = len(scene.ground.positions) + len(scene.objects.positions)
    return name, count, round(making * 1e3), round(making / transforming)


def simulator() -> None:
    header = ("Scenario", "Scatterers", "ms", "Times its range and Doppler FFTs")
    table("Making one frame of three paths", header, map(_row, ("road", "motorway", "far")))


TABLES = (simulator,)
