"""The reader's own problem: against the built-in one, by brute force, and by its refusals."""

import tracemalloc

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from numpy.testing import assert_allclose, assert_array_equal

import taskq
from taskq import AffineProblem, Quantizer, design, task_loss, water_fill

RNG = np.random.default_rng(0)
LOADS = RNG.exponential(size=(300, 4))
MENU, EFFECT = RNG.normal(size=(40, 7)), RNG.normal(size=(7, 4))
each_method = pytest.mark.parametrize("method", ["centroid", "oracle", "load"])


def papers_cost(t, a):
    return np.square(t + a).sum(axis=1)


def menu_cost(t, a):
    """Four numbers in and seven out. It is affine in t, apart from a term in t alone."""
    return np.log1p(t).sum(axis=1) + (t * np.sin(a @ EFFECT)).sum(axis=1) + a[:, 0] ** 2 / 4


def menu_table(t, actions=MENU):
    return np.column_stack([menu_cost(t, np.tile(a, (len(t), 1))) for a in actions])


def menu_oracle(t):
    return MENU[menu_table(t).argmin(axis=1)]


def on_menu(points):
    return MENU[np.square(points[:, None] - MENU).sum(axis=2).argmin(axis=1)]


PAPER = AffineProblem(papers_cost, lambda t: water_fill(t, 1), project=lambda a: a)
OWN = AffineProblem(menu_cost, menu_oracle, on_menu)


@each_method
@pytest.mark.parametrize(
    "options",
    [{}, {"weights": np.arange(300) % 3}, {"refine": True}, {"channel": taskq.erasures(5, 0.2)}],
)
def test_the_papers_problem_gives_the_papers_design(method, options):
    own, built_in = (design(LOADS, 5, b, method, restarts=1, **options) for b in (PAPER, 1))
    assert_allclose(own.losses(LOADS), built_in.losses(LOADS), atol=1e-9)
    assert own.history[-1] == pytest.approx(built_in.history[-1])


@each_method
def test_a_source_and_an_action_may_differ_in_size(method):
    q = design(LOADS, 4, OWN, method, refine=True)
    table, least = menu_table(LOADS, q.actions), menu_table(LOADS).min(axis=1)
    labels = q.encode(LOADS)
    assert (q.actions.shape, q.centroids.shape) == ((4, 7), (4, 4))
    assert_array_equal(on_menu(q.actions), q.actions)
    assert_allclose(q.losses(LOADS), table[np.arange(300), labels] - least, atol=1e-12)
    assert_allclose(task_loss(LOADS, q.decode(labels), OWN), q.losses(LOADS))
    assert Quantizer(q.sites, OWN, method).distortion(LOADS) == q.distortion(LOADS)
    assert_array_equal(design(LOADS, 4, OWN, method, init=q.sites).actions, q.actions)
    if method == "centroid":
        assert_array_equal(labels, table.argmin(axis=1))
        best = [menu_table(LOADS[labels == k]).sum(axis=0).argmin() for k in range(4)]
        assert_array_equal(q.actions, MENU[best])


def test_it_is_compared_and_fitted_like_a_budget():
    row = taskq.compare(LOADS, LOADS, 3, OWN).row()
    assert row["centroid"] == design(LOADS, 3, OWN).distortion(LOADS) < row["oracle"]
    model = taskq.TaskQuantizer(3, OWN).set_output(transform="pandas")
    sent = model.fit_transform(pd.DataFrame(LOADS, columns=[*"abcd"]))
    assert list(sent.columns) == [f"action{n}" for n in range(7)]
    assert water_fill(LOADS.reshape(10, 30, 4), OWN).shape == (10, 30, 7)


def test_after_the_starts_the_oracle_solves_k_loads_an_iteration():
    rows = []
    counted = AffineProblem(papers_cost, lambda t: rows.append(len(t)) or water_fill(t, 1))
    q = design(LOADS, 5, counted, restarts=1)
    assert sum(rows) == len(LOADS) + 5 * len(q.history)


@pytest.mark.parametrize(("unit", "constant"), [(1e-12, 0), (1e12, 0), (1, 1e7)])
@pytest.mark.parametrize("rows", [2, 300])
def test_units_constants_and_degenerate_loads_do_not_matter(unit, constant, rows):
    t = np.c_[LOADS, np.full(300, 0.1), LOADS[:, 0], np.arange(300) == 177][:rows]
    scaled = AffineProblem(lambda t, a: unit * papers_cost(t, a) + constant, PAPER.oracle)
    own, built_in = (design(t, 3, budget, restarts=1) for budget in (scaled, 1))
    assert_allclose(own.decode(own.encode(t)), built_in.decode(built_in.encode(t)), atol=1e-9)


@pytest.mark.parametrize(
    "cost",
    [
        taskq.lp_goal(3).cost,
        lambda t, a: (t + a).max(axis=1),
        lambda t, a: papers_cost(t, a) + 1e-3 * t[:, 0] * t[:, 1] * a[:, 0],
        lambda t, a: papers_cost(t, a) + (t[:, 0] == LOADS[5, 0]) * 1e-3 * a[:, 1],
    ],
    ids=["cube", "peak", "slightly", "for one load"],
)
def test_a_cost_that_is_not_affine_is_refused(cost):
    with pytest.raises(ValueError, match=r"^cost is not affine in the source.*design_for"):
        design(LOADS, 3, AffineProblem(cost, PAPER.oracle))


@each_method
def test_an_oracle_that_is_beaten_is_refused(method):
    wrong = AffineProblem(papers_cost, lambda t: water_fill(t[:, ::-1], 1))
    with pytest.raises(ValueError, match=r"^oracle does not return the best action"):
        design(LOADS, 3, wrong, method)


def test_a_solvers_small_errors_and_changes_to_its_arguments_do_no_harm():
    def careless(t):
        t += 1e-4 * np.sin(1e3 * t)
        return water_fill(t, 1)

    t = LOADS.copy()
    q = design(t, 3, AffineProblem(papers_cost, careless), restarts=1)
    assert q.distortion(t) == pytest.approx(design(t, 3, 1, restarts=1).distortion(t), rel=1e-3)
    assert_array_equal(t, LOADS)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("oracle is 3", lambda: AffineProblem(papers_cost, 3)),
        ("cost returned shape", lambda: design(LOADS, 2, AffineProblem(np.add, PAPER.oracle))),
        ("oracle returned shape", lambda: water_fill(LOADS, AffineProblem(np.add, np.ravel))),
        (
            "oracle returned nan",
            lambda: water_fill(LOADS, AffineProblem(np.add, lambda t: t * np.nan)),
        ),
        ("prices cannot be combined", lambda: design(LOADS, 2, PAPER, prices=1)),
        ("init has 4 slots where 7", lambda: design(LOADS, 2, OWN, init=LOADS[:2])),
        ("budget is AffineProblem.*lower_bound", lambda: taskq.lower_bound(LOADS, 2, PAPER)),
        ("a quantizer with an AffineProblem cannot be saved", design(LOADS, 1, PAPER).to_json),
    ],
)
def test_bad_input_is_refused_by_name(message, call):
    with pytest.raises(ValueError, match=f"^{message}"):
        call()


@pytest.mark.slow
def test_a_long_design_shows_progress_in_a_notebook_and_leaves_none():
    code = """
import time, numpy as np, taskq
def slow(t):
    time.sleep(0.005 * len(t))
    return taskq.water_fill(t, 1)
own = taskq.AffineProblem(lambda t, a: np.square(t + a).sum(axis=1), slow)
q = taskq.design(np.random.default_rng(0).random((300, 3)), 2, own, restarts=1)
"""
    shown = []

    class Watching(NotebookClient):
        def process_message(self, message, *arguments):
            shown.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *arguments)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    Watching(notebook, kernel_name="python3").execute()
    assert any("of 300 loads" in text for text in shown)
    assert [output.data for output in notebook.cells[0].outputs] == [{}]


BUY_ONE = AffineProblem(lambda p, a: (p * a).sum(axis=1), lambda p: np.eye(4)[p.argmin(axis=1)])


@pytest.mark.parametrize("moved", [LOADS * 1e50, LOADS + 1e7 * MENU[0, 0] * LOADS[::-1, :1]])
def test_huge_prices_and_a_common_level_change_no_choice(moved):
    own, plain = (design(t, 3, BUY_ONE, init=np.eye(4)[:3]) for t in (moved, LOADS))
    assert_array_equal(own.actions, plain.actions)
    assert own.history[-1] == pytest.approx(own.distortion(moved), rel=1e-5)


def test_nearly_dependent_slots_and_costs_in_float32_are_not_refused():
    thin = LOADS[:, :2] @ np.abs(MENU[:2]) + 1e-9 * np.random.default_rng(1).normal(size=(300, 7))
    coarse = AffineProblem(lambda t, a: np.square(np.float32(t + a)).sum(axis=1), PAPER.oracle)
    constant = np.c_[LOADS, np.full((300, 3), [0.7, 0.1, 100 / 3])]
    for t, own in (thin, PAPER), (constant, PAPER), (LOADS + 3, coarse):
        found, built_in = (design(t, 3, budget, restarts=1).distortion(t) for budget in (own, 1))
        assert found == pytest.approx(built_in, rel=1e-3)


@pytest.mark.parametrize("t", [LOADS + 1e9, np.r_[LOADS, [[1e9, 1, 1e9, 3]]]])
def test_a_design_that_rounding_spoils_is_refused(t):
    with pytest.raises(ValueError, match="rounding"):
        design(t, 3, PAPER, restarts=1)


def test_an_outlier_does_not_hide_a_wrong_oracle():
    biased = AffineProblem(BUY_ONE.cost, lambda p: BUY_ONE.oracle(p + np.array([0, 0, 0, 0.5])))
    with pytest.raises(ValueError, match=r"^oracle does not return the best action"):
        design(np.r_[LOADS, [[1e7, 1e7, 1, 1e7]]], 4, biased)


@pytest.mark.parametrize("options", [{}, {"refine": True}, {"channel": taskq.erasures(3, 0.2)}])
def test_without_project_the_oracle_design_sends_only_the_oracles_answers(options):
    q = design(LOADS, 3, AffineProblem(menu_cost, menu_oracle), "oracle", **options)
    answers = menu_oracle(LOADS)
    assert all((action == answers).all(axis=1).any() for action in q.actions)


def test_memory_does_not_grow_as_the_square_of_the_slots_times_the_actions(monkeypatch):
    monkeypatch.setenv("TASKQ_KERNEL", "numpy")  # or the memory of loading Numba may be counted
    t = np.random.default_rng(0).exponential(size=(300, 200))
    design(t[:, :2], 2, PAPER, restarts=1)  # this loads SciPy
    tracemalloc.start()
    design(t, 2, PAPER, restarts=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6


def test_means_are_sent_if_project_allows_them():
    mixed = AffineProblem(BUY_ONE.cost, BUY_ONE.oracle, lambda a: a)
    assert (design(LOADS, 2, mixed, "oracle").actions % 1).any()


def test_actions_are_matched_to_the_oracles_by_size_and_by_name():
    with pytest.raises(ValueError, match=r"^actions has 1 slots where 4"):
        task_loss(LOADS, [1], BUY_ONE)
    t, best = (pd.DataFrame(x, columns=[*"abcd"]) for x in (LOADS, BUY_ONE.oracle(LOADS)))
    assert not task_loss(t, best[[*"dcba"]], BUY_ONE).any()


def test_a_ratio_does_not_depend_on_the_unit_of_the_cost():
    tiny = AffineProblem(lambda p, a: 1e-25 * BUY_ONE.cost(p, a), BUY_ONE.oracle)
    found = taskq.compare(LOADS, LOADS, 2, tiny, ["centroid", "load"])
    assert found.ratio("load") == found.distortion("load") / found.distortion("centroid") > 1


@pytest.mark.parametrize("method", ["centroid", "oracle"])
def test_a_start_that_project_moves_is_refused(method):
    """No load needs the fourth action, so it would come back unchanged."""
    buy_one = AffineProblem(
        cost=lambda prices, a: (prices * a).sum(axis=1),
        oracle=lambda prices: np.eye(3)[prices.argmin(axis=1)],
        project=lambda a: np.eye(3)[a.argmax(axis=1)],
    )
    with pytest.raises(ValueError, match=r"init holds .* row 3 .* 0\.5"):
        design(LOADS[:, :3], 4, buy_one, method, init=[*np.eye(3), [0.5, 0.5, 0]])


def test_a_start_may_carry_a_solvers_error():
    exact, rough = (design(LOADS, 3, OWN, init=MENU[:3] + error) for error in (0, 1e-5))
    assert_array_equal(rough.actions, exact.actions)
