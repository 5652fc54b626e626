"""Notebook 14's comparison, and designs behind a given precoder."""

import numpy as np
import pytest

import taskq
from taskq.experiments.precoding import PrecodingStudy
from taskq.experiments.repeated_splits import Splits, reference_design
from taskq.mathematics.scheduling.precoding.fixed import design_behind

DAYS = np.random.default_rng(0).exponential(size=(60, 4))
SPLITS = Splits.of_days(DAYS, np.arange(60), seed=0, count=2)


@pytest.mark.parametrize("goal", [None, taskq.lp_goal(4)])
def test_a_design_behind_any_mix_of_the_principal_axes_is_the_klt_baseline(goal):
    loads = np.random.default_rng(0).uniform(size=(40, 3)) * [3, 2, 0.1]
    klt = taskq.design_precoded(loads, 3, 1, 2, goal, method="klt", init=np.eye(3))

    def design(rebuilt):
        if goal is None:
            return taskq.design(rebuilt, 3, 1, init=np.eye(3))
        return taskq.design_for(goal, rebuilt, 3, 1, init=np.eye(3))

    found = design_behind(np.array([[2, 1], [0, -3]]) @ klt.precoder, loads, design)
    assert np.array_equal(found.encode(loads), klt.encode(loads))
    assert found.actions == pytest.approx(klt.actions, abs=1e-6)


def test_a_baseline_can_be_saved_and_sees_only_its_features(tmp_path):
    design = PrecodingStudy(SPLITS, 3, 1).on_all_loads("oracle_pca", 1)
    design.save(tmp_path / "design.json")
    opened = taskq.Quantizer.load(tmp_path / "design.json")
    unseen = np.linalg.svd(opened.precoder).Vh[1:].sum(axis=0)
    assert opened.precoder.shape == (1, 4)
    assert np.array_equal(opened.encode(DAYS + 100 * unseen), design.encode(DAYS))


def test_the_reference_is_notebook_15s_design():
    expected = SPLITS.score(lambda split: reference_design(split, 5, 1))
    assert PrecodingStudy(SPLITS, 5, 1, refine=True).reference.mean == expected.mean


@pytest.mark.parametrize("restarts", [1, 2])
def test_a_baseline_that_keeps_every_slot_ties_with_the_reference(restarts):
    study = PrecodingStudy(SPLITS, 6, 1, restarts=restarts)
    assert study.score("klt", 4).by_split == pytest.approx(study.reference.by_split)


def test_the_gain_is_on_the_best_baseline_even_if_that_is_the_readers():
    study = PrecodingStudy(SPLITS, 4, 1)
    row = study.row(1, study.scores(1, {"all": lambda *_: np.eye(4)}))
    assert (row["best_baseline"], row["wins"]) == ("all", 0)
    assert row["gain"] == pytest.approx(100 * (1 - row["joint"] / row["none"]))
