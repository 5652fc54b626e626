"""Every design returns the same kind of object, and the earlier releases' pickles still open."""

import io
import json
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from taskq.mathematics.scheduling.precoding.quantizer import Precoded
from tests.test_releases import ROOT, git

import taskq
from taskq import Quantizer
from taskq.mathematics.scheduling.goq_design import design_goq
from taskq.mathematics.scheduling.task_lloyd import GoalQuantizer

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
    assert isinstance(q, GoalQuantizer) == (name == "goal")
    assert isinstance(q, Precoded) == (name in ("joint", "goal, klt"))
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


def test_a_released_constructor_and_a_readers_subclass_still_work(tmp_path):
    class Labelled(Quantizer):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.label = f"{len(self.actions)} levels"

    taskq.design(LOADS, 3, 1).save(tmp_path / "q.json")
    assert Labelled.load(tmp_path / "q.json").label == "3 levels"
    own = GoalQuantizer(CUBE, np.eye(2), 1.0, None, np.empty(0), True, {})
    assert own.losses([[0, 10], [1, 1]]).tolist() == [0, 9 - 2 * 1.5**3]


IN_A_RELEASE = """
import pickle, sys, numpy as np, taskq
from taskq.mathematics.goals import Goal
from taskq.mathematics.task_lloyd import design_for
t = np.random.default_rng(0).exponential(size=(120, 3))
sys.modules["cubes"] = cubes = type(sys)("cubes")
exec(sys.argv[1], vars(cubes))
goal = Goal(cubes.cost, oracle=cubes.oracle)
made = [taskq.design(t, 3, 1, m, caps=0.8) for m in ("centroid", "oracle", "load")]
made.append(design_for(goal, t, 3, 1, restarts=1))
if hasattr(taskq, "design_precoded"):
    from taskq.mathematics.scheduling.goq_design import design_goq
    made.append(taskq.design(t, 3, 0, floors=-1, prices=[0, 1, 2], slot_weights=[1, 2, 3]))
    for each in None, goal:
        made.append(design_goq(t, 3, 1, each, restarts=1))
        made.append(taskq.design_precoded(t, 3, 1, 1, each, method="klt", restarts=1))
        made.append(taskq.design_precoded(t, 3, 1, 1, each, method="klt_kmeans", restarts=1))
for q in made:
    object.__setattr__(q, "site", "Leeds")
records = [(q, q.encode(t), q.distortion(t), q.history, q.actions) for q in made]
sys.stdout.buffer.write(pickle.dumps((taskq.__file__, records)))
"""
CUBES = """
import taskq
def cost(t, a): return ((t + a) ** 3).sum(axis=1)
def oracle(t, budget, caps): return taskq.water_fill(t, budget, caps)
"""


@pytest.mark.parametrize(("release", "count"), [("e66d56a", 4), ("061d13a", 11)])
def test_what_a_release_pickled_opens_whole(release, count, tmp_path, monkeypatch):
    git("cat-file", "-e", release)
    archive = subprocess.check_output(
        ["git", "archive", "--format=zip", release, "taskq"], cwd=ROOT
    )
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
    data = subprocess.check_output([sys.executable, "-c", IN_A_RELEASE, CUBES], cwd=tmp_path)
    monkeypatch.setitem(sys.modules, "cubes", type(sys)("cubes"))
    exec(CUBES, vars(sys.modules["cubes"]))
    source, records = pickle.loads(data)
    assert (source.startswith(str(tmp_path)), len(records)) == (True, count)
    for q, labels, distortion, history, actions in records:
        assert_array_equal(q.encode(LOADS), labels)
        assert q.distortion(LOADS) == pytest.approx(distortion, rel=1e-12)
        assert_array_equal(q.history, history)
        assert q.site == "Leeds"
        assert_allclose(q.actions, actions, atol=1e-15)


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
