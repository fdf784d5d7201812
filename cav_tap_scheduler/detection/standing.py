"""The echoes of things at rest: the peaks of the own path's image along the ridge."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d

from cav_tap_scheduler.detection import kernels, spectrum, threshold
from cav_tap_scheduler.detection.clutter import SCATTER
from cav_tap_scheduler.detection.decision import MAX_ALIASES
from cav_tap_scheduler.detection.echoes import Echoes
from cav_tap_scheduler.detection.path import Path, sine_at
from cav_tap_scheduler.detection.spectrum import AROUND, DEPTH
from cav_tap_scheduler.detection.stap import STATIC_COST, View, scattered
from cav_tap_scheduler.detection.tones import MOST


def find_standing(view: View, cells: range, searched: int) -> Echoes:
    """The most telling first. `searched` is the number of cells that their `evidence` refers to."""
    path, ridge, cube = view.path, view.ridge, view.spectrum.cube
    heights = np.clip(np.ceil(ridge.step + 1), 3, DEPTH).astype(int)
    first_bins = np.rint(ridge.bins - (heights - 1) / 2).astype(int)
    heights[:, np.abs(ridge.inward.imag) > 0.85] = 0  # the antennas are 17 dB down there
    image, places = kernels.ridge_image(cube, ridge.steering, first_bins, heights)
    image /= view.spectrum.noise
    # Each direction gets an even share of the false returns. Ahead, few bins make that threshold
    # low.
    tried = len(cells) * len(image) * np.maximum(heights[0], 1)
    levels = np.log(tried / threshold.FALSE_RETURNS).astype(np.float32)
    around = maximum_filter1d(image, len(AROUND), axis=0)
    around[:, 1:-1] = np.maximum(around[:, 1:-1], np.maximum(around[:, :-2], around[:, 2:]))
    peaks = (image == around) & (image > levels[:, None] - 1)
    # Near the line of travel, someone who crosses may be on the slope of a stronger object's beam.
    beam = len(image) / (2 * path.radar.aperture)
    slopes = (image >= np.maximum(np.roll(image, 1, 1), np.roll(image, -1, 1))) & ~peaks
    slopes &= (image > 2 * levels[:, None]) & (np.arange(len(image)) % round(beam / 2) == 0)[
        :, None
    ]
    ranges, found = np.arange(image.shape[1]) * path.radar.range_cell, []
    slopes &= np.abs(ranges * ridge.inward.imag[:, None]) < 4
    for chosen, most in ((peaks, MOST * 3 // 2), (slopes, MOST // 2)):
        beams, rows = np.nonzero(chosen[:, : cells.stop])
        worth = _worth(image[beams, rows], ranges[rows], ridge.inward[beams].imag)
        found.append(np.array([beams, rows])[:, np.argsort(-worth)[:most]])
    beams, rows = np.concatenate(found, axis=1)

    bins, steering = places[beams, rows].astype(int), ridge.steering[rows // DEPTH, beams]
    patches = kernels.filter_patches(cube, bins, rows, steering, (5, 5))
    taps = spectrum.patch_filters(path.radar.samples, path.radar.loops)[0]
    scores = np.abs(patches.reshape(-1, taps.shape[1]) @ taps.T) ** 2
    best, offsets = spectrum.best_offsets(scores)
    snapshots = kernels.blend_patches(cube, bins, rows, taps[best].reshape(patches.shape))
    bins = bins + offsets[0]
    sharp, wary, verdict = view.weigh(snapshots, bins, rows, plain=True)

    # The peak must be one of the statics that explain its cell, and not a sidelobe in azimuth.
    apart = np.where(
        sharp.statics[..., 0] > 0, np.abs(sharp.statics[..., 1] - beams[:, None]), np.inf
    )
    which = apart.argmin(axis=1)
    outputs, directions, _ = sharp.statics[np.arange(len(rows)), which].T
    snr = scores.max(axis=1) / (cube.shape[1] * view.spectrum.noise[rows])
    power = np.mean(np.abs(snapshots) ** 2, axis=1) / view.spectrum.noise[rows]
    snr = np.minimum(
        snr, 1.1 * outputs * scattered(np.ones(1), power)
    )  # less its neighbours' share
    stands = (verdict.odds[:, :-1].max(axis=1) - verdict.odds[:, -1] < mover_cost(path)) | (
        which < wary.best[:, 3]
    )
    kept = stands & (apart.min(axis=1) < beam / 2) & (snr > levels[beams])
    kept &= np.abs(offsets).max(axis=0) < 0.7  # else the peak is in another cell

    cells_at, order = rows + offsets[1], np.flatnonzero(kept)
    later, earlier = (
        order[i]
        for i in np.nonzero(np.tril(np.abs(cells_at[order, None] - cells_at[order]) < 1, -1))
    )
    is_same = (np.abs(directions[later] - directions[earlier]) < beam / 2) & (
        np.abs(bins[later] - bins[earlier]) < 1
    )
    kept[later[is_same]] = False

    sure, rates = np.ones(len(rows)), -bins * path.resolution
    readings = np.eye(1, MAX_ALIASES + 1)
    # Two objects half a beam to each side look like one between them, and leave a sixth of it.
    near = np.abs(sharp.statics[..., 1] - directions[:, None]) < 2 * beam
    lesser = sharp.statics[..., 0] * (near & (sharp.statics[..., 0] < outputs[:, None] / 3))
    left = lesser.sum(axis=1) / (outputs + 1e-9)
    width = np.sqrt(np.clip(6 * (left - SCATTER), 0, 1)) / (2 * path.radar.aperture)
    along_ridge = len(cells) * heights[0].sum() * path.radar.aperture / len(image)
    still = Echoes(
        cells_at * path.radar.range_cell,
        sine_at(path.radar, directions)[:, None] * readings,
        rates[:, None] * readings,
        sure[:, None] * readings,
        outputs / verdict.rise,
        snr,
        snr,
        snr - np.log(np.pi / 3 * np.maximum(snr, 1) * along_ridge / searched),
        sure[:, None],
        sure,
        sure,
        width,
        sure,
    )[kept]
    return still[np.argsort(-_worth(still.snr, still.ranges, still.sines[:, 0]))]


def beside(own: Path, still: Echoes, movers: Echoes) -> Echoes:
    """Without those that one of the `movers` may be, and has as an alias."""
    of, reading = np.nonzero(movers.chances)
    near = np.abs(still.ranges[:, None] - movers.ranges[of]) < own.radar.range_cell
    rows, columns = np.nonzero(near)
    of, reading = of[columns], reading[columns]
    same = np.abs(still.sines[rows, 0] - movers.sines[of, reading]) < 0.5 / own.radar.aperture
    folds = (still.rates[rows, 0] - movers.rates[of, 0]) / (own.resolution * own.radar.loops)
    same &= np.abs(folds - np.rint(folds)) * own.radar.loops < 1
    return still[np.bincount(rows, same, len(still)) == 0]


def objects(view: View, still: Echoes) -> int:
    """How many are far stronger than the ground around them."""
    rows = (
        np.rint(still.ranges / view.path.radar.range_cell).astype(int).clip(0, len(view.levels) - 1)
    )
    bins = np.rint(-still.rates[:, 0] / view.path.resolution).astype(int)
    energy = view.energy[bins % len(view.energy), rows] * view.levels[rows] / view.noise(bins, rows)
    return int(np.count_nonzero(energy > 4 * view.spectrum.cube.shape[1]))


def mover_cost(path: Path) -> float:
    """−ln of the prior chance of a slow mover in a Doppler bin.

    Away from other movers, one echo in five moves, and its speed lies within about 30 m/s by a
    density that peaks at rest.
    """
    return STATIC_COST + float(np.log(4 * 15 / (path.resolution * (2 * np.pi) ** 0.5)))


def _worth(snr: np.ndarray, ranges: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """A large cross-section first, and what is within a lane or two of the line of travel."""
    return snr * ranges**3 / (1 + (ranges * sines / 4) ** 2)
