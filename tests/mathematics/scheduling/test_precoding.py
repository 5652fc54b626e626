"""Precoded quantizers: what the encoder sees, what a design guarantees, and the saved file."""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space
from scipy.optimize import minimize

import taskq
from taskq import Goal, Quantizer, design_precoded, lp_goal
from taskq.loads.homes import london_homes
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.scheduling.encoders import AffineScores
from taskq.mathematics.scheduling.precoding.scores import split

FIXTURE = Path(__file__).parents[2] / "fixtures" / "quantizer_v2_precoded.json"
METHODS = ("joint", "klt", "klt_kmeans")
TRAIN, TEST = train_and_test(300, 500, 5, seed=0, law="correlated")
WEIGHTS = np.random.default_rng(1).exponential(size=len(TRAIN)) * (np.arange(len(TRAIN)) % 7 > 0)
TERMS = {
    "caps": [0.9, 2, 2, 0.5, 2],
    "floors": -0.2,
    "prices": [0, 1, 0.5, 0, 2],
    "slot_weights": [1, 2, 0.5, 1, 3],
}
COSTS = {"paper": {}, "terms": TERMS, "cubic": {"goal": lp_goal(3), "caps": 0.9}}

every_method = pytest.mark.parametrize("method", METHODS)
every_cost = pytest.mark.parametrize("cost", COSTS)
quick = partial(design_precoded, restarts=1)


def mean_cost(cost, t, a, weights):
    if cost == "cubic":
        return np.average((np.abs(t + a) ** 3).sum(axis=1), weights=weights)
    w, prices = COSTS[cost].get("slot_weights", 1), COSTS[cost].get("prices", 0)
    return np.average((w * (t + a) ** 2 + prices * a).sum(axis=1), weights=weights)


@every_method
@every_cost
def test_encoder_sees_only_the_features(method, cost):
    q = quick(TRAIN, 4, 1.6, 2, method=method, **COSTS[cost])
    assert_allclose(q.precoder @ q.precoder.T, np.eye(2), atol=1e-12)
    moves = 10 * np.random.default_rng(2).standard_normal((len(TEST), 5))
    labels = q.encode(TEST)
    assert_array_equal(q.encode(TEST + moves[:, :3] @ null_space(q.precoder).T), labels)
    assert_array_equal(q.encode_features(TEST @ q.precoder.T), labels)
    assert (q.encode(TEST + moves) != labels).mean() > 0.3


@every_method
@every_cost
def test_each_action_is_the_best_for_its_cells_true_loads(method, cost):
    q = quick(TRAIN, 3, 1.6, 1, method=method, weights=WEIGHTS, **COSTS[cost])
    labels, terms = q.encode(TRAIN), COSTS[cost]
    bounds = [(terms.get("floors", 0), cap) for cap in np.full(5, terms.get("caps", 9.0))]
    for k in set(labels):
        cell = partial(mean_cost, cost, TRAIN[labels == k], weights=WEIGHTS[labels == k])
        budget = {"type": "eq", "fun": lambda a: a.sum() - 1.6}
        best = minimize(cell, np.full(5, 0.32), bounds=bounds, constraints=budget, tol=1e-12)
        assert_allclose(q.actions[k], best.x, atol=1e-4)


@every_cost
@pytest.mark.parametrize(("dimensions", "max_iter"), [(1, 300), (2, 1), (3, 300), (5, 300)])
def test_joint_design_never_ends_worse_than_its_klt_start(cost, dimensions, max_iter):
    options = {"weights": WEIGHTS, "max_iter": max_iter, **COSTS[cost]}
    joint, klt = (quick(TRAIN, 4, 1.6, dimensions, method=m, **options) for m in METHODS[:2])
    ends = [klt.distortion(TRAIN, WEIGHTS), joint.distortion(TRAIN, WEIGHTS)]
    assert_allclose(joint.history[[0, -1]], ends, rtol=1e-10)
    assert (np.diff(joint.history) <= 0).all()
    assert dimensions > 2 or ends[1] < 0.99 * ends[0]


@pytest.mark.parametrize("terms", [{}, TERMS], ids=["paper", "terms"])
@pytest.mark.parametrize(("levels", "dimensions"), [(1, 1), (2, 1), (3, 2), (3, 5), (9, 4), (9, 5)])
@pytest.mark.parametrize("seed", range(3))
def test_enough_features_lose_nothing(terms, levels, dimensions, seed):
    options = {"weights": WEIGHTS, "seed": seed, "restarts": 2, **terms}
    q = design_precoded(TRAIN, levels, 1.6, dimensions, **options)
    free = taskq.design(TRAIN, levels, 1.6, **options)
    assert q.precoder.shape == (dimensions, 5)
    assert q.distortion(TRAIN, WEIGHTS) <= free.distortion(TRAIN, WEIGHTS) * (1 + 1e-12)
    assert_allclose(q.losses(TEST), Quantizer(q.actions, 1.6, **terms).losses(TEST), atol=1e-12)


def test_with_every_feature_a_goal_loses_nothing():
    free = taskq.design_for(lp_goal(4), TRAIN, 4, 1.6, restarts=1)
    assert quick(TRAIN, 4, 1.6, 5, lp_goal(4)).distortion(TRAIN) <= free.distortion(TRAIN) + 1e-9


def test_baselines_are_what_their_names_say():
    mean = np.average(TRAIN, axis=0, weights=WEIGHTS)
    axes = np.linalg.eigh(np.cov(TRAIN.T, aweights=WEIGHTS))[1][:, :-3:-1]
    options = {"weights": WEIGHTS, "init": taskq.water_fill(TRAIN[:4], 1.6)}
    for method, inner in ("klt", "centroid"), ("klt_kmeans", "load"):
        q = design_precoded(TRAIN, 4, 1.6, 2, method=method, **options)
        assert_allclose(np.abs(q.precoder @ axes), np.eye(2), atol=1e-9)

        def rebuilt(t):
            return mean + (t - mean) @ axes @ axes.T

        init = rebuilt(options["init"]) if inner == "load" else options["init"]
        direct = taskq.design(rebuilt(TRAIN), 4, 1.6, inner, WEIGHTS, init)
        assert_array_equal(q.encode(TEST), direct.encode(rebuilt(TEST)))


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("source", ["homes", "figure 2"])
def test_two_features_beat_both_baselines_on_held_out_loads(source):
    days, losses = london_homes().to_numpy(), []
    for seed in range(5):
        if source == "homes":
            budget, (train, test) = (
                6.24,
                np.split(np.random.default_rng(seed).permutation(days), [839]),
            )
        else:
            budget, (train, test) = 1.6, train_and_test(3000, 20_000, 8, seed)
        designs = (design_precoded(train, 8, budget, 2, method=m, seed=seed) for m in METHODS)
        losses.append([q.distortion(test) for q in designs])
    joint, *baselines = np.mean(losses, axis=0)
    assert joint < (0.96 if source == "homes" else 0.85) * min(baselines)


def test_a_huge_random_level_does_not_distract_the_joint_design():
    lifted = TRAIN + 1e4 * np.random.default_rng(3).exponential(size=(len(TRAIN), 1))
    plain = quick(TRAIN, 4, 1.6, 1).distortion(TRAIN)
    assert quick(lifted, 4, 1.6, 1).distortion(lifted) < 1.03 * plain
    assert quick(lifted, 4, 1.6, 1, method="klt").distortion(lifted) > 1.2 * plain


@pytest.mark.parametrize(("unit", "offset"), [(2.0**-200, 0), (2.0**200, 0), (1, 1e7)])
def test_unit_and_offset_change_nothing(unit, offset):
    moved = quick(unit * TRAIN + offset, 4, unit * 1.6, 2).distortion(unit * TRAIN + offset)
    assert moved / unit**2 == pytest.approx(quick(TRAIN, 4, 1.6, 2).distortion(TRAIN), rel=5e-3)


@every_method
@pytest.mark.parametrize("goal", [None, lp_goal(3)], ids=["paper", "cubic"])
@pytest.mark.parametrize(
    ("loads", "levels", "dimensions"),
    [
        ([[1, 2, 3, 4]], 4, 2),
        ([[0.1, 0.2, 0.3, 0.7]] * 7, 4, 1),
        ([[0, 0, 0, 0]] * 2, 4, 4),
        ([[0, 5, 1, 1], [5, 0, 1, 1]], 6, 2),
        ([[1], [4]], 2, 1),
    ],
)
def test_fewer_distinct_loads_than_levels_are_served_without_loss(
    method, goal, loads, levels, dimensions
):
    q = design_precoded(loads, levels, 1, dimensions, goal, method=method)
    assert q.precoder.shape == (dimensions, len(loads[0]))
    assert q.distortion(loads) < 1e-9


def test_a_cost_is_never_asked_about_loads_outside_the_training_range():
    def cost(t, a):
        assert t.min() >= 0
        return ((t + a) ** 1.5).sum(axis=1)

    q = quick(TRAIN[:60], 3, 1.6, 2, Goal(cost, oracle=taskq.water_fill), method="klt")
    assert len(set(q.encode(10 * TEST - 10))) > 1


def test_a_goal_without_an_oracle_gives_the_same_design():
    cubic = lp_goal(3)
    raw = quick(TRAIN, 3, 1.6, 1, Goal(cubic.cost, cubic.gradient))
    assert_allclose(raw.actions, quick(TRAIN, 3, 1.6, 1, cubic).actions, atol=1e-6)


def test_splitting_fills_an_empty_cell_without_a_new_feature():
    x = np.linspace(-1, 1, 40)[:, None] * [1, 1] + [[0, 3], [0, -3]] * 20
    scores = split(
        AffineScores(np.array([[1.0, 0], [-1, 0], [0, 0]]), np.array([0, 0, 9.0])), x, 1, 2
    )
    assert_allclose(np.bincount(scores.labels(x)), [20, 10, 10], atol=1)  # a boundary may shift
    assert not scores.slopes[:, 1].any()


@pytest.mark.parametrize(
    "bad",
    [
        *({"dimensions": value} for value in (0, 6, -1, 1.5, True, None, "2", np.nan)),
        *({name: TERMS[name], "goal": lp_goal(3)} for name in ("floors", "prices", "slot_weights")),
        {"goal": 3},
        {"method": "centroid"},
        {"levels": 0},
        {"caps": 0.1},
        {"weights": [1, 2]},
        {"init": TRAIN[:3]},
        {"init": TRAIN[:2], "method": "klt_kmeans"},
    ],
)
def test_bad_argument_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=rf"^{next(iter(bad))} "):
        design_precoded(TRAIN, **{"levels": 3, "budget": 1.6, "dimensions": 2, **bad})


@every_method
def test_saved_quantizer_returns_exactly(method, tmp_path):
    table = pd.DataFrame(TRAIN, columns=list("abcde"))
    q = quick(table, 4, 1.6, 2, method=method, **TERMS)
    q.save(tmp_path / "q.json")
    for back in Quantizer.load(tmp_path / "q.json"), pickle.loads(pickle.dumps(q)):
        assert (back.to_json(), back.method, back.slots) == (q.to_json(), method, list("abcde"))
        assert_array_equal(back.losses(table[list("edcba")]), q.losses(TRAIN))


def test_fixture_of_version_2_opens_whole():
    q = Quantizer.load(FIXTURE)
    stored, again = json.loads(FIXTURE.read_text()), json.loads(q.to_json())
    assert {key for key in stored if stored[key] != again[key]} == {"format_version"}
    assert repr(q) == "<Quantizer joint: K=3, N=3, m=1, E=1, caps>"
    # The feature compares the first two slots, so the third cannot change a label.
    assert q.decode(q.encode([[0, 4, 0], [0, 4, 90], [4, 0, 2]])).argmax(axis=1).tolist() == [
        0,
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("slopes", ...),
        ("precoder", ...),
        ("precoder", [[1, 0]]),
        ("intercepts", [0]),
        ("slopes", None),
    ],
)
def test_damaged_file_is_refused_with_its_cause(key, value, tmp_path):
    record = {**json.loads(FIXTURE.read_text()), key: value}
    (tmp_path / "q.json").write_text(json.dumps({k: v for k, v in record.items() if v is not ...}))
    with pytest.raises(ValueError, match=f"is damaged.*{key}"):
        Quantizer.load(tmp_path / "q.json")


def test_a_goal_cannot_be_saved_and_features_are_validated(tmp_path):
    q = quick(TRAIN, 2, 1.6, 2, lp_goal(3), method="klt")
    with pytest.raises(ValueError, match="goal cannot be saved"):
        q.save(tmp_path / "q.json")
    with pytest.raises(ValueError, match=r"features has shape \(5,\)"):
        q.encode_features(TRAIN[0])
