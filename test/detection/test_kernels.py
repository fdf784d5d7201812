"""Each compiled sum against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import convolve1d

from cav_tap_scheduler.detection import kernels
from cav_tap_scheduler.radar.clutter import complex_normal

SEEDS, SIZES = st.integers(0, 999), st.integers(1, 18)


def close(values):
    return pytest.approx(values, rel=2e-3, abs=2e-3)


@settings(max_examples=25)
@given(SEEDS, SIZES, st.integers(1, 12), st.integers(1, 40))
def test_patches_are_filtered_and_blended_round_both_ends(seed, size, height, width):
    rng = np.random.default_rng(seed)
    cube, filters = complex_normal(rng, 7, size, 32), complex_normal(rng, 5, size)
    bins, cells = rng.integers(-50, 50, (2, 5))
    rows = (bins[:, None] + np.arange(height) - height // 2) % 7
    columns = (cells[:, None] + np.arange(width) - width // 2) % 32
    patches, taps = (
        cube[rows[:, :, None], :, columns[:, None]],
        complex_normal(rng, 5, height, width),
    )
    filtered = kernels.filter_patches(cube, bins, cells, filters, (height, width))
    assert filtered == close(np.einsum("nbcd,nd->nbc", patches, filters.conj()))
    assert kernels.blend_patches(cube, bins, cells, taps) == close(
        np.einsum("nbcd,nbc->nd", patches, taps)
    )


@settings(max_examples=15)
@given(SEEDS, SIZES)
def test_the_ridges_image_is_the_best_of_its_bins(seed, size):
    rng = np.random.default_rng(seed)
    cube, steering = complex_normal(rng, 9, size, 32), complex_normal(rng, 2, 3, size)
    first, heights = rng.integers(-20, 20, (2, 3)), rng.integers(1, 5, (2, 3))
    powers, places = kernels.ridge_image(cube, steering, first, heights)
    for stretch, direction in np.ndindex(2, 3):
        bins = first[stretch, direction] + np.arange(heights[stretch, direction])
        cells = slice(16 * stretch, 16 * stretch + 16)
        beams = np.abs(steering[stretch, direction].conj() @ cube[bins % 9, :, cells]) ** 2 / size
        assert powers[direction, cells] == close(beams.max(axis=0))
        assert places[direction, cells] == close(bins[beams.argmax(axis=0)])


@settings(max_examples=15)
@given(SEEDS, SIZES)
def test_whitening_equals_dense_inverses(seed, size):
    rng = np.random.default_rng(seed)
    cube, steering = complex_normal(rng, 12, size, 32), np.exp(6j * rng.random((2, 4, size)))
    peaks, places, spreads = rng.uniform((0, -30, 0.3), (50, 30, 1), (2, 4, 3)).transpose(2, 0, 1)
    source = complex_normal(rng, size, 1)
    base = np.eye(size) + source @ source.conj().T
    inverses, models, energy = kernels.whiten(
        cube, steering, (peaks, places, spreads), base, 0.03, 2.0
    )
    for stretch, bin_ in np.ndindex(2, 12):
        apart = ((bin_ - places[stretch] + 6) % 12 - 6) / spreads[stretch]
        powers = peaks[stretch] * np.exp(-(apart**2) / 2)
        powers *= (powers > 2) / size
        clutter = (steering[stretch].T * powers) @ steering[stretch].conj()
        inverse = np.linalg.inv(base + clutter + 0.03 * powers.sum() * np.eye(size))
        snapshots = cube[bin_, :, 16 * stretch :][:, :16]
        assert inverses[models[stretch, bin_]] == close(inverse)
        forms = np.sum(snapshots.conj() * (inverse @ snapshots), axis=0).real
        assert energy[bin_, 16 * stretch :][:16] == close(forms)


@pytest.mark.parametrize("loops", [1, 2, 5])
def test_the_changes_from_loop_to_loop(loops):
    samples = complex_normal(np.random.default_rng(loops), loops, 3, 2, 19)
    changes = samples - np.roll(samples, 1, axis=0) * (loops > 2)
    smoothed = convolve1d((np.abs(changes) ** 2).sum(axis=2), [1, 2, 3, 2, 1], mode="constant")
    assert kernels.loop_changes(samples) == close(smoothed)
