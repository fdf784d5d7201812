"""Where the vehicles, the roadside and the targets of a scenario truly are."""

from __future__ import annotations

import cmath
import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.description import Scenario, Vehicle
from cav_tap_scheduler.scenario.objects import Body, RoadUser

_INSTANT = 0.05  # s over which a velocity along a bend is taken
_MOST_IN_A_ROW = 400
_BOUGHS = ((0.0, 0.0), (1.3, 2.2), (-1.1, 2.9), (-2.4, 3.7), (0.4, 5.0))  # m outwards, and upwards
_PATH_STEP = 0.5  # m between the points of a recorded path
_PATH_BEYOND = 1000.0  # m that the road goes on past its ends


class Drive:
    """Vehicles on their recorded tracks, or as the scenario moves them. Time starts at 0.

    The road follows the first vehicle, or the first whose recording is nearly the fullest. A bend
    takes the scenario's straight world with it, so that everything keeps its lane.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        recorded = scenario.recording.tracks if scenario.recording else {}
        self._tracks = {name: recorded[name] for name in scenario.names if recorded}
        fullest = max((track.fix_count for track in self._tracks.values()), default=0)
        self._path = next((t for t in self._tracks.values() if t.fix_count > 0.9 * fullest), None)
        radius = scenario.road.radius if scenario.road and not recorded else 0.0
        self._curvature = 1 / radius if radius else 0.0

    @property
    def is_straight(self) -> bool:
        return not (self._path or self._curvature)

    def poses(self, time: float) -> dict[str, Pose]:
        return {
            v.name: self._tracks[v.name].pose(time) if self._tracks else self._pose(v, time)
            for v in self._scenario.vehicles
        }

    def _pose(self, vehicle: Vehicle, time: float) -> Pose:
        """It points along its path, and keeps its heading at a standstill."""
        if not (vehicle.moves or self._curvature):
            return vehicle.pose.after(time)
        straight = _as_user(vehicle).after(time)
        user = self.bent(straight)
        veer = cmath.phase(straight.axis / _as_user(vehicle).axis)
        veering = (straight.acceleration / straight.velocity).imag if straight.velocity else 0.0
        return Pose(user.position, user.velocity, user.heading + veer, user.turn_rate + veering)

    def braking(self, name: str, time: float) -> float:
        """By how many m/s a vehicle slows in a second."""
        vehicle = self._scenario.vehicles[self._scenario.names.index(name)]
        if self._tracks or not vehicle.moves:
            return 0.0
        user = _as_user(vehicle).after(time)
        return -(user.acceleration / user.axis).real

    def bent(self, user: RoadUser) -> RoadUser:
        """Something of the scenario's straight world, as the bend has it."""
        if not self._curvature:
            return user
        return _along(self.along, user.carried(self._scenario.poses[0], Pose(0j)), 0.0)

    def is_cut_off(self, name: str, time: float) -> bool:
        """A gap in a recorded track is a dropout: no odometry, and no V2V in either direction."""
        return name in self._tracks and not self._tracks[name].has_fix(time)

    def first_heard(self, time: float) -> str:
        """The foremost vehicle that is not cut off."""
        names = self._scenario.names
        return next((name for name in names if not self.is_cut_off(name, time)), names[0])

    def course(self, target: RoadUser, time: float, lead: str) -> Callable[[float], RoadUser]:
        """A scenario's target, so many seconds after it is set down at `time`.

        It starts as far ahead of `lead` as it was of the first vehicle. It keeps to the bends of a
        physical road, and otherwise goes straight on.
        """
        if not (self._tracks and self._scenario.road):
            placed = self._placed(target, time, lead)
            return lambda seconds: self.bent(placed.after(seconds))
        track, straight = self._tracks[lead], target.carried(self._scenario.poses[0], Pose(0j))
        return lambda seconds: _along(track.along, straight.after(seconds), track.travelled(time))

    def _placed(self, target: RoadUser, time: float, lead: str) -> RoadUser:
        scenario, start, pose = self._scenario, self._scenario.poses[0], self.poses(time)[lead]
        if not self._tracks:
            first = start.after(time)
            unbent = _as_user(scenario.vehicles[scenario.names.index(lead)]).after(time)
            abreast = first.world(first.local(unbent.position).real)
            return target.carried(start, dataclasses.replace(first, position=abreast))
        track, offset = self._tracks[lead], start.local(target.position)
        # Along the lead's path; and nearer, where a bend would take it out of view.
        ahead = offset.real * np.linspace(1, 0.15, 18)
        points, directions = track.along(track.travelled(time) + ahead)
        choices = [
            dataclasses.replace(target, position=start.world(1j * offset.imag)).carried(
                start, Pose(complex(point), heading=cmath.phase(direction))
            )
            for point, direction in zip(points, directions, strict=True)
        ]
        in_view = (t for t in choices if scenario.watch.contains(scenario.radar, pose, t.position))
        return next(in_view, choices[0])

    def along(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The middle of the road after `distances`, and its direction there."""
        if self._path:
            return self._path.along(distances)
        start = self._scenario.poses[0]
        turns = np.exp(1j * self._curvature * distances)
        local = (turns - 1) / (1j * self._curvature) if self._curvature else distances
        return start.position + local * start.boresight, turns * start.boresight

    def located(self, points: np.ndarray, near: float = 0.0) -> np.ndarray:
        """How far along the road points are, plus j times how far to its left.

        Where a bend has come full circle, the place nearest to `near` counts.
        """
        if self._path:
            index = self._path_points.query(np.c_[points.real, points.imag])[1]
            distances = index * _PATH_STEP - _PATH_BEYOND
            middles, directions = self.along(distances)
            return np.asarray(distances + (points - middles) / directions)
        (middle,), (direction,) = self.along(np.array([near]))
        local = (points - middle) / direction
        if not self._curvature:
            return np.asarray(near + local)
        spoke = 1 + 1j * self._curvature * local  # from the bend's centre, in its radii
        return np.asarray(near + (np.angle(spoke) + 1j * (1 - np.abs(spoke))) / self._curvature)

    def aside(self, points: np.ndarray, shift: float = 0.0) -> np.ndarray:
        """How far points are from the road's path, or from a line `shift` to its left."""
        if self._path and not shift:
            return self._path_points.query(np.c_[points.real, points.imag])[0]
        return np.abs(self.located(points).imag - shift)

    @functools.cached_property
    def _path_points(self) -> Any:
        from scipy.spatial import KDTree  # here, as it would slow the start of every command

        assert self._path
        points, _ = self.along(
            np.arange(-_PATH_BEYOND, self._path.length + _PATH_BEYOND, _PATH_STEP)
        )
        return KDTree(np.c_[points.real, points.imag])

    def roadside(self, radars: Sequence[Pose], time: float) -> list[RoadUser]:
        """The posts and parked cars within reach ahead of `radars`. They are fixed in the world."""
        scenario, side, reach = self._scenario, self._scenario.roadside, self._scenario.reach
        post = RoadUser(0j, 0j, side.post_snr_db, side.post_rcs_dbsm, fading=False)
        body = Body() if scenario.road else None
        car = RoadUser(0j, 0j, side.car_snr_db, side.car_rcs_dbsm, fading=False, body=body)
        rows = [
            (side.post_spacing, side.post_offset, post),
            (side.car_spacing, side.car_offset, car),
        ]
        bough = RoadUser(0j, rcs_dbsm=side.tree_rcs_dbsm, fading=False)
        rows += [
            (
                side.tree_spacing,
                side.tree_offset + outward,
                dataclasses.replace(bough, height=height),
            )
            for outward, height in _BOUGHS
        ]
        places = [self.reached(radar, time) for radar in radars]
        users = []
        for spacing, offset, user in (row for row in rows if row[0] > 0):
            step = max(spacing, reach / _MOST_IN_A_ROW)
            numbers = [np.arange(np.ceil(here / step), (here + reach) / step) for here in places]
            points, directions = self.along(step * np.unique(np.concatenate(numbers)))
            for sign in (1j, -1j):
                beside = points + sign * offset * directions
                clear = self.aside(beside) > abs(offset) - _PATH_STEP  # of a road that bends back
                users += [
                    dataclasses.replace(user, position=complex(point), heading=cmath.phase(way))
                    for point, way in zip(beside[clear], directions[clear], strict=True)
                ]
        return users

    def reached(self, radar: Pose, time: float) -> float:
        """How far along the road a radar is."""
        if self._path is None:
            first = self._scenario.vehicles[0]
            near = first.pose.local(_as_user(first).after(time).position).real
            return float(
                self.located(np.array([radar.position]), near * bool(self._curvature))[0].real
            )
        nearby = self._path.travelled(time) + np.arange(-_PATH_BEYOND, _PATH_BEYOND, 2.0)
        # Where the road passes a place twice, the pass nearer to the platoon counts.
        misses = (
            np.abs(self.along(nearby)[0] - radar.position) + np.abs(nearby - nearby.mean()) / 20
        )
        return float(nearby[misses.argmin()])


def _as_user(vehicle: Vehicle) -> RoadUser:
    pose = vehicle.pose
    return RoadUser(pose.position, pose.velocity, moves=vehicle.moves, heading=pose.heading)


def _along(
    road: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]], user: RoadUser, start: float
) -> RoadUser:
    """`user` in the world, whose x counts along `road` from `start`, and whose y to its left."""
    places = user.position + user.velocity * np.array([-_INSTANT, 0, _INSTANT])
    points, directions = road(start + places.real)
    before, now, after = (points + 1j * places.imag * directions).tolist()
    turned = user.carried(Pose(user.position), Pose(now, 0j, cmath.phase(directions[1])))
    velocity = (after - before) / (2 * _INSTANT)
    moves = (
        dataclasses.replace(m, velocity=m.velocity + velocity - turned.velocity)
        for m in turned.moves
    )
    turn_rate = cmath.phase(directions[2] / directions[0]) / (2 * _INSTANT)
    return dataclasses.replace(turned, velocity=velocity, moves=tuple(moves), turn_rate=turn_rate)
