"""How each radar's time and carrier stray, and what that does to a peer's echoes."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import fft

from cav_tap_scheduler.detection.decision import Offsets
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.options import Oscillators
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.compiled import add_noise
from cav_tap_scheduler.simulation.flight import Chirps, tone

# Hz from the carrier, and dBc/Hz there. Beyond the ends the level holds.
PHASE_NOISE = {1e2: -45.0, 1e3: -68.0, 1e4: -85.0, 1e5: -90.0, 1e6: -94.0}


class Clocks:
    """The platoon's oscillators. Each is a function of time, so all receivers hear the same."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario, self._seed = scenario, seed
        self._are_free = scenario.oscillators != Oscillators()  # or else they start in step
        self._fixed = {vehicle.name: vehicle.oscillator for vehicle in scenario.vehicles}
        self._phases = functools.lru_cache(maxsize=len(scenario.vehicles))(self._draw_phases)
        self._state = functools.lru_cache(maxsize=len(scenario.vehicles))(self._draw_state)

    def offsets(self, sender: str, receiver: str, time: float) -> Offsets:
        """How the sender differs from the receiver at the trigger of the frame at `time`."""
        clock, carrier = self._state(sender, time) - self._state(receiver, time)
        return Offsets(float(clock), float(carrier))

    def stretch(self, offsets: Offsets) -> float:
        """Seconds of lateness gained in a second: a high carrier comes from a fast clock."""
        scenario = self._scenario
        stretches = scenario.oscillators.stretch and (self._are_free or scenario.road)
        return -offsets.carrier / scenario.radar.carrier_frequency if stretches else 0.0

    def distortion(
        self, sender: str, receiver: str, time: float, chirps: Chirps, slot_count: int
    ) -> np.ndarray:
        """The factor (loops, chirps, 1, samples) of a peer's echoes, beyond `chirps`' offsets.

        Those offsets hold for the middle of the frame.
        """
        radar = self._scenario.radar
        since = chirps.times(radar, slot_count) - radar.loops * slot_count * radar.chirp_time / 2
        cells = self.stretch(self.offsets(sender, receiver, time)) * since * radar.bandwidth
        ramp = (np.arange(radar.samples) - (radar.samples - 1) / 2) / radar.samples
        own, peer = (self._phases(n, time, slot_count)[:, chirps.slots] for n in (receiver, sender))
        return tone((cells[..., None] * ramp).astype(np.float32) + own - peer)[:, :, None]

    def _draw_state(self, name: str, time: float) -> np.ndarray:
        """Each error swings slowly between its limits, from a random start."""
        options, per_ppm = self._scenario.oscillators, self._scenario.radar.carrier_frequency / 1e6
        starts = keyed(self._seed, "oscillator", name).uniform(0, 2 * np.pi, 2)
        limits = np.array([options.clock_error, options.carrier_error_ppm]) / 2
        rates = np.array([options.clock_drift, options.carrier_drift_ppm]) / 2
        clock, ppm = limits * np.sin(starts + time * rates / np.where(limits, limits, 1))
        clock += keyed(self._seed, "trigger", name, time).normal(0, options.jitter / 2**0.5)
        fixed = self._fixed[name]
        return np.array([fixed.clock_offset + clock, fixed.carrier_offset + ppm * per_ppm])

    def _draw_phases(self, name: str, time: float, slot_count: int) -> np.ndarray:
        """The carrier's phase in cycles: (loops, L, samples or 1)."""
        radar, options = self._scenario.radar, self._scenario.oscillators
        rng = keyed(self._seed, "phase", name, time)
        shape = (radar.loops, slot_count, 1)
        starting = rng.random(shape if options.random_phase else 1) * self._are_free
        phases = np.broadcast_to(starting, shape)
        if not options.phase_noise:
            return phases.astype(np.float32)
        rate = radar.samples / self._scenario.sampling_time
        starts = np.rint(np.arange(phases.size) * radar.chirp_time * rate).astype(int)
        count = fft.next_fast_len(int(starts[-1]) + radar.samples, real=True)
        spectrum = _noise_spectrum(count, rate)
        white = add_noise(np.zeros(len(spectrum), np.complex64), rng)
        noise = fft.irfft(white * spectrum, count)
        chirps = np.lib.stride_tricks.sliding_window_view(noise, radar.samples)[starts]
        return phases.astype(np.float32) + chirps.reshape(radar.loops, slot_count, -1)


@functools.lru_cache(maxsize=4)
def _noise_spectrum(count: int, rate: float) -> np.ndarray:
    """Scales complex noise of unit power, so that its inverse FFT is phase noise in cycles."""
    frequencies = np.maximum(fft.rfftfreq(count, 1 / rate), 1)
    levels = np.interp(np.log(frequencies), np.log(list(PHASE_NOISE)), list(PHASE_NOISE.values()))
    return (10 ** (levels / 20) * math.sqrt(rate * count) / (2 * np.pi)).astype(np.float32)
