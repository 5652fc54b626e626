"""`TaskQuantizer`, by scikit-learn's own checks and against `design`."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.utils import estimator_checks

import taskq

LOADS = np.random.default_rng(0).exponential(size=(400, 4))
NOT_APPLICABLE = {
    "check_sample_weight_equivalence_on_dense_data": (
        "repeating and shuffling the rows changes the random starts, as it does for KMeans"
    )
}


@estimator_checks.parametrize_with_checks(
    [taskq.TaskQuantizer(levels=3, restarts=1)], expected_failed_checks=lambda _: NOT_APPLICABLE
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X .* feature names")  # the checks provoke it
def test_scikit_learns_checks_of_column_names():
    model = taskq.TaskQuantizer(levels=3, restarts=1)
    estimator_checks.check_dataframe_column_names_consistency("TaskQuantizer", model)
    estimator_checks.check_set_output_transform_pandas("TaskQuantizer", model)


def test_it_is_design_with_the_same_arguments():
    days, w = pd.DataFrame(LOADS, columns=[*"abcd"]), np.arange(400) % 3
    options = {"floors": -1, "prices": [0, 1, 2, 0], "seed": 3}
    model = taskq.TaskQuantizer(5, 0, **options).fit(days, sample_weight=w)
    q = taskq.design(days, 5, 0, weights=w, **options)
    assert model.quantizer_.to_json() == q.to_json()
    assert np.array_equal(model.transform(days), q.actions[model.predict(days)])
    losses = taskq.task_loss(days, model.transform(days), 0, floors=-1, prices=[0, 1, 2, 0])
    assert model.score(days, sample_weight=w) == pytest.approx(-np.average(losses, weights=w))


def test_a_grid_search_prefers_prop_5_and_more_levels():
    grid = {"levels": [2, 8], "method": ["oracle", "load", "centroid"]}
    search = GridSearchCV(taskq.TaskQuantizer(budget=0.5), grid, cv=3).fit(LOADS)
    assert search.best_params_ == {"levels": 8, "method": "centroid"}


def test_a_star_import_does_not_need_scikit_learn():
    assert "TaskQuantizer" not in taskq.__all__


@pytest.mark.parametrize("names", [[22, 23, 0, 1], [0.5, 1.0, 1.5, 2.0]])
def test_names_that_are_not_text_still_place_the_caps_and_the_columns(names):
    days = pd.DataFrame(LOADS, columns=names)
    caps = pd.Series([0, 1, 1, 1], index=names).sort_index(ascending=False)
    model = taskq.TaskQuantizer(4, caps=caps).fit(days)
    assert model.quantizer_.caps.tolist() == [0, 1, 1, 1]
    assert np.array_equal(model.predict(days[names[::-1]]), model.predict(LOADS))
    assert model.score(days[names[::-1]]) == model.score(LOADS)


def test_a_mask_is_refused():
    masked, model = np.ma.masked_greater(LOADS, 3), taskq.TaskQuantizer(2).fit(LOADS)
    for call in model.fit, model.predict, model.transform, model.score:
        with pytest.raises(ValueError, match="masked entries"):
            call(masked)


def test_a_subclass_may_have_a_parameter_more():
    class Named(taskq.TaskQuantizer):
        def __init__(self, levels=2, name="home"):
            super().__init__(levels)
            self.name = name

    assert np.array_equal(Named(3).fit(LOADS).actions_, taskq.design(LOADS, 3, 1).actions)
