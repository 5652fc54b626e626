"""`compare`, with every named method and with design functions of the reader's own."""

import itertools
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from scipy.stats import entropy

import taskq
from taskq import compare
from taskq.experiments.baselines import DESIGNERS
from taskq.experiments.study import _margin
from taskq.mathematics.lloyd.k_means import lloyd_max
from taskq.mathematics.scheduling.goq_design import design_goq
from taskq.mathematics.scheduling.make_problem import make_problem

TRAIN, TEST = np.random.default_rng(0).exponential(size=(2, 200, 4))
TERMS = {"prices": [0, 1, 2, 0], "slot_weights": [1, 2, 1, 3], "floors": -0.2, "caps": 0.9}


def cost(t, a, goal=None, prices=0, slot_weights=1, **_):
    return goal.cost(t, a) if goal else np.sum(slot_weights * (t + a) ** 2 + a * prices, axis=1)


@pytest.mark.parametrize("problem", [{}, TERMS, {"goal": taskq.lp_goal(3), "caps": 0.9}])
def test_every_method_is_scored_by_the_definition_of_one_loss(problem):
    found = compare(TRAIN, TEST, 3, 1, DESIGNERS, dimensions=1, restarts=1, **problem)
    best = taskq.water_fill(TEST, 1, **{k: v for k, v in problem.items() if k != "goal"})
    assert list(found.row()) == ["K", *DESIGNERS, "ratio"]
    for name, q in found.quantizers.items():
        defined = cost(TEST, q.decode(q.encode(TEST)), **problem) - cost(TEST, best, **problem)
        assert_allclose(found.losses[name], defined, atol=1e-9)
    assert np.array_equal(*(found.quantizers[name].actions for name in ("goq", "goq_10")))
    assert np.all(found.losses["goq_10"] <= found.losses["goq"] + 1e-12)


@pytest.mark.parametrize("methods", [("centroid", "load"), ("oracle",), "load"])
def test_a_row_needs_neither_of_the_papers_designs(methods):
    names = [methods] if isinstance(methods, str) else methods
    expected = {m: taskq.design(TRAIN, 3, 1, m).distortion(TEST) for m in names}
    assert compare(TRAIN, TEST, 3, 1, methods).row() == pytest.approx({"K": 3, **expected})


def test_the_readers_functions_get_matched_starts():
    def from_a_start(loads, levels, budget, init, caps):
        return taskq.design(loads, levels, budget, init=init, caps=caps).actions

    def passing_on(loads, levels, budget, **options):
        return taskq.design(loads, levels, budget, **options)

    methods = ["centroid", "task", from_a_start, passing_on]
    found = compare(TRAIN, TEST, 9, 1, methods, caps=0.8, restarts=3, seed=2)
    for name in "task", "from_a_start", "passing_on":
        assert_allclose(found.losses[name], found.losses["centroid"], atol=1e-7)
    assert compare(TRAIN, TEST, 9, 1, caps=0.8).distortion("centroid") != found.distortion("task")


def test_what_a_partial_has_fixed_is_not_replaced():
    def as_started(loads, levels, budget, init):
        return init

    methods = {
        "one": partial(taskq.design_precoded, dimensions=1),
        "two": "joint",
        "corners": partial(as_started, init=np.eye(4)[:3]),
    }
    found = compare(TRAIN, TEST, 3, 1, methods, dimensions=2, restarts=1).quantizers
    assert [len(found[name].precoder) for name in ("one", "two")] == [1, 2]
    assert_allclose(found["corners"].actions, np.eye(4)[:3])


def test_the_readers_function_gets_an_array_for_a_list():
    def timer(loads, levels, budget):
        return taskq.water_fill([loads.mean(axis=0)], budget)

    found = compare(TRAIN.tolist(), TEST, 1, 1, [timer, "centroid"])
    assert_allclose(found.losses["timer"], found.losses["centroid"])


def test_a_goal_without_an_oracle_is_scored_by_its_loss():
    corners = {"corners": lambda loads, levels, budget: np.eye(4)}
    goals = taskq.lp_goal(3), taskq.Goal(taskq.lp_goal(3).cost)
    known, bare = (compare(TRAIN, TEST, 4, 1, corners, goal=goal).row() for goal in goals)
    assert bare == pytest.approx(known, rel=1e-6)


class Biggest:
    """A method with an encoder of its own: all the energy goes to the biggest of three loads."""

    actions = np.eye(4)[:3]

    def __init__(self, shift=0):
        self.shift = shift

    def encode(self, loads):
        return loads[:, :3].argmax(axis=1) + self.shift


def test_the_readers_own_encoder_is_the_one_that_is_scored():
    found = compare(TRAIN, TEST, 3, 1, {"own": lambda *_: Biggest()})
    sent = np.eye(4)[TEST[:, :3].argmax(axis=1)]
    assert_allclose(found.losses["own"], taskq.task_loss(TEST, sent, 1))


def test_with_a_price_on_bits_each_methods_bits_are_shown():
    study = compare(TRAIN, TEST, [8], 1, rate_weight=0.3, restarts=1)
    run = study.comparisons[8][0]
    for row, line in zip(study.rows(), repr(study).splitlines()[1:4], strict=True):
        _, counts = np.unique(run.quantizers[row["method"]].encode(TEST), return_counts=True)
        assert row["bits"] == pytest.approx(entropy(counts, base=2))
        assert run.row()[f"{row['method']}_bits"] == row["bits"]
        assert f"{row['bits']:.2f}" in line
        assert f"{row['method']} {row['distortion']:#.3g} at {row['bits']:.2f} bits" in repr(run)
    drawn = taskq.plot_study(study).axes[0].lines[0].get_xdata()
    assert list(drawn) == [study.rows()[0]["bits"]]


def test_named_columns_may_come_in_another_order():
    train, test = (pd.DataFrame(t, columns=[*"abcd"]) for t in (TRAIN, TEST))
    assert compare(train, test[[*"dcab"]], 3, 1).row() == compare(TRAIN, TEST, 3, 1).row()


@pytest.mark.parametrize(
    ("message", "methods", "options"),
    [
        ("methods holds 'kmeans'", ["kmeans"], {}),
        ("methods is empty", [], {}),
        ("name '<lambda>'", [lambda *_: np.eye(4), lambda *_: np.eye(4)], {}),
        ("dimensions is missing", ["joint"], {}),
        ("option 'restart'", ["task", "goq"], {"restart": 1}),
        ("at most 3 actions", {"greedy": lambda *_: np.eye(4)}, {}),
        ("result of greedy exceeds the caps", {"greedy": lambda *_: np.eye(4)[:3]}, {"caps": 0.5}),
        ("prices cannot be combined", ["goq"], {"goal": taskq.lp_goal(3), "prices": 1}),
        ("rate_weight cannot be given to the method 'task'", ["load", "task"], {"rate_weight": 1}),
        ("rate_weight cannot be given to the method 'goq'", ["goq"], {"rate_weight": 1}),
        ("to the method 'own'", {"own": lambda *_: np.eye(4)[:3]}, {"rate_weight": 1}),
        ("encode of Biggest returned", {"own": lambda *_: Biggest(shift=-1)}, {}),
        ("encode of Biggest returned", {"own": lambda *_: Biggest(shift=0.0)}, {}),
        ("goal has no oracle function", ["goq"], {"goal": taskq.Goal(taskq.lp_goal(3).cost)}),
    ],
)
def test_bad_input_is_refused(message, methods, options):
    with pytest.raises((ValueError, TypeError), match=message):
        compare(TRAIN, TEST, 3, 1, methods, **options)


@pytest.mark.parametrize("problem", [{}, TERMS, {"goal": taskq.lp_goal(3), "caps": 0.9}])
def test_goqs_quadratic_is_the_loss_of_acting_on_a_nearby_load(problem):
    terms = {k: v for k, v in problem.items() if k != "goal"}
    nudge = 1e-4 * (TEST - 1)
    a, near = (taskq.water_fill(t, 1, **terms) for t in (TRAIN, TRAIN + nudge))
    matrices = make_problem(4, 1, **problem).local_matrices(TRAIN)
    model = np.einsum("im,imn,in->i", nudge, matrices, nudge) / 2
    true = cost(TRAIN, near, **problem) - cost(TRAIN, a, **problem)
    assert_allclose(model, true, rtol=1e-3, atol=1e-12)


def test_goq_is_prop_5_where_the_oracle_is_interior():
    ours, theirs = (f(TRAIN, 5, 100, restarts=1) for f in (taskq.design, design_goq))
    assert_allclose(theirs.losses(TEST), ours.losses(TEST), atol=1e-9)


@pytest.mark.parametrize("oracle", [lambda t, budget, caps: t, "solver", None])
def test_every_baseline_follows_the_goals_oracle(oracle):
    """Under ‖a − t‖² on the simplex the oracle is the identity, so every method is k-means."""
    train, test = np.random.default_rng(0).dirichlet(np.ones(4), size=(2, 300))
    goal = taskq.Goal(lambda t, a: np.square(a - t).sum(axis=1), lambda t, a: 2 * (a - t), oracle)
    methods = ["task", "centroid", "oracle", "load"]
    found = compare(train, test, 8, 1, methods, goal=goal, init=train[:8])
    sites = lloyd_max(train, 8, init=train[:8]).sites
    for name in methods:
        assert_allclose(found.losses[name], cdist(test, sites).min(axis=1) ** 2, atol=1e-7)
    drawn = compare(train, test, 8, 1, methods, goal=goal).row()
    assert [drawn[name] for name in methods] == pytest.approx([drawn["task"]] * 4, rel=0.1)


@pytest.mark.parametrize("budget", [1, 0, -0.5])
def test_task_runs_the_general_iteration_under_any_terms(budget):
    found = compare(TRAIN, TEST, 3, budget, ["task", "centroid"], restarts=1, **TERMS)
    general = found.quantizers["task"]
    assert (general.method, general.converged) == ("task", True)
    assert general.evaluations["decoder"] > 3 * len(TRAIN)
    assert_allclose(found.losses["task"], found.losses["centroid"], atol=1e-7)


def test_a_study_holds_the_comparison_of_each_size_and_seed():
    study = compare(TRAIN, TEST, [2, 5], 1, ["oracle", "centroid"], seeds=3, restarts=1)
    rows = {(row["K"], row["method"]): row for row in study.rows()}
    assert list(rows) == [(2, "oracle"), (2, "centroid"), (5, "oracle"), (5, "centroid")]
    means = {
        method: np.mean(
            [
                taskq.design(TRAIN, 5, 1, method, restarts=1, seed=s).distortion(TEST)
                for s in range(3)
            ]
        )
        for method in study.methods
    }
    row = rows[5, "oracle"]
    assert row["low"] < row["distortion"] == pytest.approx(means["oracle"])
    assert row["ratio_high"] > row["ratio"] == pytest.approx(means["oracle"] / means["centroid"])
    assert f"{row['ratio']:.2f} ({row['ratio_low']:.2f} to" in repr(study).splitlines()[3]
    assert study.rows("oracle")[0]["ratio"] == 1


def test_one_seed_gives_no_interval_and_says_how_to_get_one():
    study = compare(TRAIN, TEST, [2, 5], 1, restarts=1)
    for row in study.rows():
        assert np.isnan([row[key] for key in ("low", "high", "ratio_low", "ratio_high")]).all()
    assert "nan" not in repr(study)
    assert "seeds=5" in repr(study)


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_the_intervals_cover_the_truth_also_on_correlated_days(correlation):
    rng = np.random.default_rng(1)
    fixed = {"a": lambda *_: np.eye(4)[:2], "b": lambda *_: np.full((1, 4), 0.25)}
    truth = compare(TRAIN, rng.normal(size=(200_000, 4)), 2, 1, fixed)
    shocks = rng.normal(size=(200, 600, 4)) * np.sqrt(1 - correlation**2)
    tests = lfilter([1], [1, -correlation], shocks, axis=1)[:, 100:]
    rows = [compare(TRAIN, test, [2], 1, fixed, seeds=2).rows()[1] for test in tests]
    for value, key in (truth.distortion("b"), ""), (truth.ratio("b", "a"), "ratio_"):
        covered = np.mean([row[f"{key}low"] < value < row[f"{key}high"] for row in rows])
        assert 0.9 < covered < 0.996  # 95%, give or take three standard errors


def test_a_short_run_of_correlated_days_gets_few_long_batches():
    """For this process, theory gives a coverage of 93% with three batches, and 90% with five."""
    shocks = np.random.default_rng(0).normal(size=(4000, 210))
    samples = lfilter([1], [1, -0.9], shocks)[:, 100:]
    covered = [abs(days.mean()) < _margin(np.array([days, days])) for days in samples]
    assert np.mean(covered) == pytest.approx(0.933, abs=0.012)  # three standard errors


def test_the_figure_takes_a_journals_font_and_size_and_names_stay_text(tmp_path):
    methods = {"centroid": "centroid", r"_mine $\oops$": "load"}
    study = compare(TRAIN, TEST, [2, 4], 1, methods, seeds=2, restarts=1)
    figure = taskq.plot_study(study, size=(3.5, 4), font="STIXGeneral", font_size=8)
    figure.savefig(tmp_path / "figure.pdf")
    assert figure.get_size_inches().tolist() == [3.5, 4]
    assert [text.get_text() for text in figure.legends[0].texts] == list(methods)
    assert set(
        re.findall(rb"/BaseFont /(?:\w+\+)?([A-Za-z]+)", (tmp_path / "figure.pdf").read_bytes())
    ) == {b"STIXGeneral"}
    drawn = figure.axes[0].lines[1].get_ydata()
    assert_allclose(drawn, [row["distortion"] for row in study.rows()[1::2]])
    with pytest.raises(ValueError, match="font 'Nonesuch' is not installed"):
        taskq.plot_study(study, font="Nonesuch")


@pytest.mark.parametrize(
    ("levels", "options"),
    [
        ([], {}),
        ([2, 2], {}),
        ([2.5], {}),
        (2, {"seeds": 2, "seed": 1}),
        (2, {"seeds": 10**12}),
        (2, {"seeds": itertools.count()}),
        (range(1, 10**12), {}),
        ([2, 10**12], {}),
    ],
)
def test_bad_sizes_and_seeds_are_refused(levels, options):
    with pytest.raises(ValueError, match=r"^(levels|seeds?) "):
        compare(TRAIN, TEST, levels, 1, **options)


def test_held_out_loads_may_have_any_shape():
    flat, folded = (
        compare(TRAIN, t, [2], 1, seeds=2, restarts=1) for t in (TEST, TEST.reshape(10, 20, 4))
    )
    assert folded.rows() == flat.rows()
    assert folded.comparisons[2][0].ratio_error() == flat.comparisons[2][0].ratio_error()
