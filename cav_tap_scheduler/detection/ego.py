"""The radar's own velocity and its mount's yaw, from the range rates of the static scene.

Whatever stands still has the rate −v·cos(azimuth − yaw) (Kellner and others, ITSC 2013). The
curve's depth gives the speed to a fraction of a Doppler bin but for aliases. Its bend, and the
phase from slot to slot, tell those. The odometry is the fit's prior, which a clear scene overrules.
"""

from __future__ import annotations

import cmath
import copy
import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from cav_tap_scheduler.detection.clutter import SCATTER
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.path import Path, directions
from cav_tap_scheduler.detection.spectrum import OFFSETS, vertex
from cav_tap_scheduler.detection.tones import Tones
from cav_tap_scheduler.radar.steering import fast_phasor

BRAKING = 5.0  # m/s²: a truck's hardest
MEMORY = 1000  # frames or echoes, over which a mount and its antennas are taken to stay the same
_FASTEST = 60.0  # m/s, forward or back
# How far a mount is from its stated yaw, and from the line of travel if none is: working values.
_MOUNT_ERROR, _YAW_SPREAD = math.radians(2), math.radians(25)
# Measured on a real drive, with an uncalibrated TI chip.
_BEAM_ERROR = 0.08  # beamwidths, of a plane wave; it grows with the share of a peak that is none
_HEIGHT = 1.5  # m, above or below the radar
_PHASE_ERROR = math.radians(35)  # of a transmit antenna, beside what the receive array predicts
_MERGED = 0.75  # beamwidths to each side, within which two echoes can pass for one between them
_EVIDENCE = 12.0  # log-likelihood over a scene of movers alone: about five objects on the curve


@dataclass(frozen=True)
class Motion:
    """`velocity` is in the radar's axes. `overruled` is its distance from a disproved odometry's.

    `static` (P,) is each tone's chance of standing still, and `slot` its Doppler frequency if so.
    """

    velocity: complex
    evidence: float
    overruled: float
    static: np.ndarray
    slot: np.ndarray

    @property
    def is_measured(self) -> bool:
        return self.evidence > _EVIDENCE


@dataclass(frozen=True)
class _Prior:
    """A Gaussian with a floor: no velocity costs more than `doubt`."""

    velocity: complex
    precision: np.ndarray
    doubt: float

    def costs(self, velocities: np.ndarray) -> np.ndarray:
        errors = _pairs(velocities - self.velocity)
        return np.minimum(np.sum(errors @ self.precision * errors, axis=1) / 2, self.doubt)


class Ego:
    """`yaw` is what must be added to the radar's reported heading, in rad."""

    def __init__(self, options: DetectorOptions) -> None:
        self._options, self.yaw, self._weight = options, 0.0, 0.0
        self._wait = 0  # frames until the next search over all velocities
        self._last: complex | None = None

    def fit(self, own: Path, tones: Tones, is_odometry: bool) -> Motion:
        """The path's velocity is the reported one, in the axes that the yaw has corrected.

        If it is no odometry's, it only decides between velocities that fit as well.
        """
        scene, expected = _Scene(own, tones), own.velocity
        if own.radar.rx_count < 2 or len(tones) < 3:
            return scene.motion(expected, 0.0, 0.0)
        prior = self._prior(own, expected) if is_odometry else _Prior(expected, np.zeros((2, 2)), 0)
        # Near the expected speed the curve has a maximum in each Doppler bin.
        starts = expected + own.resolution * 4 * OFFSETS * cmath.rect(1, cmath.phase(expected))
        starts = np.r_[starts, expected if self._last is None else self._last]
        start = starts[(scene.fit(starts).scores - prior.costs(starts)).argmax()]
        best, self._wait = scene.sharpened(complex(start), prior), self._wait - 1
        if not is_odometry or (best.value < 2 * _EVIDENCE and self._wait < 0):
            # Traffic that keeps our speed looks like a scene at rest.
            found = [v for v in scene.search() if not is_odometry or abs(v) > abs(expected) / 4]
            fits = [scene.sharpened(velocity, prior) for velocity in found]
            other, self._wait = _likeliest([*fits, best], expected), 4
            if other and (not is_odometry or other.value > best.value + _EVIDENCE / 2):
                best = other
            elif not is_odometry:
                return scene.motion(expected, 0.0, 0.0)
        scene, velocity, is_measured = best.scene, best.velocity, best.value > _EVIDENCE
        is_overruled = is_odometry and prior.costs(np.array([velocity]))[0] == prior.doubt
        if is_overruled and not is_measured:
            velocity, is_overruled = expected, False
        if is_odometry and is_measured:
            self._learn_yaw(scene, velocity, expected)
        self._last = velocity if is_overruled else None
        return scene.motion(velocity, best.value, abs(velocity - expected) * is_overruled)

    def _prior(self, own: Path, velocity: complex) -> _Prior:
        """A wheel's size is known to a percent, and the odometry is about a frame old."""
        options, speed = self._options, abs(velocity)
        turn = math.hypot(
            math.radians(options.heading_error_deg), (self._weight + _MOUNT_ERROR**-2) ** -0.5
        )
        along = math.hypot(options.speed_error, speed / 100, BRAKING * own.duration)
        across = math.hypot(options.speed_error, speed * turn, own.resolution / 4)
        axes = _pairs(cmath.rect(1, cmath.phase(velocity)) * np.array([1 / along, 1j / across]))
        return _Prior(velocity, axes.T @ axes, _EVIDENCE)

    def _learn_yaw(self, scene: _Scene, velocity: complex, reported: complex) -> None:
        """The weighted mean of the angles from the scene's velocity to the odometry's."""
        if not abs(reported) / 2 < abs(velocity) < 2 * abs(reported):
            return
        normal, pull = (part[0] for part in scene.equations(np.array([velocity])))
        covariance, across = np.linalg.inv(normal), _pairs(np.array([1j / velocity.conjugate()]))[0]
        angle = cmath.phase(reported / (velocity - complex(*covariance @ pull)))
        variance = across @ covariance @ across + math.radians(self._options.heading_error_deg) ** 2
        variance += (self._options.speed_error / abs(reported)) ** 2
        if abs(angle) < 2 * _YAW_SPREAD:
            self._weight += 1 / variance - self._weight / MEMORY
            self.yaw += angle / variance / (self._weight + _MOUNT_ERROR**-2)


@dataclass(frozen=True)
class _Sharpened:
    """`value` is the log-posterior. `is_wide` says that its statics are no column of cars."""

    scene: _Scene
    velocity: complex
    value: float
    is_wide: bool


def _likeliest(fits: list[_Sharpened], expected: complex) -> _Sharpened | None:
    """None if the scene does not tell. Of two that fit as well, it takes the `expected` one."""
    fits = sorted((fit for fit in fits if fit.is_wide), key=lambda fit: -fit.value)
    rivals = [fit for fit in fits if fit.value > max(fits[0].value - _EVIDENCE / 2, _EVIDENCE)]
    if not all(fit.scene.agree(fit.velocity, rivals[0].velocity) for fit in rivals):
        rivals = [fit for fit in rivals if fit.scene.agree(fit.velocity, expected)]
    return next(iter(rivals), None)


def _askew(velocities: np.ndarray) -> np.ndarray:
    """−ln of the prior of their directions: a radar more likely looks where it goes."""
    return (
        (np.arctan2(np.abs(velocities.imag), np.abs(velocities.real)) / _YAW_SPREAD) ** 2
        / 2
        * (np.abs(velocities) > 1 / 2)
    )


def _pairs(values: np.ndarray) -> np.ndarray:
    return np.asarray(values, complex).view(float).reshape(-1, 2)


@dataclass(frozen=True)
class _Fit:
    """`scores` (V,) are log-likelihoods. The others are (V, P): each peak beside each curve."""

    scores: np.ndarray
    misses: np.ndarray
    spreads: np.ndarray
    static: np.ndarray


class _Scene:
    """A frame's peaks, as evidence for velocities. Half stand still, or in traffic a sixth."""

    def __init__(self, own: Path, tones: Tones) -> None:
        radar, self._own, self._tones = own.radar, own, tones
        self._blind = radar.blind_speed(own.slot_count)
        self._rates = (-tones.bins * own.resolution).astype(np.float32)
        self._place(tones.sines, tones.planar, radar.rx_count * radar.rx_spacing)
        # Height slows an echo, and a search must allow for half a percent of the speed.
        self._tilts = (_HEIGHT / (tones.cells * radar.range_cell)) ** 2 / 2 + np.float32(1 / 200)
        # How well the transmit antennas' phases fit a peak's rate less k blind speeds.
        beams = np.einsum("pnm,pm->pn", tones.snapshots, own.receive(1j * tones.sines).conj())
        beams *= own.transmit(-radar.tx_spacing * tones.sines, -tones.bins / own.frame_slots)
        turns = own.transmit(np.zeros(1), -np.arange(own.slot_count) / own.slot_count)
        coherence = np.abs(beams @ turns.T) / (np.abs(beams).sum(axis=1, keepdims=True) + 1e-30)
        coherence -= coherence.max(axis=1, keepdims=True)
        self._aliases = np.exp(
            beams.shape[1] * tones.planar[:, None] ** 2 * coherence / _PHASE_ERROR**2
        )
        # The peaks of one place share a vote, so that one body cannot win.
        places = np.rint(tones.cells * 32 / radar.samples) * 32 + np.rint(tones.sines * 8) + 8
        self._votes = (1 / np.bincount(places.astype(int))[places.astype(int)]).astype(np.float32)

    def _place(self, sines: np.ndarray, planar: np.ndarray, aperture: float) -> None:
        self._sines = np.clip(sines, -0.99, 0.99).astype(np.float32)
        self._cosines = np.sqrt(1 - self._sines**2)
        self._sine_errors = ((_BEAM_ERROR + (1 - planar) / 2) / aperture).astype(np.float32)

    def motion(self, velocity: complex, evidence: float, overruled: float) -> Motion:
        static = self.fit(np.array([velocity])).static[0]
        return Motion(velocity, evidence, float(overruled), static, self._slot(velocity))

    def _slot(self, velocity: complex) -> np.ndarray:
        closing = velocity.real * self._cosines + velocity.imag * self._sines
        wraps = np.rint((self._rates + closing) / self._blind)
        return self._tones.bins / self._own.frame_slots + wraps / self._own.slot_count

    def sharpened(self, velocity: complex, prior: _Prior) -> _Sharpened:
        """Once the statics' aliases are known, the whole virtual array gives their azimuths."""
        scene = copy.copy(self)
        scene._sharpen(velocity)
        found = scene.refined(np.array([velocity]), prior, 3)
        fit = scene.fit(found)
        # Beside any one direction there must be a few more places.
        weights, order = fit.static[0] * scene._votes, np.argsort(scene._sines)
        sines, sums = scene._sines[order], np.r_[0, np.cumsum(weights[order])]
        column = (sums[np.searchsorted(sines, sines + 0.2)] - sums[:-1]).max()
        value = float(fit.scores[0] - prior.costs(found)[0] - _askew(found)[0] * (not prior.doubt))
        return _Sharpened(scene, complex(found[0]), value, bool(sums[-1] - column > 2.5))

    def _sharpen(self, velocity: complex) -> None:
        own, snapshots, radar = self._own, self._tones.snapshots, self._own.radar
        steering = own.steering(
            radar.tx_spacing * self._sines, self._slot(velocity), 1j * self._sines
        )
        left, steps = (
            snapshots.reshape(steering.shape) * steering.conj(),
            OFFSETS * 2 / (3 * radar.aperture),
        )
        beams = np.abs(
            left @ own.steering(radar.tx_spacing * steps, np.zeros(1), 1j * steps).conj().T
        )
        every, best = np.arange(len(beams)), beams[:, 1:-1].argmax(axis=1) + 1
        between = vertex(*(beams[every, best + step] for step in (-1, 0, 1)))
        planar = beams[every, best] ** 2 / (left.shape[1] * np.sum(np.abs(left) ** 2, axis=1))
        self._place(
            self._sines + steps[best] + between * (steps[1] - steps[0]), planar, radar.aperture
        )
        self._sine_errors = ((SCATTER + 1 - planar) / radar.aperture).astype(np.float32)
        self._votes = self._votes * np.clip(4 * planar - 2.5, 0, 1).astype(np.float32)
        self._tilts = self._tilts - np.float32(1 / 200)
        # The two roadsides have one rate. Far ahead they merge into an echo on the line of travel,
        # which closes more slowly than its azimuth says, and would pull the curve's very top.
        aside = (directions(self._sines) * cmath.rect(1, -cmath.phase(velocity))).imag
        self._tilts += np.maximum((_MERGED / radar.aperture) ** 2 - aside**2, 0) / 2

    def fit(self, velocities: np.ndarray) -> _Fit:
        ahead, aside = np.array([velocities.real, velocities.imag], np.float32)[..., None]
        closing = ahead * self._cosines + aside * self._sines
        misses = self._rates + closing
        wraps = np.rint(misses / self._blind)
        misses -= wraps * self._blind
        slopes = aside - ahead * (self._sines / self._cosines)
        spreads = np.sqrt(
            (self._own.resolution / 4) ** 2
            + (slopes * self._sine_errors) ** 2
            + (closing * self._tilts) ** 2
        )
        odds = np.exp(-0.5 * np.minimum((misses / spreads) ** 2, 100)) / spreads
        odds *= self._blind / math.sqrt(2 * math.pi)
        aliases = wraps.astype(np.intp) % self._aliases.shape[1]
        odds *= self._aliases[np.arange(len(self._rates)), aliases]
        scores = np.maximum(*(np.log1p((odds - 1) / share) @ self._votes for share in (2, 6)))
        return _Fit(scores, misses, spreads, odds / (1 + odds))

    def equations(self, velocities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of least squares over each velocity's static peaks: (V, 2, 2), (V, 2)."""
        fit = self.fit(velocities)
        weights = (fit.static * self._votes / fit.spreads**2).astype(float)
        rays = np.array([self._cosines, self._sines])
        normal = (weights[:, None] * rays) @ rays.T
        normal += np.eye(2) / self._blind**2  # holds a direction that no peak measures
        return normal, (weights * fit.misses) @ rays.T

    def refined(self, velocities: np.ndarray, prior: _Prior, steps: int) -> np.ndarray:
        for _ in range(steps):
            normal, pull = self.equations(velocities)
            holds = (prior.costs(velocities) < prior.doubt)[:, None]
            normal += holds[..., None] * prior.precision
            pull += holds * _pairs(velocities - prior.velocity) @ prior.precision
            velocities = velocities - np.linalg.solve(normal, pull[..., None])[..., 0] @ [1, 1j]
        return velocities

    def search(self) -> list[complex]:
        """The three best speeds of all, each with its direction."""
        velocities, found = self._guesses(), list[complex]()
        velocities = velocities[np.argsort(_askew(velocities) - self.fit(velocities).scores)[:24]]
        velocities = self.refined(velocities, _Prior(0j, np.zeros((2, 2)), 0), 4)
        for velocity in velocities[
            np.argsort(_askew(velocities) - self.fit(velocities).scores)
        ].tolist():
            if len(found) < 3 and not any(self.agree(velocity, other) for other in found):
                found.append(velocity)
        return found

    def agree(self, one: complex, other: complex) -> bool:
        """Whether two velocities are one answer."""
        apart = abs(one) - abs(other) if (one * other.conjugate()).real > 0 else abs(one - other)
        return abs(apart) < min(2 * self._own.resolution + abs(other) / 20, self._blind / 2)

    def _guesses(self) -> np.ndarray:
        """What lies ahead crowds at the rate −v. Try the fullest rates, and all their aliases."""
        loops = self._own.radar.loops
        votes = np.bincount(np.rint(self._tones.bins).astype(int) % loops, self._votes, loops)
        crowd = uniform_filter1d(votes, 3, mode="wrap") + votes / 3
        crowd *= (crowd >= np.roll(crowd, 1)) & (crowd >= np.roll(crowd, -1))
        most = min(math.ceil(_FASTEST / self._blind), 32)
        turns = np.argsort(-crowd)[:3, None] / loops + np.arange(-most - 1, most + 1)
        speeds = self._blind * turns[np.abs(turns) * self._blind < _FASTEST]
        yaws = fast_phasor(np.linspace(-2, 2, 13) * _YAW_SPREAD / (2 * np.pi))
        return np.outer(np.r_[speeds, 0], yaws).ravel()
