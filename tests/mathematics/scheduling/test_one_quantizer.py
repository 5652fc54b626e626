"""Every design returns the same kind of object, and what release 1.2 pickled still opens."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import taskq
from taskq import Quantizer
from taskq.mathematics.scheduling.goq_design import design_goq
from tests.fixtures.pickles import designs

LOADS, CUBE = np.random.default_rng(0).exponential(size=(120, 3)), taskq.lp_goal(3)
DESIGNS = {
    "centroid": lambda: taskq.design(LOADS, 3, 1),
    "charger": lambda: taskq.design(LOADS, 3, taskq.Charger(1, 1, 0.4), "oracle"),
    "goq": lambda: design_goq(LOADS, 3, 1),
    "goq_10": lambda: design_goq(LOADS, 3, 1, cheapest=True),
    "joint": lambda: taskq.design_precoded(LOADS, 3, 1, 1, restarts=1),
    "task": lambda: taskq.compare(LOADS, LOADS, 3, 1, "task", prices=[0, 1, 0]).quantizers["task"],
    "goal": lambda: taskq.design_for(CUBE, LOADS, 3, 1, restarts=1),
    "goal, goq": lambda: design_goq(LOADS, 3, 1, CUBE, restarts=1),
    "goal, klt": lambda: taskq.design_precoded(LOADS, 3, 1, 1, CUBE, method="klt", restarts=1),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_every_design_returns_the_same_kind_of_object(name, tmp_path):
    q = DESIGNS[name]()
    assert type(q) is Quantizer
    assert vars(q).keys() == vars(Quantizer([[1]], 1)).keys()
    assert repr(q).startswith(f"<Quantizer {q.method}: K=3, N=3")
    assert "\n" not in repr(q)
    labels = q.encode(LOADS)
    for k in set(labels):
        assert_allclose(q.centroids[k], LOADS[labels == k].mean(axis=0))
    assert_allclose(q.shares, np.bincount(labels, minlength=3) / len(LOADS))
    assert_array_equal(pickle.loads(pickle.dumps(q)).losses(LOADS), q.losses(LOADS))
    if name.startswith("goal"):
        with pytest.raises(ValueError, match="goal cannot be saved, since that is your code"):
            q.save(tmp_path / "q.json")
    else:
        q.save(tmp_path / "q.json")
        assert_array_equal(Quantizer.load(tmp_path / "q.json").losses(LOADS), q.losses(LOADS))


@pytest.mark.parametrize("budget", [1, 1e9, taskq.Charger(1, 1, 0.4), taskq.Battery(1, 1, 0.5)])
@pytest.mark.parametrize("method", ["centroid", "oracle", "load"])
def test_an_empty_cell_has_a_load_that_suits_its_action(budget, method):
    q = taskq.design(LOADS[:5], 9, budget, method)
    assert not q.shares.all()
    assert_allclose(taskq.water_fill(q.centroids, budget), q.actions, rtol=1e-15, atol=1e-12)


def test_a_readers_subclass_is_built_by_its_own_constructor(tmp_path):
    class Labelled(Quantizer):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.label = f"{len(self.actions)} levels"

    taskq.design(LOADS, 3, 1).save(tmp_path / "q.json")
    assert Labelled.load(tmp_path / "q.json").label == "3 levels"


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads(Path(designs.__file__).with_name("taskq_1_2.pickle").read_bytes())


def test_every_kind_of_quantizer_that_1_2_pickled_opens_whole(pickled):
    assert len(pickled["quantizers"]) == 34
    for q, labels, losses, actions in pickled["quantizers"]:
        assert_array_equal(q.encode(designs.LOADS), labels)
        assert_allclose(q.losses(designs.LOADS), losses, atol=1e-9)
        assert_allclose(q.actions, actions, atol=1e-15)
        assert q.site == "Leeds"


def test_a_pickled_goal_without_an_oracle_now_gives_losses(pickled):
    q, t = pickled["bare_goal"], designs.LOADS
    defined = designs.cubes(t, q.decode(q.encode(t))) - designs.cubes(t, taskq.water_fill(t, 1))
    assert_allclose(q.losses(t), defined, atol=1e-6)


def test_a_study_that_1_2_pickled_opens_whole(pickled):
    row = pickled["study"].rows()[1]
    assert row["low"] < row["distortion"] < row["high"]
    assert row["ratio"] == pytest.approx(1)


@pytest.mark.slow
def test_the_same_calls_still_give_the_designs_of_1_2(pickled):
    for new, (_, _, losses, _) in zip(designs.designs(), pickled["quantizers"], strict=True):
        assert_allclose(new.losses(designs.LOADS), losses, atol=1e-6, err_msg=repr(new))


def test_a_pickle_from_before_1_2_is_refused_with_a_remedy():
    with pytest.raises(ValueError, match=r"before taskq 1\.2; open it with"):
        Quantizer.__new__(Quantizer).__setstate__({"sites": np.eye(2), "budget": 1.0})


@pytest.mark.parametrize(
    "damage", [{"budget": {"Budget": {"size": 3, "total": 1}}}, {"shares": None}, {"method": "goq"}]
)
def test_a_file_whose_fields_do_not_belong_together_is_refused(damage, tmp_path):
    record = json.loads(DESIGNS["charger"]().to_json())
    (tmp_path / "q.json").write_text(json.dumps(record | damage))
    with pytest.raises(ValueError, match="is damaged"):
        Quantizer.load(tmp_path / "q.json")


def test_a_set_whose_oracle_returns_nan_is_refused():
    class Broken(taskq.ActionSet):
        def fill(self, ground, weights):
            return ground * np.nan

    with pytest.raises(ValueError, match=r"^fill returned nan"):
        taskq.water_fill(LOADS, Broken())
