import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cav_tap_scheduler.detection import spectrum, threshold
from cav_tap_scheduler.detection.clutter import SCATTER
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.paper import hypoexponential
from cav_tap_scheduler.detection.path import Path, half_plane
from cav_tap_scheduler.detection.stap import View
from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import Radar


def plain_explanation(view, snapshot, bin_, most):
    """Each alias's value, and the statics' outputs and value, by dense products in stretch 1."""
    path, inward = view.path, half_plane(view.path.radar)
    *_, facing, ridges = view._tables
    place, spread, lift, cost, raised = ridges[1]
    slots = (bin_ / path.radar.loops + np.arange(path.slot_count)[:, None]) / path.slot_count
    steering = path.steering(path.radar.tx_spacing * inward.imag, slots, inward).astype(complex)
    wraps = np.rint((place + lift - bin_) / path.radar.loops).astype(int)
    miss = bin_ + wraps * path.radar.loops - place
    high = np.where(miss / lift > 0, raised + (miss / lift) ** 2 / 2, np.inf)
    costs, ground = cost + np.minimum((miss / spread) ** 2 / 2, high), wraps % path.slot_count
    inverse = view._inverses[view._models[1, round(bin_)]].astype(complex)
    values, outputs, explained = np.full(path.slot_count, -np.inf), [], 0.0
    while True:
        white = steering @ inverse.T
        gains = np.maximum(
            np.sum(white * steering.conj(), axis=2).real, SCATTER * inverse.trace().real
        )
        table = np.abs(white.conj() @ snapshot) ** 2 / gains
        values = np.maximum(values, (table - facing).max(axis=1) + explained)
        at_rest = table[ground, np.arange(len(inward))]
        best = (at_rest - costs).argmax()
        if len(outputs) == most or at_rest[best] <= costs[best]:
            return values, outputs, explained
        outputs.append(at_rest[best])
        explained += at_rest[best] - costs[best]
        null = white[ground[best], best]
        inverse = inverse - np.outer(null, null.conj()) / np.vdot(
            steering[ground[best], best], null
        )


@settings(max_examples=25, derandomize=True)
@given(st.integers(1, 4), st.integers(2, 4), st.integers(0, 99))
def test_the_compiled_explanation_equals_dense_products(antennas, receivers, seed):
    rng, size = np.random.default_rng(seed), antennas * receivers
    radar = Radar(77e9, 250e6, 40e-6, antennas, receivers, 2.0, loops=32)
    path = Path(
        radar, 20 + 0j, Pose(0j, 20 + 0j), rng.permutation(2 * antennas)[:antennas], 2 * antennas
    )
    cube, bin_ = complex_normal(rng, 32, size, 32), rng.uniform(0, 31)
    cube[round(bin_)] *= 5
    view, snapshot = (
        View(path, DetectorOptions(), spectrum.Spectrum(cube, 0)),
        15 * complex_normal(rng, size),
    )
    found = view.explain(snapshot[None], np.array([bin_]), np.array([20]), np.ones(1))
    values, outputs, explained = plain_explanation(view, snapshot, bin_, found.statics.shape[1])
    assert found.movers[0, :, 0] == pytest.approx(values, rel=1e-2)
    assert found.statics[0, : len(outputs), 0] == pytest.approx(outputs, rel=1e-2)
    assert max(found.totals[0, 1], 0) == pytest.approx(explained, rel=1e-2, abs=0.05)


@given(st.floats(-0.5, 0.5), st.floats(-0.5, 0.5), st.sampled_from([-1.2, 0.0, 0.7]))
def test_a_patch_keeps_an_echo_close_to_the_matched_filter_and_places_it(cell, bin_, walk):
    slow, fast = spectrum.centred(64)[:, None], spectrum.centred(256)
    echo = np.exp(2j * np.pi * ((20 + bin_) * slow - (50 + cell + walk * slow) * fast))
    profiles = spectrum.range_profiles(echo[:, None, None].astype(np.complex64), np.arange(1), 0.0)
    patch = spectrum.doppler(profiles, range(256)).cube[18:23, 0, 48:53].ravel()
    scores = np.abs(spectrum.patch_filters(256, 64, (walk,))[0] @ patch) ** 2
    assert -1.75 < 10 * np.log10(scores.max() / echo.size) <= 0
    assert spectrum.best_offsets(scores[None])[1][:, 0] == pytest.approx([bin_, cell], abs=0.06)


@given(st.lists(st.floats(0.01, 1), min_size=1, max_size=8), st.floats(1e-12, 1e-5))
def test_the_saddlepoint_is_close_to_the_exact_tail(means, chance):
    means = np.array([means])
    found = threshold.evidence(means, hypoexponential.threshold(means, chance))
    assert found == pytest.approx(-np.log(chance * threshold.looks(-np.log(chance))), abs=0.15)
