"""The static scene, followed from cloud to cloud in the driver's own sign."""

from __future__ import annotations

import dataclasses

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.folding import Folding
from cav_tap_scheduler.points.ground import GATE, Fit, Ground
from cav_tap_scheduler.points.mounting import MOVING
from cav_tap_scheduler.points.sensor import SensorModel
from cav_tap_scheduler.points.succession import Glimpse, is_as_reported

_EAGER = 10  # clouds in which every doubt is followed up, before searches are spaced out
_EVERY = 12  # clouds between searches then, and three times as many later
_EXPLAINED = 0.8  # the share of patches above which a fit leaves no doubt
_SUCCESSIVE = 0.5  # s between two clouds that can be compared
_NONE = Fit(0j, 0.0, False)
_CROWD = 20  # patches: more than the vehicles that keep pace with this one can fill


class Scene:
    """`is_frozen` says that the last cloud's rates did not show the vehicle's motion."""

    def __init__(self, fold: float) -> None:
        self.model, self.folding = SensorModel(), Folding(fold)
        self._rng = np.random.default_rng(0)
        self._count = self._doubts = 0
        self._lead = 0.0  # in support, of the clouds' `rate` over their `other_rate`
        self._contests = 0
        self.before: Glimpse | None = None  # the last cloud, unless it is too old to compare
        self.is_frozen = False

    @property
    def takes_other_rate(self) -> bool:
        return bool(self._contests) and self._lead <= 0

    @property
    def is_learning(self) -> bool:
        """Whether the last cloud adds to the sensor's model. Later on, a few are enough."""
        return self._count < 5 * _EVERY or self._count % 7 == 0

    def read(self, cloud: Cloud, speed: float | None) -> Cloud:
        """With the reading of its rates that puts more returns on the ground's curve."""
        if not len(cloud) or np.isnan(cloud.other_rate[0]):
            return cloud
        other = dataclasses.replace(cloud, rate=cloud.other_rate)
        self._contests += 1
        if abs(self._lead) < _CROWD or self._contests % _EVERY == 0:
            plain, second = (self._ground(c).search(self._rng, speed) for c in (cloud, other))
            self._lead += plain.merit(speed) - second.merit(speed)
        return other if self.takes_other_rate else cloud

    def find(
        self, cloud: Cloud, stamp: float, guess: complex, speed: float | None
    ) -> tuple[Ground, Fit]:
        """`speed` is the odometry's, if there is one."""
        if self.before and not 0 < stamp - self.before.stamp < _SUCCESSIVE:
            self.before = None
        self._count += 1
        if self.is_learning:
            self.model.see(cloud)
            self.folding.see(cloud)
        ground = self._ground(cloud)
        fit = ground.refine(guess)
        if fit.merit(speed) < _EXPLAINED * ground.patches:
            self._doubts += 1
            is_due = (
                self._doubts
                % ((_EVERY if self._count < 5 * _EVERY else 3 * _EVERY) if fit.is_credible else 2)
                == 0
            )
            if is_due or self._doubts <= _EAGER or self.folding.is_in_doubt:
                raw = Glimpse(stamp, cloud.range, cloud.azimuth, cloud.rate, ground.weight < 0)
                ground, fit = self._search(raw, ground, fit, speed)
        if fit.is_credible:
            self.is_frozen = False
            if self.is_learning:
                self.folding.refine(ground, fit.velocity)
        elif speed is not None and speed > 3 * MOVING and len(cloud) >= _CROWD / 4:
            self.is_frozen |= not cloud.rate.any() and ground.patches >= _CROWD / 4
        return ground, fit

    def _ground(self, cloud: Cloud) -> Ground:
        reach = max(self.model.view[1], float(cloud.range.max(initial=0)))
        return Ground(cloud, self.model.noise, self.folding.always, reach)

    def _search(
        self, raw: Glimpse, ground: Ground, fit: Fit, speed: float | None
    ) -> tuple[Ground, Fit]:
        def unless_traffic(other: Ground) -> Fit:
            """A column of vehicles would pass for folded ground, but that it does not approach."""
            found = other.search(self._rng, speed)
            miss, across = other.residuals(found.velocity)
            unfolded = miss - (found.velocity * other.sight.conj()).real
            rows = (miss**2 < GATE**2 * other.noise.variance(across)) & (
                abs(unfolded - raw.rate) > 1
            )
            if self.before and is_as_reported(self.before, raw, rows, unfolded):
                return _NONE
            return found

        fit = self._best(ground, fit, speed)
        is_poor = fit.merit(speed) < _EXPLAINED * ground.patches and not self.is_frozen
        if is_poor or self.folding.is_in_doubt:
            self.folding.question(ground, fit, speed, unless_traffic)
        if ground.fold != self.folding.always:
            ground = ground.under(self.folding.always)
            fit = self._best(ground, ground.refine(fit.velocity), speed)
        return ground, fit

    def _best(self, ground: Ground, fit: Fit, speed: float | None) -> Fit:
        """What nearly keeps pace with a moving vehicle is traffic, or else the rates are frozen."""
        fits = [fit, *(ground.search(self._rng, each) for each in dict.fromkeys([speed, None]))]
        if speed is not None and speed > 3 * MOVING:
            still = [each for each in fits if abs(each.velocity) < MOVING]
            self.is_frozen = any(
                each.support >= max(_CROWD, 0.7 * ground.patches) for each in still
            )
            fits = [each for each in fits if abs(each.velocity) > speed / 2] or [_NONE]
        return max(fits, key=lambda each: each.merit(speed))
