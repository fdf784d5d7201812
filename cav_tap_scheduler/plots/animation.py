"""A run of the demo from above, moving with the platoon: bodies, shadows, truth and tracks."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.output import write_whole
from cav_tap_scheduler.plots import canvas
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.scoring import Run, ScoredFrame

MOST_PICTURES = 300
_ARROW = 0.5  # s of travel that a track's arrow shows
_MARGIN = 8.0  # m
_COLOURS = 96
_VERGE, _ASPHALT, _BODY, _TRUTH, _TRACK = "#dff0cf", "#ffffff", "#8a8f98", "#f0b400", "#b0126b"


def save(
    run: Run, path: Path, progress: Callable[[list[ScoredFrame]], Iterable[ScoredFrame]] = iter
) -> None:
    """A GIF that plays in real time. A long run is speeded up to `MOST_PICTURES`."""
    if not run.frames:
        raise InputError(f"{path}: not written, as the run had no frame to show")
    view = _View(run)
    shown = run.frames[:: math.ceil(len(run.frames) / MOST_PICTURES)]
    # One palette for all, so that only what has changed is stored.
    palette = view.picture(max(shown, key=lambda frame: len(run.tracks.get(frame.truth.stamp, ()))))
    palette = palette.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    pictures = [
        view.picture(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in progress(shown)
    ]
    period = (
        np.median(np.diff([frame.truth.time for frame in run.frames])) if run.frames[1:] else 0.1
    )
    buffer = io.BytesIO()
    options = {"duration": max(20, round(period * 1000)), "loop": 0}
    pictures[0].save(buffer, "GIF", save_all=True, append_images=pictures[1:], **options)
    write_whole(path, buffer.getvalue())


class _View:
    """Draws in the axes of the lead's radar."""

    def __init__(self, run: Run) -> None:
        self._run, self._scenario, self._drive = run, run.scenario, Drive(run.scenario)
        watch, first = run.scenario.watch, run.frames[0]
        places = np.array([first.lead.local(place) for place in first.vehicles.values()])
        left, right = places.real.min() - _MARGIN, watch.range_max + _MARGIN / 2
        half = max((right - left) / 8, np.abs(places.imag).max() + _MARGIN)
        self._far = 20 * (right - left)
        self._figure = Figure((9, 1.05 + 8.4 * min(1, 2 * half / (right - left))), dpi=100)
        self._axes = axes = self._figure.subplots()
        self._canvas = FigureCanvasAgg(self._figure)
        axes.set(xlim=(left, right), ylim=(-half, half), aspect="equal", facecolor=_VERGE)
        axes.set_xlabel("Metres ahead of the lead", loc="left", fontsize="small")
        axes.tick_params(labelsize="small")
        axes.plot([], [], "o", color=_TRUTH, label="truth")
        axes.plot([], [], "o-", color=_TRACK, fillstyle="none", label=f"track, and {_ARROW:g} s on")
        if run.scenario.road:
            axes.fill([], [], color="black", alpha=0.08, linewidth=0, label="a radar's shadow")
        self._figure.legend(loc="lower right", ncols=3, frameon=False, fontsize="small")
        axes.set_title("0", loc="left")
        self._figure.tight_layout(pad=0.6)
        self._fixed = set(axes.get_children())

    def picture(self, frame: ScoredFrame) -> Image.Image:
        axes, tracks = self._axes, self._run.tracks.get(frame.truth.stamp, ())
        for artist in set(axes.get_children()) - self._fixed:
            artist.remove()
        self._road(axes, frame)
        self._bodies(axes, frame)
        truth = _local(frame, (target.position for target in frame.truth.targets))
        axes.plot(truth.real, truth.imag, "o", color=_TRUTH, markersize=7, zorder=4)
        for track in tracks:
            here, there = _local(frame, [track.position, track.position + _ARROW * track.velocity])
            ends = ([here.real, there.real], [here.imag, there.imag])
            axes.plot(*ends, "o-", markevery=[0], color=_TRACK, fillstyle="none", ms=11, zorder=5)
            offset = (0, 9 if there.real > here.real else -16)
            axes.annotate(
                f"{abs(track.velocity):.1f} m/s", (here.real, here.imag), offset,
                textcoords="offset points", ha="center", color=_TRACK, fontsize="small", zorder=6,
            )  # fmt: skip
        state = self._run.track_warnings.get(frame.truth.stamp, "")
        title = f"{frame.truth.time:4.1f} s    {abs(frame.lead.velocity) * 3.6:.0f} km/h    {state}"
        axes.set_title(canvas.literal(title[:100]), loc="left", fontsize="medium")
        self._canvas.draw()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())[..., :3].copy())

    def _road(self, axes: Axes, frame: ScoredFrame) -> None:
        scenario, drive = self._scenario, self._drive
        if scenario.road:
            reached, (left, right) = drive.reached(frame.lead, frame.truth.time), axes.get_xlim()
            middle, ways = drive.along(reached + np.linspace(2 * left, 2 * right, 200))
            side = 0.5j * scenario.road.width * ways
            edge = _local(frame, np.r_[middle + side, (middle - side)[::-1]])
            axes.fill(edge.real, edge.imag, color=_ASPHALT, zorder=0)
        radars = [frame.lead, Pose(frame.lead.world(axes.get_xlim()[0]))]
        posts = [u.position for u in drive.roadside(radars, frame.truth.time) if not u.body]
        places = _local(frame, posts)
        axes.plot(places.real, places.imag, ".", color=_BODY, markersize=2.5)

    def _bodies(self, axes: Axes, frame: ScoredFrame) -> None:
        truth = frame.truth
        bodies = [*(t.corners for t in truth.targets if t.corners), *truth.parked, *truth.members]
        names, boxes = self._scenario.names, _local(frame, np.ravel(bodies)).reshape(-1, 4)
        _fill(axes, boxes, facecolor=_BODY, zorder=2)
        for name, place in frame.vehicles.items():
            radar, colour = (
                frame.lead.local(place),
                canvas.vehicle_colour(names.index(name), len(names)),
            )
            fronts = np.abs(boxes[:, 1:3].mean(axis=1) - radar) < 0.01
            _fill(axes, boxes[fronts], facecolor=colour, zorder=3)
            axes.plot(radar.real, radar.imag, ">", color=colour, markersize=5, zorder=3)
            ahead = boxes[~fronts & (boxes.real.min(axis=1) > radar.real)]
            shadows = [self._shadow(radar, corners) for corners in ahead]
            _fill(axes, shadows, facecolor="black", alpha=0.08, zorder=1)

    def _shadow(self, radar: complex, corners: np.ndarray) -> np.ndarray:
        rays = corners - radar
        edges = rays[np.argsort(np.angle(rays))[[0, -1]]]
        return radar + np.r_[edges, self._far * edges[::-1] / np.abs(edges[::-1])]


def _local(frame: ScoredFrame, points: Iterable[complex]) -> np.ndarray:
    return (np.array(list(points), complex) - frame.lead.position) / frame.lead.boresight


def _fill(axes: Axes, polygons: Iterable[np.ndarray], **style: Any) -> None:
    corners = [np.c_[polygon.real, polygon.imag] for polygon in polygons]
    axes.add_collection(PolyCollection(corners, linewidth=0, **style), autolim=False)
