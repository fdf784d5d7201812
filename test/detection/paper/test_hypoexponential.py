import decimal
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cav_tap_scheduler.detection.paper.hypoexponential import tail, threshold


def textbook(means, level):
    """Exact for distinct means, given enough digits."""
    with decimal.localcontext() as context:
        context.prec = 700
        means = [decimal.Decimal(mean) for mean in means]
        weights = (math.prod(m / (m - other) for other in means if other != m) for m in means)
        terms = ((-decimal.Decimal(level) / mean).exp() for mean in means)
        return float(sum(weight * term for weight, term in zip(weights, terms, strict=True)))


@pytest.mark.parametrize("paths", [1, 2, 3, 8, 30])
@pytest.mark.parametrize("chance", [0.5, 1e-3, 1e-9])
def test_equal_nearly_equal_zero_and_widely_different_means(paths, chance):
    erlang = stats.gamma.isf(chance, paths, scale=0.7)
    assert tail([0.7] * paths, erlang) == pytest.approx(chance, rel=1e-8)
    assert tail([0.7] * paths + [0.0] * 3, erlang) == pytest.approx(chance, rel=1e-8)
    for means in (1 + 1e-12 * np.arange(paths), np.geomspace(1e-9, 1e6, paths)):
        level = float(threshold(means, chance))
        assert textbook(means, level) == pytest.approx(chance, rel=1e-7)
        assert tail(means, level) == pytest.approx(chance, rel=1e-7)


@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=30), st.floats(1e-12, 0.99))
def test_the_threshold_inverts_the_tail(means, chance):
    assert tail(means, threshold(means, chance)) == pytest.approx(chance, rel=1e-6)


def test_no_path_at_all_never_exceeds():
    assert tail([0.0, 0.0], 0.0) == 0
    assert tail([1.0, 2.0], 0.0) == 1
