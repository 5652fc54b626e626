"""What notebooks 14 and 15 conclude about a reader's own days."""

import numpy as np
import pandas as pd
import pytest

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
        return run_here(source(name), small(name) | given, until), list(said)

    return on_days


def exponential(count, slots):
    return np.random.default_rng(0).exponential(size=(count, slots))


def test_a_target_met_only_on_the_training_days_is_not_met(run):
    days = exponential(30, 12)
    _, said = run("15_best_possible", days, K=16, E_days=2, target=0.5)
    fitted = taskq.design(days, 16, 2, refine=True)
    assert fitted.distortion(days) < 0.5 < fitted.distortion(exponential(5000, 12)[30:])
    assert any("on held-out days. No size tried meets the target" in text for text in said)
    assert "(E_days = 2): not met with up to 16 levels" in said[-1]


def test_the_levels_named_meet_the_target_on_new_days(run):
    days, new = np.split(exponential(20_000, 4), [400])
    names, _ = run("15_best_possible", days, K=12, E_days=1.6, target=0.3)
    assert taskq.design(days, names["days_need"].sure, 1.6, refine=True).distortion(new) <= 0.3


@pytest.mark.parametrize(("given", "told"), [({"E": 10}, True), ({"E_days": 10}, False)])
def test_the_settings_say_that_E_is_not_the_files_budget(run, given, told):
    _, said = run("15_best_possible", exponential(5, 4), "settings", **given)
    assert any("`E` does not apply to your file" in text for text in said) == told


def test_both_report_one_loss_and_say_when_the_days_are_too_few_to_be_sure(run):
    days = exponential(40, 4)
    names, _ = run("14_precoding", days, K=2, E=1.6, splits=5, seed=1)
    loss = names["rows"][0]["none"]
    target = 1.001 * max(loss, names["on_days"].best_score(1).mean)

    names, said = run("15_best_possible", days, K=2, E_days=1.6, seed=1, target=target)
    assert names["day_rows"][-1]["held_out"] == loss
    assert any("below the target, but the days are too few to be sure" in text for text in said)
    assert "2 levels (too few days to be sure)" in said[-1]
    _, said = run("14_precoding", days, K=2, E=1.6, splits=5, seed=1, target=target)
    assert said[-1].endswith("but too few days to be sure")


def test_the_design_saved_has_the_fewest_features_that_the_days_need(run):
    days = np.column_stack([exponential(300, 3), 50 + 9 * exponential(300, 3)[::-1]])
    names, said = run("14_precoding", days, K=6, E=1, m=1, within=0.2, splits=2)
    # Only three slots are ever used, and their level is not needed.
    assert names["recommended"].precoder.shape == (2, 6)
    assert said[-1].startswith("keep 2 features of 6")
