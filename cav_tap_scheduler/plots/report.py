"""A run of the demo: one instant from above, who was tracked when, the gain, and the slot chart."""

from __future__ import annotations

import collections
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cav_tap_scheduler.errors import counted
from cav_tap_scheduler.plots import canvas
from cav_tap_scheduler.plots.overhead import EXTRA, TRACK, Overhead
from cav_tap_scheduler.simulation.run import Run, slot_owners

_MOST_ROWS = 24


def draw(run: Run) -> Figure:
    """The run must have a snapshot. A physical road without a recording needs no map."""
    scenario, snapshots = run.scenario, run.log.snapshots
    view, rows = Overhead(scenario, snapshots), _rows(run)
    heights = {"view": 0.5 + 9.6 * view.shape, "map": 3.0, "objects": 0.4 + 0.16 * len(rows)}
    heights |= {"gain": 1.0, "slots": 1.4} if scenario.sharing else {}
    if scenario.road and not scenario.recording:
        del heights["map"]
    picture = canvas.figure(11, 1.3 + 0.3 * len(heights) + sum(heights.values()))
    top = heights.pop("view") + 0.8
    grid = picture.add_gridspec(2, height_ratios=(top, picture.get_figheight() - top))
    above, below = (picture.add_subfigure(grid[row]) for row in (0, 1))
    column = below.subplots(len(heights), height_ratios=[*heights.values()], squeeze=False)[:, 0]
    panels = dict(zip(heights, column, strict=True))
    whole, extras = run.log.score.lines()[:2]
    order = f"{counted(len(scenario.vehicles), 'vehicle')}, {scenario.scheduler.label} order"
    order = (
        order
        if scenario.sharing
        else f"{counted(len(scenario.vehicles), 'vehicle')} with stock radars"
    )
    above.suptitle(
        f"{whole}\n{extras}. {order}, {counted(run.collisions, 'slot collision')}",
        fontsize="medium",
    )
    axes = above.subplots()
    view.frame(axes)
    middle = len(snapshots) // 2
    busiest = max(
        range(len(snapshots)), key=lambda n: (len(snapshots[n].verdict.tracks), -abs(n - middle))
    )
    view.draw(axes, snapshots[busiest])
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0), borderaxespad=1.7, **view.legend())
    if "map" in panels:
        _map(panels["map"], run)
    _objects(panels["objects"], run, rows)
    if scenario.sharing:
        _gain(panels["gain"], run)
        _slots(panels["slots"], run)
    below.supxlabel("Time (s)", fontsize="medium")
    for name in panels.keys() - {"map"}:
        panels[name].set_xlim(0, max(run.elapsed, 1))
    return picture


def _rows(run: Run) -> dict[str, list[tuple[float, bool]]]:
    """By object: the times at which it had a track, or was due and had none."""
    rows = collections.defaultdict(list)
    for snapshot in run.log.snapshots:
        truth, verdict = snapshot.truth, snapshot.verdict
        for target in truth.targets:
            if target.id in verdict.tracks or target.id in verdict.missed:
                rows[target.name or "unnamed"].append(
                    (truth.stamp - run.start, target.id in verdict.tracks)
                )
    return dict(list(rows.items())[:_MOST_ROWS])


def _objects(axes: Axes, run: Run, rows: dict[str, list[tuple[float, bool]]]) -> None:
    for is_tracked, colour, label in ((True, TRACK, "tracked"), (False, EXTRA, "due, but missed")):
        marks = [
            (t, n) for n, row in enumerate(rows.values()) for t, was in row if was == is_tracked
        ]
        axes.plot(*np.reshape(marks, (-1, 2)).T, "s", color=colour, markersize=5, label=label)
    axes.set_yticks(
        range(len(rows)), [canvas.literal(name[:24]) for name in rows], fontsize="small"
    )
    axes.set_ylim(max(len(rows), 1) - 0.3, -0.7)
    axes.set_title("Each object's track", loc="left", fontsize="medium")
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        ncols=2,
        frameon=False,
        fontsize="small",
    )


def _gain(axes: Axes, run: Run) -> None:
    gains = [gain for _, gain in run.gains]
    axes.plot(*np.reshape(run.gains, (-1, 2)).T, ".", color="black", markersize=3)
    axes.set(ylabel="dB", ylim=(min([0, *gains]) - 1, max([0, *gains]) + 2))
    axes.set_title("Planned SINR over the sequential order", loc="left", fontsize="medium")
    axes.grid(alpha=0.3)


def _map(axes: Axes, run: Run) -> None:
    def mark(points: Iterable[complex], marker: str, label: str, **style: Any) -> None:
        places = np.array(list(points), complex)
        axes.plot(places.real, places.imag, marker, label=label, **style)

    frames, names = run.frames, run.scenario.names
    truths = [snapshot.truth for snapshot in run.log.snapshots]
    for index, name in enumerate(names):
        track = (truth.poses[name].position for truth in truths if name in truth.poses)
        label = f" {name}" if len(names) <= 10 else ""
        mark(track, ".", label, color=canvas.vehicle_colour(index, len(names)), markersize=2)
    mark((t for f in frames for t in f.targets), "o", "true target", color="gold", markersize=9)
    mark(
        (h.position for f in frames for h in f.hits), "+", "detection", color="black", markersize=4
    )
    mark((a.position for f in frames for a in f.false_alarms), "x", "false alarm", color="red")
    spans = axes.dataLim.size
    if spans[0] < 6 * spans[1]:  # A long straight road would shrink to a line.
        axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_title("The whole drive, and the lead's detections", loc="left", fontsize="medium")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")


def _slots(axes: Axes, run: Run) -> None:
    names = run.scenario.names
    colours = {name: canvas.vehicle_colour(index, len(names)) for index, name in enumerate(names)}
    for schedule in run.schedules:
        owners = slot_owners(schedule, run.scenario.radar)
        axes.barh(
            range(len(owners)), schedule.valid_until - schedule.valid_from, 0.85,
            schedule.valid_from - run.start, color=[colours.get(name, "white") for name in owners],
        )  # fmt: skip
    axes.set_ylabel("Slot")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set_title("Who transmits in each slot", loc="left", fontsize="medium")
