"""The one formula for the error of a ratio, against SciPy, the jackknife and a known truth."""

import numpy as np
import pytest
from scipy import signal, stats

from taskq.experiments import ratios

TOP, BOTTOM = np.random.default_rng(0).exponential(size=(2, 2000))


def test_the_margin_of_batches_is_students_on_their_means():
    means = TOP.reshape(20, 100).mean(axis=1)
    _, high = stats.t.interval(0.95, 19, scale=stats.sem(means))
    assert ratios.margin(TOP, ratios.consecutive_batches(2000)) == pytest.approx(high)
    assert np.isnan(ratios.margin(TOP, ["May"] * 2000))


def test_the_error_of_a_ratio_is_the_jackknifes():
    leaving_one_out = (TOP.sum() - TOP) / (BOTTOM.sum() - BOTTOM)
    error, _ = ratios.mean_error(ratios.ratio_residuals(TOP, BOTTOM))
    assert error == pytest.approx(leaving_one_out.std() * np.sqrt(1999), rel=0.01)


def test_batches_cover_the_truth_on_correlated_days_where_single_days_do_not():
    shocks = np.random.default_rng(1).normal(size=(2, 400, 565))
    tops, bottoms = 30 + signal.lfilter([1], [1, -0.9], shocks)[..., 200:]

    def coverage(batches):
        pairs = zip(tops, bottoms, strict=True)
        _, low, high = np.transpose([ratios.ratio_of_means(*x, batches=batches) for x in pairs])
        return np.mean((low < 1) & (high > 1))

    assert coverage(None) < 0.5
    assert coverage(ratios.consecutive_batches(365)) > 0.9
