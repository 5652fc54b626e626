"""What notebooks 14 and 15 conclude about a reader's own days."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import taskq
from taskq.presentation import Report
from taskq.runner.execution import run_here
from tests.notebooks.catalogue import small, source

pytestmark = pytest.mark.slow


@pytest.fixture
def run(monkeypatch):
    """Run a notebook on these days. Return its variables, and all that it says."""
    said = []
    monkeypatch.setattr(Report, "say", lambda _, text: said.append(text))
    monkeypatch.setattr(Report, "finish", lambda _, text: said.append(text))
    monkeypatch.setattr(Report, "figure", lambda *_, **__: None)
    monkeypatch.setattr(Report, "widget", lambda *_, **__: None)

    def on_days(name, days, until="", **parameters):
        stamps = pd.date_range("2024-01-01", periods=days.size, freq=f"{24 // days.shape[1]}h")
        given = {"loads": pd.Series(days.ravel(), stamps), "slots": None, **parameters}
        said.clear()
        return run_here(source(name), small(name) | given, until), said

    return on_days


def exponential(count, slots):
    return np.random.default_rng(0).exponential(size=(count, slots))


def test_a_target_met_only_on_the_training_days_is_not_met(run):
    days = exponential(30, 12)
    names, said = run("15_best_possible", days, K=16, E_days=2, target=0.5)
    fitted = taskq.design(days, 16, 2, refine=True)
    assert fitted.distortion(days) < 0.5 < fitted.distortion(exponential(5000, 12)[30:])
    assert names["for_the_days"]["enough"] is None
    assert any("measured days, no size tried reaches it" in text for text in said)
    assert said[-1].startswith("target 0.5: not met up to K = 16 on held-out days")


def test_the_levels_named_meet_the_target_on_new_days(run):
    days, new = np.split(exponential(20_000, 4), [400])
    names, said = run("15_best_possible", days, K=8, E_days=1.6, target=0.3)
    levels = names["for_the_days"]["enough"]
    assert taskq.design(days, levels, 1.6, refine=True).distortion(new) <= 0.3
    assert f"{levels} levels on held-out days" in said[-1]


@pytest.mark.parametrize(("given", "told"), [({"E": 10}, True), ({"E_days": 10}, False)])
def test_the_settings_say_that_E_is_not_the_files_budget(run, given, told):
    _, said = run("15_best_possible", exponential(5, 4), "settings", **given)
    assert any("`E` does not apply to your file" in text for text in said) == told


def test_the_margin_is_a_t_interval_widened_where_the_splits_overlap(run):
    names, _ = run("14_precoding", exponential(100, 4), splits=4)
    for results, rows, widening in [
        ("on_figure_2", "figure_2_rows", 1),
        ("on_days", "rows", np.sqrt(1 + 4 * 30 / 70)),
    ]:
        (row,), trials = names[rows], pd.DataFrame(names[results][1])
        rivals = trials.drop(columns=["joint", "none"])
        best = rivals[rivals.mean().idxmin()]
        shares = trials["joint"] / trials["joint"].mean(), best / best.mean()
        half = stats.ttest_rel(*shares).confidence_interval().high
        assert row["gain"] == pytest.approx(100 * (1 - trials["joint"].mean() / best.mean()))
        assert row["margin"] == pytest.approx((100 - row["gain"]) * half * widening)


def test_the_fewest_features_are_those_that_the_days_need(run):
    days = np.column_stack([exponential(300, 3), 50 + 9 * exponential(300, 3)[::-1]])
    names, _ = run("14_precoding", days, K=6, E=1, m=1, within=0.2, splits=2)
    assert names["fewest"] == 2  # only three slots are ever used, and their level is not needed
