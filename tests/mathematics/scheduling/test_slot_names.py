"""A quantizer designed on a DataFrame remembers its column names."""

import datetime

import numpy as np
import pandas as pd
import pytest

from taskq import Quantizer, design, design_for, lp_goal, task_loss, water_fill

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.DataFrame(np.random.default_rng(0).exponential(size=(200, 3)), columns=[*"abc"])
DESIGNS = [
    lambda t: design(t, 4, 1),
    lambda t: design(t, 4, 1, "load"),
    lambda t: design_for(lp_goal(3), t, 4, 1, restarts=1),
]


@pytest.mark.parametrize("make", DESIGNS)
def test_another_order_is_put_right_and_other_names_are_refused(make):
    q, plain = make(DAYS), DAYS.to_numpy()
    assert q.slots == ["a", "b", "c"]
    assert make(plain).slots is None
    assert np.array_equal(q.encode(DAYS[[*"cab"]]), q.encode(plain))
    assert q.distortion(DAYS[[*"cab"]]) == q.distortion(plain)
    assert q.losses(DAYS.iloc[5][[*"bca"]]) == q.losses(plain[5])
    for names in "xyz", "aab", range(3):
        with pytest.raises(ValueError, match=r"^loads has the labels.*loads\.to_numpy"):
            q.encode(DAYS.set_axis([*names], axis=1))
    with pytest.raises(ValueError, match=r"^caps has the labels"):
        water_fill(DAYS, 1, caps=pd.Series({"a": 1, "b": 1, "x": 1}))


@pytest.mark.parametrize(
    "names", [[*"abc"], [2, 0, 1], [datetime.time(h) for h in range(3)], [0.5, ("a", 1), "=1"]]
)
def test_the_names_are_saved(names, tmp_path):
    days = DAYS.set_axis(names, axis=1)
    q = design(days, 4, 1)
    q.save(tmp_path / "q.json")
    back = Quantizer.load(tmp_path / "q.json")
    assert back.slots == q.slots
    assert np.array_equal(back.encode(days.iloc[:, ::-1]), q.encode(days.to_numpy()))


def test_named_terms_and_actions_follow_the_loads():
    prices, actions = pd.Series({"c": 3, "a": 0, "b": 1}), water_fill(DAYS, 1)
    assert np.array_equal(water_fill(DAYS, 1, prices=prices), water_fill(DAYS, 1, prices=[0, 1, 3]))
    assert water_fill(DAYS, 1, caps=pd.Series([0, 0, 1]))[:, 2].all()
    named = pd.DataFrame(actions, columns=DAYS.columns)
    assert not task_loss(DAYS, named[[*"bca"]], 1).any()
    assert Quantizer(named, 1).slots == ["a", "b", "c"]
    started = [design(DAYS, 3, 1, init=init) for init in (named[[*"bca"]][:3], actions[:3])]
    assert started[0].to_json() == started[1].to_json()
