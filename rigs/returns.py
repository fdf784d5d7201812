"""A scan's returns, scored against the echoes that the simulator put into its frame."""

from __future__ import annotations

import collections
import math
from dataclasses import dataclass, field

import numpy as np

from cav_tap_scheduler.detection.decision import Decision, PathStatus
from cav_tap_scheduler.simulation.journey import Journey

CLEAR = 16.0  # evidence that noise gives once in three frames


@dataclass(frozen=True)
class TrueEchoes:
    """Of a radar's own path, mirror images too. `azimuths` (n, 2) are the ways out and back."""

    ranges: np.ndarray
    azimuths: np.ndarray
    rates: np.ndarray
    snr: np.ndarray
    moves: np.ndarray
    heading: float
    velocity: complex

    @classmethod
    def of(cls, journey: Journey, time: float, name: str) -> TrueEchoes:
        scene = journey.scene(time)
        radar, pose = scene.scenario.radar, scene.platforms[name].pose
        echoes = scene.echoes(name, name, np.random.default_rng(0))
        states = np.stack([echoes.outward, echoes.inward], axis=1)
        rays = states["position"] - pose.position
        lengths = np.hypot(np.abs(rays), states["height"])
        rates = ((states["velocity"] - pose.velocity) * rays.conj()).real / lengths
        return cls(
            lengths.mean(axis=1),
            np.arcsin((rays / pose.boresight).imag / lengths),
            rates.mean(axis=1),
            np.abs(echoes.amplitudes) ** 2 * radar.loops * radar.tx_count * radar.rx_count,
            np.abs(states["velocity"][:, 0]) > 0.05,
            pose.heading,
            pose.velocity,
        )


@dataclass
class ReturnScore:
    """`verdicts` count the clear movers. A return is matched to the strongest echo in its cell.

    It is `right`; or has the right reading as an `alias`; or has the `wrong` speed of a mover; or
    is a `static` that it does not say it may be; or is `nothing`. `errors` are the right ones',
    over those that they state.
    """

    frames: int = 0
    verdicts: collections.Counter[str] = field(default_factory=collections.Counter)
    peers: collections.Counter[PathStatus] = field(default_factory=collections.Counter)
    errors: list[np.ndarray] = field(default_factory=list)
    yaw_error: float = math.nan

    def add(self, decision: Decision, truth: TrueEchoes, blind_speed: float) -> None:
        scan = decision.scan
        returns, (cell, beam, step) = scan.returns, scan.sensor.resolution
        gate = max(3 * step, 0.3)
        for row in np.flatnonzero(~returns.standing & (returns.evidence > CLEAR)):
            misses = returns.range_rate[row] - truth.rates
            near = np.abs(truth.ranges - returns.range[row]) < 1.5 * cell
            near &= np.abs(misses - blind_speed * np.rint(misses / blind_speed)) < gate
            powers = near * truth.snr
            near &= truth.snr > max(powers.max() / 10, 1)
            rates = returns.aliases.range_rate[returns.aliases.of == row]
            aside = np.abs(truth.azimuths - returns.azimuth[row]).min(axis=1)
            right = near & (np.abs(misses) < gate) & truth.moves & (aside < beam)
            if right.any():
                verdict, best = "right", (right * truth.snr).argmax()
                if np.ptp(truth.azimuths[best]) < 1e-3:
                    found = (returns.range[row], returns.azimuth[row], returns.range_rate[row])
                    true = (truth.ranges[best], truth.azimuths[best, 0], truth.rates[best])
                    self.errors.append(np.subtract(found, true) / returns.errors[row])
            elif (np.abs(rates[:, None] - truth.rates[near]) < gate).any():
                verdict = "alias"
            elif near.any():
                verdict = "wrong" if truth.moves[powers.argmax()] else "static"
            else:
                verdict = "nothing"
            self.verdicts[verdict] += 1
        self.frames += 1
        self.peers.update(decision.statuses[1:])
        self.yaw_error = math.degrees(scan.pose.heading - truth.heading)

    @property
    def locked(self) -> float:
        return self.peers[PathStatus.USED] / max(1, self.peers.total())
