"""A stock radar's clouds, checked against the static scene and turned into scans."""

from __future__ import annotations

import cmath
import dataclasses
import math

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.ground import GATE, Fit, Ground, tolerance
from cav_tap_scheduler.points.mounting import MOVING, Mounting
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.points.reckoning import Reckoning
from cav_tap_scheduler.points.scene import Scene
from cav_tap_scheduler.points.succession import Glimpse, Poll, sign_votes, slips, turned
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Returns, Scan

CHECKING = "checking"  # the kind of fault that every moving radar has at first
_WITHHELD = 8  # clouds of a moving radar that are withheld at most, until its checks are done
_RECHECK = 32  # clouds between comparisons, once the sign is known
_LASTING = 1.0  # s after which a disagreement is a fault
_MANY = 20  # patches, among which a road always has some that stand
_OVERHEAD = 4.5  # m above the radar; what stands there is a bridge or a gantry
_UPWARDS = math.radians(10)  # to which a radar without heights sees trees, as in RadarScenes
_BACKWARDS = math.radians(135)
_NO_FIT = (
    "no static scene fits its Doppler, so what stands may seem to move; "
    "check points.doppler_scale and points.fold"
)
_NO_MOTION = "too little stands in view to show its own motion, which is taken to stay as it was"


class StockRadar:
    """Give it each cloud of one radar, in order. `is_placed` says that its mount was given.

    After each scan, `faults` says why it cannot be trusted, and `is_blind` that its returns were
    withheld. Findings are kept by their kind, as their words hold sizes that change.
    """

    def __init__(self, options: PointOptions | None = None, is_placed: bool = False) -> None:
        self._scene, self._is_placed = Scene((options or PointOptions()).fold), is_placed
        self._reckoning, self._upright = Reckoning(), Poll()
        self._is_mirrored = self._has_odometry = False
        self._count = 0
        self._offset = 0j  # of the last fit from the odometry's velocity, or from rest without one
        self._start_checks()
        self._since: dict[str, float] = {}
        self.faults: dict[str, str] = {}
        self.is_blind = False

    def _start_checks(self) -> None:
        """Anew whenever the rates or the azimuths turn out to have meant something else."""
        self._mounting, self._receding = Mounting(not self._is_placed), Poll()
        self._moved = 0  # clouds in which it moved
        self._course = 0j  # the sum of the fits, where there is no odometry
        self._scene.before = None

    @property
    def is_settled(self) -> bool:
        """Whether the checks that need successive clouds are done."""
        is_oriented = self._mounting.is_known or not self._has_odometry
        is_signed = self._receding.outcome is not None or self._moved > 10 * _WITHHELD
        return is_oriented and is_signed and not self._scene.folding.is_in_doubt

    @property
    def is_learnt(self) -> bool:
        """Whether the lever arm and the noise are known too, as well as they will be."""
        has_lever = self._mounting.has_turned or self._is_placed or not self._has_odometry
        return self.is_settled and self._moved > 10 * _WITHHELD and has_lever

    @property
    def sign(self) -> int:
        """Where ranges do not show it, a radar that seems to look backwards has it reversed."""
        if self._receding.outcome is not None:
            return 1 if self._receding.outcome else -1
        direction = self._mounting.ratio if self._has_odometry else self._course
        return -1 if abs(cmath.phase(direction)) > _BACKWARDS else 1

    @property
    def _yaw(self) -> float:
        return -cmath.phase(self.sign * self._mounting.ratio) if self._mounting.is_known else 0.0

    def rewind(self) -> None:
        """Before the same recording is given again. What was learnt is kept."""
        self._reckoning, self._offset, self._scene.before = Reckoning(), 0j, None
        self._mounting.finds_lever = False
        self._since.clear()

    def scan(self, cloud: Cloud, stamp: float, pose: Pose | None) -> Scan:
        """`pose` is the radar's at `stamp`, by the odometry and the mount as far as it is known."""
        scene, self._has_odometry = self._scene, pose is not None
        speed = abs(pose.velocity) if pose else None
        if self._is_mirrored:
            cloud = dataclasses.replace(cloud, azimuth=-cloud.azimuth, elevation=-cloud.elevation)
        cloud = scene.read(cloud, speed)
        fold = scene.folding.always
        ground, fit = scene.find(cloud, stamp, self._expected(pose) + self._offset, speed)
        if abs(ground.fold - fold) > 0.1 * fold:
            self._start_checks()
        velocity = self._velocity(fit, stamp, pose)
        standing, rate = self._sort(cloud, ground, fit, velocity)
        after = Glimpse(stamp, cloud.range, cloud.azimuth, rate, standing)
        before, scene.before = scene.before, after
        self._count += 1
        self._moved += max(speed or 0, abs(velocity)) > MOVING
        if before:
            self._compare(before, after, velocity, pose)
        self._judge(ground, fit, stamp, pose)
        velocity *= self.sign
        if pose:
            pose = self.corrected(pose)
            pose = dataclasses.replace(pose, velocity=velocity * pose.boresight)
        else:
            pose = self._reckoning.advance(before, after, velocity)
        sensor = scene.model.sensor(scene.folding.always or scene.folding.sometimes)
        return Scan(stamp, pose, sensor, self._returns(cloud, after))

    def corrected(self, pose: Pose) -> Pose:
        """With the yaw and the lever arm that the scene has shown."""
        place = pose.world(self._mounting.lever)
        return Pose(place, pose.velocity, pose.heading + self._yaw, pose.yaw_rate)

    def corrections(self) -> dict[str, str]:
        """What was put right, or had to be assumed."""
        mounting, folding, found = self._mounting, self._scene.folding, {}
        yaw, lever = math.degrees(self._yaw), mounting.lever
        if self.sign < 0:
            found["sign"] = "its Doppler's sign is reversed, and is corrected"
            if self._receding.outcome is None:
                found["sign"] += "; if the radar looks backwards instead, give its mount"
        if self._scene.takes_other_rate:
            found["cosine"] = "its speeds are divided by the azimuth's cosine, which is undone"
        if self._is_mirrored:
            found["mirror"] = "it is upside down or its azimuth is mirrored, which is corrected"
        if (fold := folding.always or folding.sometimes) and not folding.is_given:
            found["fold"] = f"its Doppler folds at ±{fold / 2:.1f} m/s, which is allowed for"
        if abs(yaw) >= 1:
            origin = "its mount's yaw" if self._is_placed else "the odometry's heading"
            side = "left" if yaw > 0 else "right"
            found["yaw"] = f"it looks {abs(yaw):.1f}° to the {side} of {origin}, which is corrected"
        if lever:
            found["lever"] = (
                f"its mount is estimated at x = {lever.real:.1f} m, y = {lever.imag:.1f} m, "
                "which is used; a measured one is better"
            )
        elif "yaw" in found and not self._is_placed:
            found["lever"] = "no turn shows its mount's place, so that of the odometry is used"
        if abs(abs(mounting.ratio) - 1) >= 0.02:
            share = abs(mounting.ratio)
            found["speed"] = f"the scene shows {share:.0%} of the odometry's speed, and is believed"
        if self._has_odometry and self._moved and not (mounting.is_known or self.is_blind):
            found["unchecked"] = "it has shown no static scene, so its mount's yaw is unchecked"
        return found

    def _expected(self, pose: Pose | None) -> complex:
        if pose is None:
            return 0j
        odometry, mounting = pose.velocity / pose.boresight, self._mounting
        return (
            mounting.velocity(odometry, pose.yaw_rate)
            if mounting.is_known
            else self.sign * odometry
        )

    def _velocity(self, fit: Fit, stamp: float, pose: Pose | None) -> complex:
        """The scene's where it shows one. Else the odometry's, or else the last that it showed."""
        if not fit.is_credible:
            self._offset *= pose is None
            return self._expected(pose) + self._offset
        if pose:
            self._mounting.add(
                stamp, pose.velocity / pose.boresight, pose.yaw_rate, fit.velocity, self.sign
            )
        elif abs(fit.velocity) > MOVING:
            self._course += fit.velocity
        self._offset = fit.velocity - self._expected(pose)
        return fit.velocity

    def _sort(
        self, cloud: Cloud, ground: Ground, fit: Fit, velocity: complex
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which returns stand, and the rates in the road's plane, unfolded for those."""
        miss, across = ground.residuals(velocity)
        variance = np.fmax(ground.noise.variance(across), cloud.errors[:, 2] ** 2)
        if not fit.is_credible:
            variance += (tolerance(abs(velocity)) / (2 * GATE)) ** 2
        elif self._scene.is_learning:
            near = miss**2 < GATE**2 * variance
            self._scene.model.learn(miss[near], across[near], cloud.rate[near])
        own, excess = (velocity * cloud.sight.conj()).real, miss
        if not cloud.elevation.any():  # What stands above the road comes nearer more slowly.
            lift = own * (1 - math.cos(_UPWARDS))
            excess = miss - np.minimum(np.maximum(miss, np.minimum(lift, 0)), np.maximum(lift, 0))
        standing = excess**2 < GATE**2 * variance
        level = own / np.abs(cloud.sight)
        moving = cloud.rate + own - level
        return standing, np.where(standing, miss - level, moving)

    def _compare(
        self, before: Glimpse, after: Glimpse, velocity: complex, pose: Pose | None
    ) -> None:
        folding, is_due = self._scene.folding, self._count % _RECHECK == 0
        if is_due or self._receding.outcome is None:
            self._receding.add(*sign_votes(before, after, velocity))
        if not (folding.always or self.faults) and self._count % 3 == 0:
            slipped, new = slips(before, after, self.sign)
            folding.count_copies(new, abs(velocity))
            folding.count_slips(slipped)
        seconds = after.stamp - before.stamp
        if pose and self._upright.outcome is None and abs(pose.yaw_rate) > 0.05 and self.is_settled:
            angle = turned(before, after, self.sign * velocity * seconds, 0.0) or 0.0
            share = angle / (pose.yaw_rate * seconds)
            self._upright.add(0.5 < share < 1.5, 0.5 < -share < 1.5)
            if self._upright.outcome is False:
                self._is_mirrored = True
                self._start_checks()

    def _judge(self, ground: Ground, fit: Fit, stamp: float, pose: Pose | None) -> None:
        expected, ratio = self._expected(pose), abs(self._mounting.ratio)
        is_unexplained = ground.patches >= _MANY if pose else fit.support <= ground.patches / 2
        is_lost = not fit.is_credible and is_unexplained
        is_apart = bool(pose) and abs(self._offset) > tolerance(abs(expected))
        is_moving = pose is None or abs(expected) > MOVING
        troubles = {
            "lost": is_lost and is_moving and (_NO_FIT if pose else _NO_MOTION),
            "apart": is_apart and f"the odometry's velocity is {abs(self._offset):.1f} m/s from "
            "what the scene shows, which is used instead",
        }  # fmt: skip
        self._since = {kind: self._since.get(kind, stamp) for kind in troubles if troubles[kind]}
        lasting = (kind for kind, since in self._since.items() if stamp - since >= _LASTING)
        self.faults = {kind: str(troubles[kind]) for kind in lasting}
        if pose and troubles["lost"]:  # Without odometry, the last velocity does for a while.
            self.faults["lost"] = str(troubles["lost"])
        is_aside = not self._is_placed and abs(cmath.phase(self._mounting.ratio)) > math.pi / 4
        if is_aside and self._receding.outcome is None:
            self.faults["side"] = "no range has yet shown whether it looks this way or the opposite"
        if abs(ratio - 1) > 0.1:
            self.faults["scale"] = (
                f"its Doppler gives {ratio:.2f} times the odometry's speed; one of them is wrong, "
                "so check the twist and points.doppler_scale"
            )
        is_checked = self._mounting.is_known if pose else self._moved > 2
        is_early = 0 < self._moved <= _WITHHELD and (
            self._mounting.count or fit.is_credible or ground.patches >= _MANY
        )
        self.is_blind = bool(is_early) and not (is_checked and self.is_settled)
        if self.is_blind:
            self.faults = {CHECKING: "its first clouds are being checked against the scene"}
        elif self._scene.is_frozen:
            self.is_blind = True
            self.faults = {
                "frozen": "it has no Doppler of the vehicle's own motion: the rates of what stands "
                "are 0; give it rates relative to the radar"
            }

    def _returns(self, cloud: Cloud, glimpse: Glimpse) -> Returns:
        if self.is_blind:
            return Returns.none()
        returns = Returns(
            cloud.range * np.cos(cloud.elevation), cloud.azimuth, self.sign * glimpse.rate,
            self._scene.model.errors(cloud), glimpse.standing, cloud.snr_db, cloud.rcs_dbsm,
            np.full(len(cloud), np.inf),
        )  # fmt: skip
        is_overhead = glimpse.standing & (cloud.range * np.sin(cloud.elevation) > _OVERHEAD)
        return returns[~is_overhead] if is_overhead.any() else returns
