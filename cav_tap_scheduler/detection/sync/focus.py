"""The phase of each of a peer's chirps, from the landmarks that have been found on its path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from cav_tap_scheduler.detection.clutter import SCATTER
from cav_tap_scheduler.detection.spectrum import AROUND, line_filters
from cav_tap_scheduler.detection.sync.matching import Pattern, chirp_times
from cav_tap_scheduler.radar.steering import fast_phasor

_SURE = 3.0  # times its noise: a line of the phases' spectrum below this is left out


@dataclass(frozen=True)
class Focus:
    """`phases` (loops, N) have magnitude 1, and `frequency` is their mean cycles a slot.

    `steadiness` is the share of their power at that frequency, and `kept` the share of an echo's
    power that their errors leave. The rest is for each landmark: its distance from the prediction
    in `bins` and `cells`, the cells of its `walk`, and its `sinr` and `power` in the whole frame.
    """

    phases: np.ndarray
    frequency: float
    steadiness: float
    kept: float
    bins: np.ndarray
    cells: np.ndarray
    walk: np.ndarray
    sinr: np.ndarray
    power: np.ndarray


def focus(pattern: Pattern, profiles: np.ndarray) -> Focus:
    """Alternate between the landmarks' Doppler, and the phases that they have in common.

    Each landmark is judged against the phases of the others alone, so noise cannot confirm itself.
    """
    path, count = pattern.path, len(pattern.slot)
    patches = pattern.histories(profiles, len(AROUND))
    flat = patches.reshape(count, len(AROUND), -1)
    offsets, by_range = line_filters(path.radar.samples)
    fraction = pattern.look.cell - np.rint(pattern.look.cell)
    step = np.abs(offsets - fraction[:, None]).argmin(axis=1)
    reach = path.radar.loops / pattern.block / 2
    tried = np.arange(-reach, reach, offsets[1] - offsets[0], dtype=np.float32)
    tones = fast_phasor(-np.outer(chirp_times(path) / path.frame_slots, tried))

    histories = _focused(patches, by_range[step])
    others = _unit(histories[_anchor(histories, tones, pattern.pairs)])[None]
    for _ in range(2):
        spectra = (histories * others.conj()).reshape(count, -1) @ tones
        best = np.abs(spectra).argmax(axis=1)
        turned = tones.T[best].reshape(histories.shape)
        matched = (others.conj() * turned).reshape(count, -1, 1)
        step = np.abs((flat @ matched)[..., 0] @ by_range.T).argmax(axis=1)
        histories = _focused(patches, by_range[step])
        steady = histories * turned
        amplitudes = (steady * others.conj()).mean(axis=(1, 2))
        power = np.abs(amplitudes) ** 2
        noise = np.maximum((np.abs(steady) ** 2).mean(axis=(1, 2)) - power, SCATTER * power + 1e-30)
        parts = steady * (amplitudes.conj() / noise)[:, None, None]
        common = parts.sum(axis=0)
        others = _unit(common - parts)

    sinr = power / noise
    phases, frequency, steadiness, variance = _smoothed(
        pattern, common / sinr.sum(), 1 / sinr.sum()
    )
    half = flat.shape[2] // 2
    halves = np.stack(
        [(flat[..., part] @ matched[:, part])[..., 0] for part in (slice(half), slice(half, None))],
        axis=1,
    )
    early, late = offsets[np.abs(halves @ by_range.T).argmax(axis=2)].T
    return Focus(
        phases,
        frequency,
        steadiness,
        float(np.exp(-variance / 2)),
        tried[best],
        offsets[step] - fraction,
        2 * (late - early),
        sinr * phases.size,
        power * phases.size,
    )


def _focused(patches: np.ndarray, taps: np.ndarray) -> np.ndarray:
    flat = patches.reshape(*taps.shape, -1)
    return (taps[:, None] @ flat).reshape(len(taps), *patches.shape[2:])


def _unit(values: np.ndarray) -> np.ndarray:
    return values * (1 / (np.abs(values) + np.float32(1e-30)))


def _anchor(histories: np.ndarray, tones: np.ndarray, pairs: np.ndarray) -> int:
    """The landmark that agrees best with the others."""
    unit = _unit(histories).swapaxes(0, 1)
    products = (unit @ unit.conj().swapaxes(1, 2)).reshape(len(unit), -1)
    agreement = (
        np.abs(tones[:: histories.shape[2], ::4].T @ products).max(axis=0).reshape(pairs.shape)
    )
    return int((agreement**2 * pairs).sum(axis=1).argmax())


def _smoothed(
    pattern: Pattern, common: np.ndarray, noise: float
) -> tuple[np.ndarray, float, float, float]:
    """Keep those lines of the spectrum of `common` that stand out of `noise`.

    A steady oscillator then costs no noise, and random phases are taken as measured. Returns the
    phases, their frequency, their steadiness, and the variance that is left in them.
    """
    path, times = pattern.path, chirp_times(pattern.path)
    padded = 8 * len(common)
    fine = fft.fft(common, padded, axis=0)
    line = int((np.abs(fine) ** 2).sum(axis=1).argmax())
    aliases = (line / padded + np.arange(path.slot_count)) / path.slot_count
    frequency = float(aliases[np.abs(path.transmit(0 * aliases, -aliases) @ fine[line]).argmax()])
    carrier = fast_phasor(frequency * times)
    spectrum = fft.fft(common * carrier.conj(), axis=0, norm="ortho")
    power = (np.abs(spectrum) ** 2).mean(axis=1)
    nearby = (np.roll(power, 1) + power + np.roll(power, -1)) / 3
    passed = (
        nearby > _SURE * noise if np.median(power) < _SURE * noise else np.ones(len(power), bool)
    )
    passed[0] = True
    phases = _unit(fft.ifft(spectrum * passed[:, None], axis=0)) * carrier
    missed = max(0.0, float(((power - noise) * ~passed).mean()))
    return (
        phases,
        frequency,
        float(power[0] / power.sum()),
        noise * float(passed.mean()) + 2 * missed,
    )
