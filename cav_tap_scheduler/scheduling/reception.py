"""How well an order serves every receiver of a platoon, by the patterns of slots alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.shadows import transmission
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scheduling.aliases import Aliases
from cav_tap_scheduler.scheduling.budget import Budget

_STERNNESS = 4  # of the power mean over vehicles: one that is 3 dB behind counts as 16 others


class OwnPaths:
    """The worst blind speed and the worst alias of each vehicle's own path, alone.

    The lead, whose decision every vehicle takes, counts as much as a whole platoon.
    """

    size = 2  # figures

    def __init__(self, aliases: Aliases, vehicles: int) -> None:
        self._aliases, self._vehicles = aliases, vehicles

    def figures(self, vehicles: np.ndarray, slots: np.ndarray, budget: Budget) -> np.ndarray:
        worst = [shares.min(axis=1) for shares in self._aliases.shares(slots, budget)]
        counts = np.where(vehicles == 0, self._vehicles, 1) / (2 * self._vehicles - 1)
        return counts[:, None] * np.column_stack(worst).astype(float) ** -_STERNNESS

    def merit(self, totals: np.ndarray) -> np.ndarray:
        """The mean of both in dB, of nearly the worst vehicle."""
        return np.log10(totals).mean(axis=0) * (-10 / _STERNNESS)


class Receivers:
    """The same for each vehicle as a receiver of all paths, weighted by their power."""

    def __init__(self, aliases: Aliases, weights: np.ndarray) -> None:
        self._aliases, self._weights = aliases, weights
        self.size = len(weights) * (aliases.blind_count + aliases.count)

    def figures(self, vehicles: np.ndarray, slots: np.ndarray, budget: Budget) -> np.ndarray:
        shares = np.hstack(self._aliases.shares(slots, budget))
        return (shares[:, :, None] * self._weights.T[vehicles, None]).reshape(len(slots), -1)

    def shares(self, totals: np.ndarray) -> list[np.ndarray]:
        """Each receiver's shares at the blind speeds, and of the aliases: (speeds, K, ...) each."""
        totals = totals.reshape(-1, len(self._weights), *totals.shape[1:])
        return np.split(totals, [self._aliases.blind_count])

    def merit(self, totals: np.ndarray) -> np.ndarray:
        """The mean of the worst of both in dB, over the receivers."""
        worst = [shares.min(axis=0) for shares in self.shares(totals)]
        return 10 * np.log10(worst).mean(axis=(0, 1))


def path_weights(radar: Radar, watch: Watch, poses: Sequence[Pose]) -> np.ndarray:
    """Each sender's share of what each receiver hears from its own watch region: (K, K)."""
    positions = np.array([[pose.position] for pose in poses])
    boresights = np.array([[pose.boresight] for pose in poses])
    places = np.array([watch.places(radar, pose) for pose in poses])
    rays = (places.ravel() - positions) / boresights
    seen = np.abs(np.angle(rays)) <= radar.half_view
    clear = transmission(poses, places.ravel()).reshape(len(poses), *places.shape)
    power = clear * (seen / np.maximum(np.abs(rays), radar.range_cell) ** 2).reshape(clear.shape)
    weights = np.einsum("krp,rrp->rk", power / power.sum(axis=0), clear)
    return weights / weights.sum(axis=1, keepdims=True)
