"""The SINR at the blind speeds, summed over the receivers, in clutter from the half plane."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from cav_tap_scheduler.radar.clutter import Clutter, PathModel, path_models
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.shadows import transmission
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scheduling.budget import Budget
from cav_tap_scheduler.scheduling.lags import LagTables

_FEWEST_PATCHES, _MOST_PATCHES = 181, 2048  # one a degree, and all that `Clutter` allows
_NEGLIGIBLE = 1e-3  # of the noise in a sample: the most that the patches left out have together
_MOST_PATHS = 12  # with covariances of their own, which cost time; all nine of three vehicles
_WALL = 10  # dB lost for each dB below the floor: more than any other term can win back
_STERNNESS = 2  # of the power mean over places: one that is 3 dB behind counts as 4 others


def road_models(
    radar: Radar, clutter: Clutter, poses: Sequence[Pose], target: Target
) -> list[PathModel]:
    """The paths on which `target` is seen, with the platoon's shadows on it."""
    clear = _both_ways(poses, [target])[:, 0]
    return [
        dataclasses.replace(path, target_power=path.target_power * clear[path.vehicle])
        for path in _open_models(radar, clutter, poses, target)
    ]


def _open_models(
    radar: Radar, clutter: Clutter, poses: Sequence[Pose], target: Target
) -> list[PathModel]:
    """`path_models` with a patch in each Doppler filter of the half plane.

    The antennas' pattern is unknown here, so it is a flat aperture's: a cosine each way.
    """
    resolution = radar.blind_speed(radar.slot_count(len(poses))) / radar.loops
    filters = math.ceil(math.pi * abs(poses[0].velocity) / resolution)
    patches = min(max(filters, _FEWEST_PATCHES), _MOST_PATCHES)
    pattern = np.cos(np.linspace(-np.pi / 2, np.pi / 2, patches)) ** 2
    pattern /= pattern.mean()
    wide = dataclasses.replace(radar, field_of_view_deg=180.0)
    return [
        dataclasses.replace(path, patch_power=path.patch_power * pattern).above(
            _NEGLIGIBLE / patches
        )
        for path in path_models(wide, Clutter(clutter.cnr_db, patches), poses, target)
        if radar.sees(poses[path.vehicle], target.position)
    ]


def _both_ways(poses: Sequence[Pose], targets: Sequence[Target]) -> np.ndarray:
    clear = transmission(poses, np.array([target.position for target in targets]))
    return clear * clear[0]


def _received_models(
    radar: Radar, clutter: Clutter, poses: Sequence[Pose], target: Target, receiver: int
) -> list[PathModel]:
    """`_open_models` for any receiver. The target and the clutter are as strong as for the lead."""
    if not radar.sees(poses[receiver], target.position):
        return []
    turned = [*range(receiver, len(poses)), *range(receiver)]
    lead, own = (abs(target.position - poses[k].position) for k in (0, receiver))
    return [
        dataclasses.replace(
            path,
            vehicle=turned[path.vehicle],
            target_power=path.target_power * (lead / own) ** 4,
            patch_power=path.patch_power * (lead / own) ** 4,
        )
        for path in _open_models(radar, clutter, [poses[k] for k in turned], target)
    ]


class BlindSpeeds:
    """The SINR of each of `targets`, made faster by each of `multiples` of the blind speed.

    It is the sum over every sender and receiver, since the tracker adds up the receivers' returns.
    In a long platoon only the foremost receivers are modelled. Each of the others counts as the
    last of those that sees the target, scaled by its own distance and shadow.

    The sum counts with shadows and without, as a wave can pass under a car nearly unharmed. The
    lead's own SINR counts too, since it alone decides on `detections`.
    """

    def __init__(
        self,
        radar: Radar,
        clutter: Clutter,
        poses: Sequence[Pose],
        targets: Sequence[Target],
        multiples: np.ndarray,
    ) -> None:
        count = min(len(poses), max(1, _MOST_PATHS // len(poses)))
        models = [
            _received_models(radar, clutter, poses, target, receiver)
            for receiver in range(count)
            for target in targets
        ]
        self._tables, self._multiples = LagTables(radar, len(poses), models), multiples
        points = np.array([target.position for target in targets])
        self._clear = transmission(poses, points)
        power = np.array(
            [[radar.sees(p, at) and abs(at - p.position) ** -2.0 for at in points] for p in poses]
        )
        # What each modelled receiver's SINR counts for in the three figures: (3, count, targets).
        self._weights = np.zeros((3, count, len(targets)))
        self._weights[:2] = [self._clear[:count], np.ones((count, len(targets)))]
        self._weights[2, 0] = self._clear[0]
        for index in range(len(targets)):
            for last in np.flatnonzero(power[:count, index])[-1:]:
                others = power[count:, index] / power[last, index]
                self._weights[:2, last, index] += [
                    others @ self._clear[count:, index],
                    others.sum(),
                ]
        self.floor_db = -math.inf  # for the lead's least SINR of all
        self.size = 3 * len(multiples) * len(targets)

    def figures(self, vehicles: np.ndarray, slots: np.ndarray, budget: Budget) -> np.ndarray:
        sinrs = self._tables.aliased(vehicles, slots, self._multiples, budget)
        sinrs = sinrs.reshape(len(slots), len(self._multiples), *self._weights.shape[1:])
        figures = np.einsum("bmrt,frt->bfmt", sinrs, self._weights)
        figures[:, ::2] *= self._clear[vehicles, None, None]
        return figures.reshape(len(slots), -1)

    def sinrs(self, totals: np.ndarray) -> np.ndarray:
        """Summed with shadows and without, and the lead's with: (3, multiples, targets, ...)."""
        return totals.reshape(3, len(self._multiples), -1, *totals.shape[1:])

    def merit(self, totals: np.ndarray) -> np.ndarray:
        """The mean in dB of each target's least SINR, in which the worse ones count more."""
        worst = self.sinrs(totals).min(axis=1)
        mean = np.log10((worst**-_STERNNESS).mean(axis=1)).mean(axis=0) * (-10 / _STERNNESS)
        return mean - _WALL * np.maximum(self.floor_db - 10 * np.log10(worst[2].min(axis=0)), 0)
