"""A replayed drive: three busy moments from above, the whole path, and the tracks over time."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cav_tap_scheduler.errors import counted
from cav_tap_scheduler.plots import canvas
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking.picture import Kind, Picture, Status
from cav_tap_scheduler.tracking.sightings import Sightings

_COLOURS = np.array(["#555555", "#d55e00", "#cc79a7", "#0072b2", "#009e73"])  # by Kind
_SHADES = {Status.DEGRADED: "#ffe9a8", Status.BLIND: "#ffb3b3"}
_SAMPLES, _CANDIDATES, _SNAPSHOTS = 1024, 12, 3


@dataclass(frozen=True)
class _Sample:
    """`tracks` (n, 2) are places and kinds. `status` is the worst since the sample before."""

    time: float
    status: Status
    own: complex
    tracks: np.ndarray


@dataclass(frozen=True)
class _Snapshot:
    picture: Picture
    sightings: tuple[Sightings, ...]
    viewpoint: Pose

    @property
    def bustle(self) -> int:
        """Tracks that have lasted count double."""
        picture = self.picture
        return sum(
            1 + (picture.time - t.first_seen > 1) for t in picture.tracks if not t.stationary
        )


class DriveLog:
    """Thins what it keeps as the drive goes on, so that its size is bounded."""

    def __init__(self) -> None:
        self._samples: list[_Sample] = []
        self._snapshots: list[_Snapshot] = []
        self._count, self._stride, self._span = 0, 1, 1
        self._latest: dict[tuple[str, int], Sightings] = {}
        self._status = Status.SENSING

    def add(self, picture: Picture, sightings: Sequence[Sightings]) -> None:
        self._latest = dict(sorted((self._latest | {s.source: s for s in sightings}).items()))
        if not self._latest:
            return
        fresh = tuple(s for s in self._latest.values() if abs(picture.time - s.stamp) < 0.5)
        first = (fresh or tuple(self._latest.values()))[0]
        own, self._status = (
            first.pose.after(picture.time - first.stamp),
            max(self._status, picture.status),
        )
        heading = cmath.phase(own.velocity) if abs(own.velocity) > 2 else own.heading
        snapshot = _Snapshot(picture, fresh, Pose(own.position, heading=heading))
        if self._count % self._span == 0:
            self._snapshots.append(snapshot)
        elif snapshot.bustle > self._snapshots[-1].bustle:
            self._snapshots[-1] = snapshot
        if self._count % self._stride == 0:
            tracks = np.array([(t.position, t.kind) for t in picture.tracks], complex).reshape(
                -1, 2
            )
            self._samples.append(_Sample(picture.time, self._status, own.position, tracks))
            self._status = Status.SENSING
        self._count += 1
        if self._count == self._span * _CANDIDATES:
            pairs = zip(self._snapshots[::2], self._snapshots[1::2], strict=True)
            self._snapshots = [max(pair, key=lambda each: each.bustle) for pair in pairs]
            self._span *= 2
        if self._count == self._stride * _SAMPLES:
            self._samples = [
                _Sample(a.time, max(a.status, b.status), a.own, a.tracks)
                for a, b in zip(self._samples[::2], self._samples[1::2], strict=True)
            ]
            self._stride *= 2

    def draw(self, title: str) -> Figure:
        picture = canvas.figure(12, 9)
        grid = picture.add_gridspec(2, height_ratios=(5, 4))
        top, bottom = picture.add_subfigure(grid[0]), picture.add_subfigure(grid[1])
        start = self._samples[0].time if self._samples else 0.0
        picture.suptitle(canvas.literal(title))
        groups = np.array_split(np.arange(len(self._snapshots)), _SNAPSHOTS)
        for axes, group in zip(top.subplots(1, _SNAPSHOTS), groups, strict=True):
            axes.set_visible(bool(len(group)))
            if len(group):
                _moment(
                    axes, max((self._snapshots[k] for k in group), key=lambda s: s.bustle), start
                )
        road, chart = bottom.subplots(1, 2, width_ratios=(2, 3))
        _whole(road, chart, self._samples, start)
        marks = [(kind.name.lower(), "s", _COLOURS[kind]) for kind in Kind]
        marks += [("standing return", ".", "#aaaaaa"), ("moving return", "x", "black")]
        handles = [Line2D([], [], ls="", marker=m, color=c, label=name) for name, m, c in marks]
        shades = [Patch(color=c, label=status.name.lower()) for status, c in _SHADES.items()]
        bottom.legend(handles=[*handles, *shades], loc="lower center", ncols=9, frameon=False)
        bottom.supxlabel(" ", fontsize=18)  # makes room for the legend
        return picture


def _moment(axes: Axes, snapshot: _Snapshot, start: float) -> None:
    """The way ahead points up."""

    def seen(points: np.ndarray | list[complex]) -> tuple[np.ndarray, np.ndarray]:
        local = (np.array(points, complex) - view.position) / view.boresight
        return local.imag, local.real

    view, picture = snapshot.viewpoint, snapshot.picture
    for each in snapshot.sightings:
        returns, pose = each.returns, each.pose
        places = pose.position + returns.range * np.exp(1j * (pose.heading + returns.azimuth))
        axes.plot(*seen(places[returns.standing]), ".", color="#aaaaaa", markersize=3)
        axes.plot(*seen(places[~returns.standing]), "x", color="black", markersize=3, mew=0.6)
        axes.plot(*seen([pose.position]), "^", color="black")
    for track in picture.tracks:
        colour = _COLOURS[track.kind]
        axes.fill(*seen(track.corners), facecolor=colour + "66", edgecolor=colour, lw=1.5)
        axes.plot(*seen([track.centre, track.centre + track.velocity / 2]), color=colour, lw=1)
        axes.annotate(
            f"{abs(track.velocity):.0f} m/s", np.ravel(seen([track.centre])).tolist(), (6, 0),
            textcoords="offset points", fontsize="x-small", color=colour, clip_on=True,
        )  # fmt: skip
    axes.set_aspect("equal", adjustable="datalim")
    axes.invert_xaxis()
    title = f"At {picture.time - start:.1f} s: {counted(len(picture.tracks), 'track')}"
    axes.set(title=title, xlabel="Left (m)", ylabel="Ahead (m)")


def _whole(road: Axes, chart: Axes, samples: list[_Sample], start: float) -> None:
    own = np.array([sample.own for sample in samples], complex)
    times = np.array([sample.time - start for sample in samples])
    rows = np.repeat(np.arange(len(samples)), [len(sample.tracks) for sample in samples])
    places, kinds = np.vstack([np.zeros((0, 2)), *(sample.tracks for sample in samples)]).T
    colours = _COLOURS[kinds.real.astype(int)]
    road.plot(own.real, own.imag, color="black", lw=0.8, marker="^", markevery=[-1][: len(own)])
    road.scatter(places.real, places.imag, 4, colours, linewidths=0)
    road.set_aspect("equal", adjustable="datalim")
    road.set(title="The own path, and all tracks", xlabel="x (m)", ylabel="y (m)")
    chart.scatter(times[rows], np.abs(places - own[rows]), 5, colours, linewidths=0)
    for k, sample in enumerate(samples):
        if sample.status in _SHADES:
            chart.axvspan(times[max(k - 1, 0)], times[k], color=_SHADES[sample.status], zorder=0)
    chart.set(title="Each track's distance", xlabel="Time (s)", ylabel="m")
    chart.set_ylim(bottom=0)
    chart.grid(alpha=0.3)
