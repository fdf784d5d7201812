"""Find the peaks of a path that may be movers, and place each between the cells."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from cav_tap_scheduler.detection import kernels, spectrum
from cav_tap_scheduler.detection.path import Path
from cav_tap_scheduler.detection.rows import Rows
from cav_tap_scheduler.detection.spectrum import AROUND, OFFSETS
from cav_tap_scheduler.detection.stap import View, noise_rise, scattered, student

ON_GRID = 0.5  # of its output, what a peak has in its cell and coarse beam; less finds no more
_EXAMINED = 0.1  # the share of the cells of plain noise whose beams are formed; all gain 0.2 dB
_WALK_STEP = 0.6  # cells; between coarser walks, a strong echo's own fits as badly as any alias's
_LINE = np.arange(2, 14)  # cells beside an echo, from its main lobe's end to sidelobes of −57 dB


@dataclass(frozen=True)
class Peaks(Rows):
    """At fractional `bins` and `rows` of a view, with the `snapshots` (n, D) there.

    `sidelobes` is the factor by which other echoes raise the noise of each.
    `walks` (n, W) is the log-likelihood of each of `tried_walks`.
    """

    bins: np.ndarray
    rows: np.ndarray
    snapshots: np.ndarray
    sidelobes: np.ndarray
    walks: np.ndarray


def tried_walks(path: Path) -> tuple[float, ...]:
    """In cells, beside the ground's: past a cycle a slot each way, or as far as a patch tells."""
    return _walks(round(min(1.25 * abs(path.walk(1.0)), len(OFFSETS)), 1))


@functools.lru_cache(maxsize=16)
def _walks(widest: float) -> tuple[float, ...]:
    steps = max(math.ceil(widest / _WALK_STEP), len(AROUND) - 1)
    return tuple(np.linspace(-widest, widest, 2 * steps + 1).tolist())


def find_peaks(view: View, cells: range, level: float, most: int) -> tuple[Peaks, int]:
    """The peaks in `cells` with outputs above `level`, and how many more than `most` there were."""
    cube, radar = view.spectrum.cube, view.path.radar
    bins, rows = _energetic(view, cells)
    noise = view.noise(bins, rows)
    found = view.explain(cube[bins, :, rows], bins, rows, noise, ON_GRID * level)
    # Fitting noise gives the best of many movers a lead of about ln L over a static.
    kept = (found.best[:, 1] > ON_GRID * level) & (found.lead > np.log(view.path.slot_count))
    bins, rows, noise, filters = bins[kept], rows[kept], noise[kept], found.filters[kept]

    patches = kernels.filter_patches(cube, bins, rows, filters, (5, 5))
    inner = np.abs(patches[:, 1:-1, 1:-1]).reshape(-1, 9)
    kept = np.flatnonzero(inner.argmax(axis=1) == 4)
    bins, rows, noise, filters = bins[kept], rows[kept], noise[kept], filters[kept]
    patches = patches[kept].reshape(-1, len(AROUND) ** 2)
    # A filter that undoes the windows would let in a stronger echo on the patch's rim.
    is_rim = np.maximum.outer(np.abs(AROUND), np.abs(AROUND)).ravel() == AROUND[-1]
    is_crowded = np.abs(patches[:, is_rim]).max(axis=1) > 1.5 * inner[kept, 4]
    masks = ~(is_crowded[:, None] & is_rim)
    patches *= masks
    scores = np.abs(patches @ spectrum.patch_filters(radar.samples, radar.loops)[0].T) ** 2
    outputs = scores.max(axis=1)

    kept = np.flatnonzero(outputs > level * noise)
    floor = _sidelobes(view, bins[kept], rows[kept], filters[kept])
    sidelobes = 1 + (floor - 1) * view.levels[rows[kept]] / noise[kept]
    clear = outputs[kept] > level * noise[kept] * sidelobes
    kept, sidelobes = kept[clear], sidelobes[clear]
    # A far echo is worth more than one of a near body's many.
    order = np.argsort(-outputs[kept] * (rows[kept] + view.spectrum.first) ** 2)[:most]
    left, kept = max(len(kept) - most, 0), kept[order]
    strong = outputs[kept] > 2 * level * noise[kept]
    places = (bins[kept], rows[kept], patches[kept], masks[kept], scores[kept])
    return _located(view, *places, strong, sidelobes[order]), left


def _energetic(view: View, cells: range) -> tuple[np.ndarray, np.ndarray]:
    """The bins and rows whose energy is unusual, and more than a neighbour's main lobe gives."""
    first, energy = view.spectrum.first, view.energy
    around = np.maximum(energy, np.maximum(np.roll(energy, 1, 0), np.roll(energy, -1, 0)))
    around[:, 1:-1] = np.maximum(around[:, 1:-1], np.maximum(around[:, :-2], around[:, 2:]))
    usual = np.float32(
        gammaincinv(view.spectrum.cube.shape[1], 1 - _EXAMINED / (1 if view.path.is_own else 2))
    )
    unusual = energy > np.maximum(around / 5, usual)
    unusual[:, : max(cells.start - first, 0)] = unusual[:, cells.stop - first :] = False
    bins, rows = np.divmod(np.flatnonzero(unusual), energy.shape[1])
    return bins, rows


def _sidelobes(view: View, bins: np.ndarray, rows: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """Each filter's noise over its cell's level, as the same range and the same Doppler show it.

    A pedestal or a far echo's sidelobes run on to both sides, where an object ends: that is the
    smallest-of CFAR. And each strong cell of those lines has the sine window's sidelobes here.
    """
    cube, reach = view.spectrum.cube, int(_LINE[-1])
    steps = np.array([-_LINE, _LINE])
    by_bin = kernels.filter_patches(cube, bins, rows, filters, (2 * reach + 1, 1))[..., 0]
    by_cell = kernels.filter_patches(cube, bins, rows, filters, (1, 2 * reach + 1))[:, 0]
    half, last = len(cube) // 2, cube.shape[2] - 1
    inside = np.clip(rows[:, None, None] + steps, 0, last) - rows[:, None, None]
    inside = np.where(inside == steps, steps, -steps) + reach
    lines = [
        by_bin[:, np.clip(steps, -half, half) + reach],
        by_cell[np.arange(len(rows))[:, None, None], inside],
    ]
    power = np.abs(lines) ** 2 / view.levels[rows, None, None]
    # The mean of six cells of noise passes 1.5 on both sides once in 80 times.
    running = power[..., : len(_LINE) // 2].mean(axis=3).min(axis=2).max(axis=0) / 1.5
    envelope = 1 / (4 * (_LINE - 0.5) ** 2 - 1) ** 2
    return np.maximum(running, 1) + np.maximum((power - 1).sum(axis=(0, 2)) @ envelope, 0)


def _located(
    view: View,
    bins: np.ndarray,
    rows: np.ndarray,
    patches: np.ndarray,
    masks: np.ndarray,
    scores: np.ndarray,
    strong: np.ndarray,
    sidelobes: np.ndarray,
) -> Peaks:
    """The `strong` ones are tried with every walk in range. `scores` are those without one."""
    radar, walks = view.path.radar, tried_walks(view.path)
    bank = spectrum.patch_filters(radar.samples, radar.loops, walks)
    some, chosen = patches[strong], np.full(len(bins), len(walks) // 2)
    table = np.abs(some @ bank.reshape(-1, bank.shape[2]).T).reshape(-1, *bank.shape[:2]) ** 2
    by_walk = table.max(axis=2)
    chosen[strong] = by_walk.argmax(axis=1)
    scores[strong] = table[np.arange(len(some)), chosen[strong]]
    best, offsets = spectrum.best_offsets(scores)

    most = by_walk.max(axis=1)
    noise = scattered(view.levels[rows[strong]], most / view.spectrum.cube.shape[1])
    energy = np.sum((some.conj() @ spectrum.whitener(radar.samples, radar.loops)) * some, 1).real
    rise = noise_rise((energy - most) / noise, patches.shape[1], view.levels[rows[strong]] / noise)
    likelihoods = np.zeros((len(bins), len(walks)))
    likelihoods[strong] = masks[strong, :1] * student(
        (most[:, None] - by_walk) / (noise * rise)[:, None], rise[:, None], patches.shape[1]
    )

    taps = (bank[chosen, best] * masks).reshape(-1, len(AROUND), len(AROUND))
    snapshots = kernels.blend_patches(view.spectrum.cube, bins, rows, taps)
    places = np.clip(rows + offsets[1], 0, view.spectrum.cube.shape[2] - 1)
    return Peaks(bins + offsets[0], places, snapshots, sidelobes, likelihoods)
