"""The tracker's state: a row for each thing that may give returns, whether it is listed or not."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cav_tap_scheduler.tracking.ellipses import Ellipses
from cav_tap_scheduler.tracking.models import kind_chances


class Estimates(NamedTuple):
    """The modes' mixture."""

    position: np.ndarray
    velocity: np.ndarray
    position_error: Ellipses
    velocity_error: Ellipses
    covariance: np.ndarray  # (n, 5, 5)


@dataclass(frozen=True, eq=False)
class Objects:
    """A state is the near end's x and y, their rates, and the square of the height above the radar.

    The body reaches from there along `axis`, away from the radars.
    """

    id: np.ndarray
    mean: np.ndarray  # (n, modes, 5)
    covariance: np.ndarray  # (n, modes, 5, 5)
    modes: np.ndarray  # (n, modes): their probabilities
    axis: np.ndarray  # a unit complex number
    span: np.ndarray  # m along the axis that have given returns
    scatter: np.ndarray  # m², the variance of the returns across it
    rcs: np.ndarray  # dBsm
    top_speed: np.ndarray  # m/s
    odds: np.ndarray  # ln, that its returns have a lasting source
    copy: np.ndarray  # the probability that this source is a member, a ghost or a wheel
    member: np.ndarray  # and that it is a member
    relevance: np.ndarray  # the probability that it has moved, or stands in the way
    has_moved: np.ndarray
    is_listed: np.ndarray
    detection: np.ndarray  # (n, radars): each one's probability of a return, while in its view
    drift: np.ndarray  # (n, 2): the deviations in m and m/s that the odometry adds
    slip: np.ndarray
    looks: np.ndarray  # the scans that have seen it
    first_seen: np.ndarray
    last_seen: np.ndarray

    def __len__(self) -> int:
        return len(self.id)

    def _columns(self) -> dict[str, np.ndarray]:
        return {name: self.__dict__[name] for name in self.__dataclass_fields__}

    def __getitem__(self, rows: np.ndarray) -> Objects:
        """`rows` are indices."""
        return Objects(*(column.take(rows, axis=0) for column in self._columns().values()))

    def __add__(self, other: Objects) -> Objects:
        pairs = zip(self._columns().values(), other._columns().values(), strict=True)
        return Objects(*map(np.concatenate, pairs))

    def changed(self, rows: np.ndarray | None = None, **columns: np.ndarray | float) -> Objects:
        """With these columns replaced, in the given rows or else whole."""
        values = self._columns()
        for name, given in columns.items():
            if rows is not None:
                values[name] = values[name].copy()
                values[name][rows] = given
            else:
                values[name] = np.asarray(given)
        result = Objects(**values)
        for name, inputs in (("estimates", {"mean", "modes"}), ("kinds", {"rcs", "span"})):
            if name in self.__dict__ and inputs.isdisjoint(columns):
                result.__dict__[name] = self.__dict__[name]
        return result

    @property
    def existence(self) -> np.ndarray:
        """The probability that it is a real object, of those that the list is for."""
        return expit(self.odds) * (1 - self.copy) * self.relevance

    @functools.cached_property
    def estimates(self) -> Estimates:
        mean, covariance = mixture(self.mean, self.covariance, self.modes[:, None])
        mean, covariance = mean[:, 0], covariance[:, 0]
        return Estimates(
            mean[:, 0] + 1j * mean[:, 1],
            mean[:, 2] + 1j * mean[:, 3],
            Ellipses.of(covariance),
            Ellipses.of(covariance[:, 2:, 2:]),
            covariance,
        )

    @functools.cached_property
    def kinds(self) -> np.ndarray:
        return kind_chances(self.rcs, self.top_speed, self.span)


def mixture(
    mean: np.ndarray, covariance: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of each of the mixtures `weights` (n, mixtures, modes)."""
    count, modes, size = mean.shape
    offsets = mean - mean[:, :1]  # so that coordinates of 1e7 m lose no digits
    moments = covariance + offsets[..., :, None] * offsets[..., None, :]
    centre = weights @ offsets
    mixed = (weights @ moments.reshape(count, modes, size * size)).reshape(*centre.shape, size)
    mixed -= centre[..., :, None] * centre[..., None, :]
    return mean[:, :1] + centre, mixed
