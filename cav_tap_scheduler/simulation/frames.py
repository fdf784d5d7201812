"""A vehicle's raw frames, made from a scene and the masks that the vehicles hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from cav_tap_scheduler.numerics import keep_heap
from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation import interference
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.compiled import add_noise
from cav_tap_scheduler.simulation.flaws import Chip
from cav_tap_scheduler.simulation.flight import Chirps, point_echoes
from cav_tap_scheduler.simulation.ground import ground_echoes
from cav_tap_scheduler.simulation.oscillators import Clocks
from cav_tap_scheduler.simulation.scene import Scene

_INTERFERENCE = 30.0  # amplitude, over that of the idealised clutter, in a slot that two share


class FrameMaker:
    """Holds what stays the same for a whole run: antenna errors, flaws and oscillators."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator, seed: int) -> None:
        keep_heap()
        self._scenario, self._seed, radar = scenario, seed, scenario.radar
        self._tx_errors = {name: self._errors(radar.tx_count, rng) for name in scenario.names}
        self._rx_errors = {name: self._errors(radar.rx_count, rng) for name in scenario.names}
        self._chips = {name: Chip(scenario, name, seed) for name in scenario.names}
        self.clocks = Clocks(scenario, seed)

    def _errors(self, count: int, rng: np.random.Generator) -> np.ndarray:
        errors = self._scenario.errors
        gain = 10 ** (rng.normal(0, errors.antenna_gain_db, count) / 20)
        phase = np.radians(rng.normal(0, errors.antenna_phase_deg, count))
        return (gain * np.exp(1j * phase)).astype(np.complex64)

    def samples(
        self,
        scene: Scene,
        receiver: str,
        masks: Mapping[str, Sequence[int]],
        rng: np.random.Generator,
    ) -> np.ndarray:
        """A frame (loops, L, M, samples) as long as the receiver's mask, with unit noise."""
        scenario, radar, slot_count = self._scenario, self._scenario.radar, len(masks[receiver])
        frame = np.zeros((radar.loops, slot_count, radar.rx_count, radar.samples), np.complex64)
        on_air = np.zeros(slot_count, int)
        for name, mask in masks.items():
            slots = np.flatnonzero(np.greater_equal(mask[:slot_count], 0))
            if len(slots) and name in scene.poses:
                chirps = self._chirps(
                    scene, name, receiver, np.take(mask, slots), slots, slot_count
                )
                frame[:, slots] += self._echoes(scene, name, receiver, chirps, slot_count, rng)
                on_air[slots] += 1
        interference.add_foreign_chirps(frame, scenario, scene, receiver, self._seed)
        spoiling = keyed(self._seed, "damage", receiver, scene.time)
        interference.add_bursts(frame, radar, scenario.damage, spoiling)
        frame *= self._rx_errors[receiver][:, None]
        if scenario.road:
            add_noise(frame, rng)
        else:
            noise = complex_normal(rng, *frame.shape)
            noise[:, on_air > 1] *= _INTERFERENCE * (1 + scenario.clutter.power) ** 0.5
            frame += noise
        self._chips[receiver].spoil(frame, np.array(masks[receiver]), scene.time)
        interference.lose_packets(frame, scenario.damage, spoiling)
        return frame

    def _chirps(
        self,
        scene: Scene,
        sender: str,
        receiver: str,
        antennas: np.ndarray,
        slots: np.ndarray,
        slot_count: int,
    ) -> Chirps:
        scenario, radar = self._scenario, self._scenario.radar
        offsets = self.clocks.offsets(sender, receiver, scene.time)
        walked = self.clocks.stretch(offsets) * radar.loops * slot_count * radar.chirp_time / 2
        sampling = scenario.sampling_time if scenario.road else 0.0
        platform, clock = scene.platforms[sender], offsets.clock + walked
        return Chirps(platform, antennas, slots, clock, offsets.carrier, sampling)

    def _echoes(
        self,
        scene: Scene,
        sender: str,
        receiver: str,
        chirps: Chirps,
        slot_count: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        scenario, radar, own = self._scenario, self._scenario.radar, scene.platforms[receiver]
        ground: np.ndarray | None = None
        if not scenario.road:
            ground = ground_echoes(
                radar, scenario.clutter, own.pose, chirps, slot_count, scenario.reach, rng
            )
        echo = point_echoes(radar, own, chirps, slot_count, scene.echoes(sender, receiver, rng))
        if ground is not None:
            echo += ground
        if sender != receiver:
            echo *= self.clocks.distortion(sender, receiver, scene.time, chirps, slot_count)
        echo *= self._tx_errors[sender][chirps.antennas, None, None]
        return echo
