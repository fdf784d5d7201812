"""What the tracker believes of road users before it sees one: their kinds, and how they move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Kinds(NamedTuple):
    """A column for pedestrians, cyclists, cars and trucks, as in `picture.Kind`."""

    share: np.ndarray
    length: np.ndarray  # m, as a rule
    longest: np.ndarray  # m
    width: np.ndarray  # m
    rcs: np.ndarray  # dBsm, of its strongest return
    fastest: np.ndarray  # m/s, as a rule


KINDS = Kinds(
    share=np.array([0.25, 0.15, 0.5, 0.1]),
    length=np.array([0.5, 1.8, 4.5, 12.0]),
    longest=np.array([1.0, 2.5, 5.5, 18.75]),
    width=np.array([0.5, 0.7, 1.8, 2.5]),
    rcs=np.array([-8.0, -4.0, 7.0, 19.0]),
    fastest=np.array([2.2, 9.0, 50.0, 30.0]),
)
FADING = 5.6  # dB: the deviation of an exponentially distributed power


class Modes(NamedTuple):
    """A column for each way to move: standing, steadily, along the road, and manoeuvring."""

    share: np.ndarray  # of new returns
    along: np.ndarray  # m²/s³ of white acceleration along the road
    across: np.ndarray  # and across it
    first_along: np.ndarray  # m/s, the deviation of a new object's velocity
    first_across: np.ndarray
    doppler: np.ndarray  # m/s by which its returns' speeds scatter
    switches: np.ndarray  # a second, from the mode of each row to that of each column


MODES = Modes(
    share=np.array([1.0, 0.03, 0.1, 0.01]),
    along=np.array([0, 0.0005, 0.5, 3.0]),
    across=np.array([0, 0.01, 0.0, 3.0]),
    first_along=np.array([0, 0.2, 15, 5.0]),
    first_across=np.array([0, 1.5, 0.0, 4.0]),
    doppler=np.array([0.03, 0.03, 0.1, 0.3]),
    switches=np.array(
        [(0, 0.003, 0.01, 0.003), (0.01, 0, 0.05, 0.1), (0.1, 0.02, 0, 0.1), (0.1, 0.1, 0.5, 0)]
    ),
)
STANDING, FOLLOWING = 0, 2


def kind_chances(rcs: np.ndarray, speed: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Of each kind (n, 4), given the cross-section, the top speed and the length that was seen."""
    miss = np.nan_to_num((rcs[:, None] - KINDS.rcs) / FADING)
    excess = (speed[:, None] / KINDS.fastest) ** 6 + (span[:, None] / KINDS.longest) ** 6
    odds = KINDS.share / KINDS.fastest**0.5 / ((1 + miss**2 / 4) ** 3 * (1 + excess))
    return odds / odds.sum(axis=1, keepdims=True)


MEMORY = 0.12
UNLIKELY = 0.02
