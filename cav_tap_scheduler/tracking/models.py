"""What the tracker believes before it sees anything: the kinds of road user, and how they move.

A figure that is "fitted" was set on the simulated scenes of docs/benchmarks/tracks.md, with seeds
below 10, and on sequence 108 of RadarScenes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Kinds(NamedTuple):
    """An entry for pedestrians, cyclists, cars and trucks, as in `picture.Kind`.

    Sizes are those of ordinary road users, up to the longest road train of the EU. `rcs` is that of
    the strongest return, from docs/scenarios.md's cross-sections. `faintest` and the speeds are
    fitted.
    """

    share: np.ndarray
    length: np.ndarray  # m
    longest: np.ndarray  # m
    width: np.ndarray  # m
    rcs: np.ndarray  # dBsm
    faintest: np.ndarray  # dBsm, in plain view
    fastest: np.ndarray  # m/s, as a rule


KINDS = Kinds(
    share=np.array([0.25, 0.15, 0.5, 0.1]),
    length=np.array([0.5, 1.8, 4.5, 12.0]),
    longest=np.array([1.0, 2.5, 5.5, 18.75]),
    width=np.array([0.5, 0.7, 1.8, 2.5]),
    rcs=np.array([-7.0, -4.0, 8.0, 18.0]),
    faintest=np.array([-19.0, -14.0, -9.0, -9.0]),
    fastest=np.array([2.2, 9.0, 50.0, 30.0]),
)
PEDESTRIAN, CYCLIST, CAR, TRUCK = range(4)


class Modes(NamedTuple):
    """The ways to move, all fitted: standing, steady, following the road, swerving, and free."""

    share: np.ndarray  # of new returns
    along: np.ndarray  # m²/s³ of white acceleration along the road
    across: np.ndarray  # and across it
    first_along: np.ndarray  # m/s, the deviation of a new object's velocity
    first_across: np.ndarray
    doppler: np.ndarray  # m/s by which its returns' speeds scatter
    switches: np.ndarray  # a second, from the mode of each row to that of each column


MODES = Modes(
    share=np.array([1.0, 0.03, 0.1, 0.003, 0.01]),
    along=np.array([0, 0.0005, 0.5, 0.01, 3.0]),
    across=np.array([0, 0.01, 0, 1.5, 3.0]),
    first_along=np.array([0, 0.2, 15, 15, 5.0]),
    first_across=np.array([0, 1.5, 0, 1.5, 4.0]),
    doppler=np.array([0.03, 0.03, 0.1, 0.04, 0.3]),
    switches=np.array(
        [
            (0, 0.003, 0.01, 1e-4, 0.003),
            (0.01, 0, 0.05, 0.1, 0.05),
            (0.1, 0.05, 0, 0.1, 0.1),
            (0.01, 0.5, 0.3, 0, 0.1),
            (0.1, 0.1, 0.5, 0.1, 0),
        ]
    ),
)
STANDING, FOLLOWING = 0, 2
REAR = 0.0  # dBsm: a vehicle's rear in plain view is stronger; measured on the simulated scenes
HALF_LANE = 1.75  # m
LATELY = 0.35  # s: three frames


class Model(NamedTuple):
    """The figures that the kernels share with Python. Those with no source are fitted."""

    weave: float = 0.15  # m/s across the road, of what keeps its lane
    weave_angle: float = 0.01  # rad by which the road's direction is known
    weave_time: float = 1.0  # s in which a weave ends
    walk: float = 1.4  # m/s: Euro NCAP's pedestrians set off at 5 km/h
    wander: float = 0.04  # m²/s for each m of width, by which the point that reflects moves
    creep: float = 0.2  # m/s, from which on something moves
    gate: float = 25.0  # a squared Mahalanobis distance, which 99.6% of returns stay under
    tails: float = 4.0  # Student's degrees of freedom in Doppler; twice as many in position
    edge: float = 0.15  # of its width, how sharply a body ends
    fading: float = 5.6  # dB, the deviation of an exponentially distributed power
    further: float = 0.7  # returns that an object gives beside its first
    memory: float = 0.12  # the weight of one scan in a running mean
    unlikely: float = 0.02  # a probability that is not followed up
    longest: float = float(KINDS.longest[TRUCK])
    slack: float = 0.6  # m, a range cell: how well a ghost's place is predicted
    angle_slack: float = 0.02  # rad, and its bearing
    speed_slack: float = 0.35  # m/s, and its speed
    match_odds: float = 3.0  # ln: what lies exactly where an echo is due, is that echo


MODEL = Model()
FOR_KERNELS = np.concatenate([*map(np.ravel, MODES[1:]), MODEL])


def kind_chances(rcs: np.ndarray, speed: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Of each kind (n, 4), given the cross-section, the top speed and the length that was seen."""
    miss = np.fmax((rcs[:, None] - KINDS.rcs) ** 2, 0) / (1.5 * MODEL.fading**2) + 1
    excess = (speed[:, None] / KINDS.fastest) ** 2 + (span[:, None] / KINDS.longest) ** 2
    odds = (
        KINDS.share / np.sqrt(KINDS.fastest) / (miss * miss * miss * (1 + excess * excess * excess))
    )
    return odds / odds.sum(axis=1, keepdims=True)


def faintest(speed: np.ndarray) -> np.ndarray:
    """The least cross-section of a road user of each speed, in dBsm."""
    speeds = [*KINDS.fastest[:CAR], 2 * KINDS.fastest[CYCLIST]]
    return np.interp(np.abs(speed), speeds, KINDS.faintest[: CAR + 1])
