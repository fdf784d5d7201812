"""A stock radar's clouds, checked against the static scene and turned into scans."""

from __future__ import annotations

import cmath

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.folding import FASTEST, Folding
from cav_tap_scheduler.points.ground import GATE, Ground
from cav_tap_scheduler.points.mounting import Mounting
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.points.sensor import SensorModel
from cav_tap_scheduler.points.succession import Glimpse
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Returns, Scan


class StockRadar:
    """Give it each cloud of one radar, in order. `is_placed` says that its mount was given."""

    def __init__(self, options: PointOptions | None = None, is_placed: bool = False) -> None:
        options = options or PointOptions()
        self._model, self._folding = SensorModel(), Folding(options.fold)
        self._mounting = Mounting(not is_placed)
        self._rng = np.random.default_rng(0)
        self._count, self._votes, self._offset = 0, np.zeros(2), 0j
        self._before: Glimpse | None = None

    def scan(self, cloud: Cloud, stamp: float, pose: Pose) -> Scan:
        """`pose` is the radar's at `stamp`, by the odometry and the mount as far as it is known."""
        self._count += 1
        self._model.see(cloud)
        self._folding.see(cloud)
        mounting, odometry = self._mounting, pose.velocity / pose.boresight
        expected = mounting.velocity(odometry, pose.yaw_rate)
        ground = Ground(cloud, self._model.noise, self._folding.always)
        fit = ground.refine(expected + self._offset)
        if not fit.is_credible or fit.support < 0.6 * ground.weight.sum():
            fit = max(fit, ground.search(self._rng, FASTEST), key=lambda each: each.support)
        velocity = fit.velocity if fit.is_credible else expected
        self._offset = velocity - expected
        if fit.is_credible:
            mounting.add(stamp, odometry, pose.yaw_rate, velocity)
            self._offset = velocity - mounting.velocity(odometry, pose.yaw_rate)
        miss, across = ground.residuals(velocity)
        spread = np.sqrt(ground.noise.variance(across))
        standing = np.abs(miss) < GATE * spread
        if fit.is_credible:
            near = np.abs(miss) < 2 * GATE * spread
            self._model.learn(miss[near], across[near], cloud.rate[near])
        rate = miss - (velocity * np.exp(-1j * cloud.azimuth)).real
        if self._count % 2 == 0:
            self._folding.count_copies(rate[~standing], abs(velocity))
        yaw = -cmath.phase(mounting.ratio)
        heading = pose.heading + yaw
        pose = Pose(
            pose.world(mounting.lever), velocity * cmath.exp(1j * heading), heading, pose.yaw_rate
        )
        returns = Returns(
            cloud.range * np.cos(cloud.elevation), cloud.azimuth, rate, self._model.errors(cloud),
            standing, cloud.snr_db, cloud.rcs_dbsm, np.full(len(cloud), np.inf),
        )  # fmt: skip
        return Scan(
            stamp,
            pose,
            self._model.sensor(self._folding.always or self._folding.sometimes),
            returns,
        )
