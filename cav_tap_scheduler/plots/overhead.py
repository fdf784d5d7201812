"""One instant of a simulated run from above, in the lead's axes: the road, the truth and tracks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cav_tap_scheduler.errors import counted
from cav_tap_scheduler.plots import canvas
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.track_log import Snapshot
from cav_tap_scheduler.simulation.truth import Truth
from cav_tap_scheduler.tracking.picture import Kind, Track

TRUTH, TRACK, EXTRA = "#f5c542", "#0b4fa8", "#d62728"
_VERGE, _ASPHALT, _PARKED, _BARRIER, _GANTRY = "#e4f0d8", "#ffffff", "#b4b8be", "#4d5158", "#9b7fc4"
_ARROW = 0.5  # s of travel that a track's line shows
_MARGIN = 6.0  # m

Local = Callable[[Any], np.ndarray]


class Overhead:
    """`left`, `right`, `low` and `high` bound the view, which holds for all of `snapshots`."""

    def __init__(self, scenario: Scenario, snapshots: Sequence[Snapshot]) -> None:
        self._scenario, self._drive, first = scenario, Drive(scenario), snapshots[0].truth
        local = _to_local(first)
        places = local([*(pose.position for pose in first.poses.values()), *first.members.ravel()])
        self.left, self.right = places.real.min() - _MARGIN, scenario.watch.range_max + _MARGIN
        if scenario.road and scenario.road.radius and not scenario.recording:
            places = np.append(places, local(self._edges(first)))
            places = places[(places.real > self.left) & (np.abs(places) < scenario.watch.range_max)]
        half = max((self.right - self.left) / 9, 3 * _MARGIN)
        self.low = min(-half, places.imag.min() - _MARGIN)
        self.high = max(half, places.imag.max() + _MARGIN)
        self._has = {
            "parked": any(len(s.truth.parked) for s in snapshots),
            "rail or wall": bool(scenario.barriers),
            "gantry": bool(scenario.roadside.gantry_spacing),
            "shadow": bool(scenario.road),
        }

    @property
    def shape(self) -> float:
        """The view's height over its width, as far as a picture can follow it."""
        return float(min(1, (self.high - self.low) / (self.right - self.left)))

    def frame(self, axes: Axes) -> None:
        axes.set(xlim=(self.left, self.right), ylim=(self.low, self.high), aspect="equal")
        axes.set_facecolor(_VERGE)
        axes.set_xlabel("Metres ahead of the lead", loc="left", fontsize="small")
        axes.tick_params(labelsize="small")

    def legend(self) -> dict[str, Any]:
        """The arguments of one."""
        handles: list[Artist] = [
            Patch(color=TRUTH, label="truth"),
            Patch(fill=False, color=TRACK, label=f"track, and {_ARROW:g} s on"),
            Patch(fill=False, color=EXTRA, label="extra track"),
            Patch(color=_PARKED, label="parked"),
            Line2D([], [], color=_BARRIER, label="rail or wall"),
            Line2D([], [], color=_GANTRY, linewidth=3, alpha=0.6, label="gantry"),
            Patch(color="black", alpha=0.08, linewidth=0, label="shadow"),
        ]
        handles = [handle for handle in handles if self._has.get(str(handle.get_label()), True)]
        style = {"frameon": False, "fontsize": "small", "columnspacing": 1.0, "handlelength": 1.4}
        return {"handles": handles, "ncols": len(handles), **style}

    def draw(self, axes: Axes, snapshot: Snapshot) -> None:
        truth, local = snapshot.truth, _to_local(snapshot.truth)
        self._road(axes, truth, local)
        self._platoon(axes, truth, local)
        _fill(axes, local(truth.parked), facecolor=_PARKED, zorder=2)
        _fill(
            axes, (local(t.corners) for t in truth.targets if t.corners), facecolor=TRUTH, zorder=2
        )
        small = local(
            [
                t.position
                for t in truth.targets
                if np.ptp(t.outline.real) + np.ptp(t.outline.imag) < 2
            ]
        )
        axes.plot(small.real, small.imag, "o", color=TRUTH, markersize=6, zorder=2)
        extras = snapshot.verdict.extras
        for track in snapshot.tracks:
            _track(axes, track, local, EXTRA if track.id in extras else TRACK)
        speed = abs(truth.poses[truth.lead].velocity) * 3.6
        parts = (f"{truth.time:.1f} s", f"{speed:.0f} km/h", counted(len(snapshot.tracks), "track"))
        title = "    ".join([*parts, snapshot.warning])
        axes.set_title(
            canvas.literal(title[:110] + "…" * (len(title) > 110)), loc="left", fontsize="medium"
        )

    def _edges(self, truth: Truth) -> np.ndarray:
        """The asphalt's outline."""
        assert self._scenario.road
        reached = self._drive.reached(truth.poses[truth.lead], truth.time)
        middle, ways = self._drive.along(
            reached + np.linspace(self.left - 30, self.right + 30, 150)
        )
        middle += 1j * self._scenario.road.shift * ways
        side = 0.5j * self._scenario.road.width * ways
        return np.r_[middle + side, (middle - side)[::-1]]

    def _road(self, axes: Axes, truth: Truth, local: Local) -> None:
        if self._scenario.road:
            _fill(axes, [local(self._edges(truth))], facecolor=_ASPHALT, zorder=0)
        lead = truth.poses[truth.lead]
        roadside = self._drive.roadside([lead, Pose(lead.world(self.left))], truth.time)
        posts = local([user.position for user in roadside if not user.body])
        axes.plot(posts.real, posts.imag, ".", color=_BARRIER, markersize=2)
        for ends, colour, width, alpha in (
            (truth.barriers, _BARRIER, 1.2, 1.0),
            (truth.gantries, _GANTRY, 3, 0.6),
        ):
            lines = LineCollection(_xy(local(ends)), colors=colour, linewidths=width, alpha=alpha)
            axes.add_collection(lines, autolim=False)

    def _platoon(self, axes: Axes, truth: Truth, local: Local) -> None:
        names, members = self._scenario.names, local(truth.members)
        others = [t.corners for t in truth.targets if t.corners and t.kind in ("", "car", "truck")]
        boxes = np.concatenate([members, local(truth.parked), local(others).reshape(-1, 4)])
        for index, (name, pose) in enumerate(truth.poses.items()):
            radar, colour = (
                complex(local(pose.position)),
                canvas.vehicle_colour(names.index(name), len(names)),
            )
            _fill(axes, members[index : index + 1], facecolor=colour, zorder=3)
            axes.plot(radar.real, radar.imag, ">", color=colour, markersize=5, zorder=3)
            ahead = boxes[boxes.real.min(axis=1) > radar.real]
            shadows = [_shadow(radar, corners, 20 * (self.right - self.left)) for corners in ahead]
            _fill(axes, shadows, facecolor="black", alpha=0.08 / (1 + len(boxes) / 12), zorder=1)


def _track(axes: Axes, track: Track, local: Local, colour: str) -> None:
    """Its box, or a ring where that is too small to see, and its way."""
    is_small = max(track.length, track.width) < 2
    middle = track.centre if track.length else track.position
    here, there = local([middle, middle + _ARROW * track.velocity])
    if not is_small:
        _fill(
            axes,
            [local(track.corners)],
            facecolor="none",
            edgecolor=colour,
            linewidth=1.1,
            zorder=5,
        )
    axes.plot(
        [here.real, there.real], [here.imag, there.imag], "o-" if is_small else "-", markevery=[0],
        color=colour, fillstyle="none", markersize=9, linewidth=0.9, zorder=5,
    )  # fmt: skip
    kind = "" if track.kind is Kind.UNKNOWN else track.kind.name.lower()
    speed = "stands" if track.stationary else f"{abs(track.velocity):.0f} m/s"
    axes.annotate(
        f"{kind} {speed}".strip(), (here.real, here.imag), (0, 6), textcoords="offset points",
        ha="center", color=colour, fontsize=6.5, zorder=6,
    )  # fmt: skip


def _shadow(radar: complex, corners: np.ndarray, far: float) -> np.ndarray:
    rays = corners - radar
    edges = rays[np.argsort(np.angle(rays))[[0, -1]]]
    return radar + np.r_[edges, far * edges[::-1] / np.abs(edges[::-1])]


def _to_local(truth: Truth) -> Local:
    lead = truth.poses[truth.lead]
    return lambda points: (np.array(points, complex) - lead.position) / lead.boresight


def _xy(shapes: Iterable[np.ndarray]) -> list[np.ndarray]:
    return [np.c_[points.real, points.imag] for points in shapes]


def _fill(axes: Axes, polygons: Iterable[np.ndarray], **style: Any) -> None:
    axes.add_collection(PolyCollection(_xy(polygons), **{"linewidth": 0, **style}), autolim=False)
