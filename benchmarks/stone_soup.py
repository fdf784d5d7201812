"""The tracker beside Stone Soup's, on the same drives. It needs `pip install stonesoup`."""

from __future__ import annotations

import datetime
import functools
import importlib.util
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.decided import drive, seeds
from benchmarks.timing import table
from benchmarks.tracker import DRIVES
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.objects import Body
from cav_tap_scheduler.tracking.sightings import Sightings, closing
from cav_tap_scheduler.tracking.tracker import Tracker
from rigs.tracks import REACH, Instant, sighted

Frames = Sequence[Sequence[Sightings]]
_ORDER = [1, 0, 2]  # Stone Soup's measurement is bearing, range, rate
_MOVING = 0.6  # m/s
_NOISES = (0.1, 0.5, 2.0)  # m²/s³


def gospa(truth: Sequence[complex], estimates: Sequence[complex]) -> float:
    """Rahmathullah, García-Fernández and Svensson's metric, with p = 2, alpha = 2 and c = REACH."""
    costs = np.minimum(np.abs(np.subtract.outer(truth, estimates)), REACH) ** 2
    unpaired = abs(len(truth) - len(estimates))
    return float(np.sqrt(costs[linear_sum_assignment(costs)].sum() + unpaired * REACH**2 / 2))


def _ours(instants: Sequence[Instant], frames: Frames) -> list[list[complex]]:
    tracker, pictures = Tracker(), []
    for instant, frame in zip(instants, frames, strict=True):
        for sightings in frame:
            tracker.add(sightings)
        pictures.append([track.position for track in tracker.picture(instant.time).tracks])
    return pictures


def _theirs(instants: Sequence[Instant], frames: Frames, noise: float) -> list[list[complex]]:
    """The extended Kalman filter and global nearest neighbour of its tutorials.

    It gets the likeliest reading of each mover that noise would not give, with the odometry's
    errors added. Returns on a member start no track. A track is listed once it has clearly moved.
    """
    from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
    from stonesoup.hypothesiser.distance import DistanceHypothesiser
    from stonesoup.measures import Mahalanobis
    from stonesoup.models.transition import linear
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track
    from stonesoup.updater.kalman import ExtendedKalmanUpdater

    model = linear.CombinedLinearGaussianTransitionModel([linear.ConstantVelocity(noise)] * 2)
    updater = ExtendedKalmanUpdater(None)
    hypothesiser = DistanceHypothesiser(KalmanPredictor(model), updater, Mahalanobis(), 4)
    associator, prior = GNNWith2DAssignment(hypothesiser), np.diag([1e3, 400, 1e3, 9])
    seen: dict[Any, list[float]] = {}  # the times of each track's updates
    listed, pictures = set(), []
    for instant, frame in zip(instants, frames, strict=True):
        now = datetime.datetime(2020, 1, 1) + datetime.timedelta(seconds=instant.time)
        for sightings in frame:
            free = _detections(sightings, instant.reported, now)
            for track, best in associator.associate(set(seen), set(free), now).items():
                track.append(updater.update(best) if best else best.prediction)
                if best:
                    seen[track].append(instant.time)
                    del free[best.measurement]
            for detection, start in free.items():
                if start is not None:
                    first = SingleHypothesis(GaussianState(start, prior, now), detection)
                    seen[Track([updater.update(first)])] = [instant.time]
        life = {track: 1.25 if track in listed else 0.55 for track in seen}
        seen = {t: times for t, times in seen.items() if instant.time - times[-1] < life[t]}
        listed |= {t for t, times in seen.items() if len(set(times)) >= 4 and _moves(t)}
        pictures.append([complex(*t.state_vector[::2, 0]) for t in seen if t in listed])
    return pictures


def _detections(sightings: Sightings, members: Mapping[str, Pose], now: Any) -> dict[Any, Any]:
    """Each with the state that a track would start from, if it may start one."""
    from stonesoup.models.measurement.nonlinear import CartesianToBearingRangeRate2D
    from stonesoup.types.angle import Bearing
    from stonesoup.types.array import StateVector
    from stonesoup.types.detection import Detection

    pose, returns, detections = sightings.pose, sightings.returns, {}
    movers = returns[~returns.standing & (returns.evidence > np.log(sightings.sensor.cells + 1))]
    speeds = movers.range_rate + closing(pose, movers.azimuth)
    columns = (movers.range, movers.azimuth + pose.heading, movers.range_rate, speeds)
    for distance, bearing, rate, speed, errors in zip(*columns, movers.errors, strict=True):
        model = CartesianToBearingRangeRate2D(
            ndim_state=4,
            mapping=(0, 2),
            noise_covar=np.diag((np.square(errors) + np.square(sightings.pose_errors))[_ORDER]),
            translation_offset=StateVector([pose.position.real, pose.position.imag]),
            velocity=StateVector([pose.velocity.real, pose.velocity.imag]),
        )
        point = pose.position + distance * np.exp(1j * bearing)
        start = [point.real, speed / np.cos(bearing), point.imag, 0]
        detection = Detection(StateVector([Bearing(bearing), distance, rate]), now, model)
        detections[detection] = None if _is_on(members, point) else start
    return detections


def _is_on(members: Mapping[str, Pose], point: complex) -> bool:
    places = (pose.local(point) + Body.length / 2 for pose in members.values())
    return any(abs(place.real) < Body.length and abs(place.imag) < Body.width for place in places)


def _moves(track: Any) -> bool:
    velocity, covariance = np.array(track.state_vector[1::2, 0], float), track.covar[1::2, 1::2]
    return np.hypot(*velocity) > _MOVING and velocity @ np.linalg.solve(covariance, velocity) > 16


def _measure(
    tracker: Callable[[Sequence[Instant], Frames], list[list[complex]]],
    drives: Sequence[tuple[Sequence[Instant], Frames]],
) -> tuple[float, float]:
    """The mean GOSPA in m, and the processor time of a frame in ms."""
    distances, spent = [], 0.0
    for instants, frames in drives:
        began = time.process_time()
        pictures = tracker(instants, frames)
        spent += time.process_time() - began
        for instant, estimates in zip(instants, pictures, strict=True):
            distances.append(gospa([place for place, _ in instant.truth.values()], estimates))
    return float(np.mean(distances)), 1e3 * spent / len(distances)


def stone_soup() -> None:
    if importlib.util.find_spec("stonesoup") is None:
        print("\nstone_soup is left out: it needs `pip install stonesoup`.")
        return
    runs = [drive("cut_in", seed, DRIVES["cut_in"]) for seed in seeds()]
    drives = [(run, sighted(run)) for run in runs]
    _theirs(drives[0][0][:2], drives[0][1][:2], 1.0)  # imports are not timed
    theirs = min(_measure(functools.partial(_theirs, noise=n), drives) for n in _NOISES)
    rows = [("Ours", *_measure(_ours, drives)), ("Stone Soup", *theirs)]
    table(f"`cut_in`; seeds {seeds()}", ["Tracker", "GOSPA (m)", "A frame (ms)"], rows)


TABLES = (stone_soup,)
