import numpy as np
from scipy import stats

from cav_tap_scheduler.detection import theory
from cav_tap_scheduler.planning import roc
from rigs.cases import reference


def test_monte_carlo_agrees_with_theory():
    curves = list(roc.curves(reference("paper"), 10_000, lambda _: None))
    assert [(c.vehicles, c.order) for c in curves] == [
        (k, o) for k in (1, 2, 3) for o in roc.ORDERS
    ]
    inside = []
    for curve in curves:
        expected = curve.rates, theory.detection_rate(curve.sinrs, curve.rates)
        for counts, rates in zip((curve.false_alarms, curve.detections), expected, strict=True):
            _, low, high = curve.estimate(counts)
            inside += list((low <= rates) & (rates <= high))
            fewest, most = stats.binom.interval(1 - 1e-4, curve.trials, rates)
            assert np.all((fewest <= counts) & (counts <= most))
    assert np.mean(inside) >= 0.88  # of 96 intervals at 95%
