"""A vehicle's raw frames, made from a scene and what each radar transmits."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from cav_tap_scheduler.numerics import keep_heap
from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation import interference
from cav_tap_scheduler.simulation.air import Transmission
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.compiled import add_noise
from cav_tap_scheduler.simulation.flaws import Chip
from cav_tap_scheduler.simulation.flight import Chirps, point_echoes
from cav_tap_scheduler.simulation.ground import ground_echoes
from cav_tap_scheduler.simulation.oscillators import Clocks
from cav_tap_scheduler.simulation.scene import Scene

_INTERFERENCE = 30.0  # amplitude, over that of the idealised clutter, in a slot that two share

Masks = Mapping[str, Sequence[int] | Transmission]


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
        self, scene: Scene, receiver: str, masks: Masks, rng: np.random.Generator
    ) -> np.ndarray:
        """A frame (loops, L, M, samples) as long as the receiver's mask, with unit noise.

        A plain mask is sent on the radar's own carrier, and starts at the scene's time.
        """
        scenario, radar = self._scenario, self._scenario.radar
        on_air = {
            name: mask if isinstance(mask, Transmission) else Transmission(tuple(mask))
            for name, mask in masks.items()
            if name in scene.poses
        }
        own = on_air[receiver]
        slot_count = len(own.antennas)
        frame = np.zeros((radar.loops, slot_count, radar.rx_count, radar.samples), np.complex64)
        senders = np.zeros(slot_count, int)
        for name, theirs in on_air.items():
            if heard := self._heard(scene, (name, receiver), theirs, own):
                chirps, overlap = heard
                echoes = self._echoes(scene, name, receiver, chirps, slot_count, rng)
                echoes[~overlap] = 0
                for index, slot in enumerate(chirps.slots):
                    frame[:, slot] += echoes[:, index]
                senders[chirps.slots] += overlap.any(axis=0)
        interference.add_foreign_chirps(frame, scenario, scene, receiver, own.band, self._seed)
        spoiling = keyed(self._seed, "damage", receiver, scene.time)
        interference.add_bursts(frame, radar, scenario.damage, spoiling)
        frame *= self._rx_errors[receiver][:, None]
        if scenario.road:
            add_noise(frame, rng)
        else:
            noise = complex_normal(rng, *frame.shape)
            noise[:, senders > 1] *= _INTERFERENCE * (1 + scenario.clutter.power) ** 0.5
            frame += noise
        self._chips[receiver].spoil(frame, np.array(own.antennas), scene.time)
        interference.lose_packets(frame, scenario.damage, spoiling)
        return frame

    def _heard(
        self, scene: Scene, path: tuple[str, str], theirs: Transmission, own: Transmission
    ) -> tuple[Chirps, np.ndarray] | None:
        """The sender's chirps in the receiver's slots, and which (loops, chirps) of them are sent.

        All sweeps are parallel. So one that starts later, or lower, has the beat of a longer path,
        and is heard only while that beat is in the receiver's band.
        """
        scenario, radar, slot_count = self._scenario, self._scenario.radar, len(own.antennas)
        behind, late = divmod(theirs.delay - own.delay + radar.chirp_time / 2, radar.chirp_time)
        late, higher = late - radar.chirp_time / 2, theirs.band - own.band
        cells, reach = (
            late * radar.bandwidth - higher * scenario.sampling_time,
            scenario.reach / radar.range_cell,
        )
        if not theirs.antennas or not -reach < cells < (radar.samples if scenario.road else reach):
            return None
        antennas = np.take(theirs.antennas, np.arange(slot_count) - int(behind), mode="wrap")
        slots = np.flatnonzero(antennas >= 0)
        if not len(slots):
            return None
        sent = slot_count * np.arange(radar.loops)[:, None] + slots - behind
        offsets = self.clocks.offsets(*path, scene.time)
        walked = self.clocks.stretch(offsets) * radar.loops * slot_count * radar.chirp_time / 2
        chirps = Chirps(
            scene.platforms[path[0]],
            antennas[slots],
            slots,
            offsets.clock + walked + late,
            offsets.carrier + higher,
            scenario.sampling_time if scenario.road else 0.0,
            own.band,
        )
        return chirps, (sent >= 0) & (sent < radar.loops * len(theirs.antennas))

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
            tuned, clutter = _tuned(radar, chirps.band), scenario.clutter
            ground = ground_echoes(
                tuned, clutter, own.pose, chirps, slot_count, scenario.reach, rng
            )
        echo = point_echoes(radar, own, chirps, slot_count, scene.echoes(sender, receiver, rng))
        if ground is not None:
            echo += ground
        gains = self._tx_errors[sender][chirps.antennas, None, None]
        if sender != receiver:
            gains = gains * self.clocks.distortion(sender, receiver, scene.time, chirps, slot_count)
        echo *= gains
        return echo


def _tuned(radar: Radar, band: float) -> Radar:
    """On another carrier, with the antennas where they were."""
    ratio = 1 + band / radar.carrier_frequency
    names = ("carrier_frequency", "tx_spacing", "rx_spacing")
    return dataclasses.replace(radar, **{name: getattr(radar, name) * ratio for name in names})
