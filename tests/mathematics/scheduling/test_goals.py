"""Goals, and the general task-loss Lloyd iteration, against closed forms and a general solver."""

import contextlib
import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.special import logsumexp

import taskq
from taskq.mathematics.lloyd import Cells
from taskq.mathematics.numerics.differences import jacobians
from taskq.mathematics.scheduling.goals import Goal, lp_goal
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.task_lloyd import TaskLossRule, design_for

LOADS = np.random.default_rng(0).exponential(size=(150, 4))
CAPS = [None, 0.4, [0.0, 0.3, 0.5, 9.0]]
SOFT_PEAK = Goal(lambda t, a: np.log(np.exp(2 * (t + a)).sum(axis=1)))
THROUGHPUT = Goal(lambda t, a: -np.log1p(a / t).sum(axis=1))  # undefined below a = −t


@pytest.mark.parametrize("caps", CAPS)
def test_the_loss_at_p_2_is_the_papers(caps):
    action = taskq.water_fill(LOADS[0], 1, caps)
    expected = taskq.task_loss(LOADS, action, 1, caps)
    np.testing.assert_allclose(lp_goal(2).losses(LOADS, action, 1, caps), expected, atol=1e-12)


@pytest.mark.parametrize("caps", CAPS)
@pytest.mark.parametrize("p", [1.2, 3, 6])
def test_no_action_beats_water_filling(p, caps):
    others = taskq.water_fill(LOADS[::-1], 1, caps)
    assert lp_goal(p).losses(LOADS - 1, others, 1, caps).min() >= -1e-12


@pytest.mark.parametrize("p", [1.5, 2, 4])
def test_the_gradient_matches_differences_for_loads_of_either_sign(p):
    t, a, goal = LOADS - 1, np.full(LOADS.shape, 0.25), lp_goal(p)
    by_differences = jacobians(lambda x: goal.cost(t, x), a)
    np.testing.assert_allclose(goal.gradient(t, a), by_differences, atol=1e-5)


@pytest.mark.parametrize(("p", "first"), [(2, 1 / 2), (3, 1 / 3), (4, 0.229667)])
def test_the_smallest_cell(p, first):
    q = design_for(lp_goal(p), [[0, 1], [2, 1]], 1, 1)
    assert q.converged
    assert q.actions[0, 0] == pytest.approx(first, abs=1e-6)


@pytest.mark.parametrize("goal", [lp_goal(2), Goal(lp_goal(2).cost)], ids=["gradient", "bare"])
@pytest.mark.parametrize("caps", CAPS)
def test_at_p_2_it_is_design_from_the_same_starts(goal, caps):
    weights = np.arange(len(LOADS)) % 4
    options = {"weights": weights, "caps": caps, "restarts": 2, "seed": 3}
    general, closed = design_for(goal, LOADS, 4, 1, **options), taskq.design(LOADS, 4, 1, **options)
    assert general.converged
    # Two starts may reach one optimum, and then rounding decides whose order of labels is kept.
    sent = [q.decode(q.encode(LOADS)) for q in (general, closed)]
    np.testing.assert_allclose(*sent, atol=1e-6)
    if goal.oracle:
        first = [
            call(LOADS, 4, 1, **options | {"restarts": 1})
            for call in (partial(design_for, goal), taskq.design)
        ]
        np.testing.assert_allclose(first[0].history, first[1].history, atol=1e-9)
        assert general.distortion(LOADS, weights) == pytest.approx(closed.history[-1])


@pytest.mark.parametrize("goal", [lp_goal(1.2), lp_goal(5), SOFT_PEAK, THROUGHPUT])
@pytest.mark.parametrize("caps", CAPS)
def test_actions_are_feasible_and_a_general_solver_does_no_better(goal, caps):
    q = design_for(goal, LOADS, 2, 1, caps=caps, restarts=1)
    assert q.converged
    assert np.diff(q.history).max(initial=0) <= 1e-12
    taskq.Quantizer(q.actions, 1, caps=caps)  # refuses actions that are not feasible
    bounds = [(0, cap) for cap in np.broadcast_to(1 if caps is None else caps, 4)]
    for k, action in enumerate(q.actions):
        cell = LOADS[q.encode(LOADS) == k]
        ours = goal.costs(cell, action).mean()
        found = minimize(
            lambda a, cell=cell, ours=ours: goal.costs(cell, a).mean() / abs(ours),
            taskq.water_fill(np.zeros(4), 1, caps),
            method="SLSQP",
            bounds=bounds,
            constraints={"type": "eq", "fun": lambda a: a.sum() - 1},
            options={"ftol": 1e-11},
        )
        assert found.success
        assert np.sign(ours) <= found.fun + 1e-8


@pytest.mark.parametrize(
    "goal",
    [
        Goal(lambda t, a: np.sin(9 * (t + a)).sum(axis=1)),
        Goal(lp_goal(3).cost, gradient=lambda t, a: -lp_goal(3).gradient(t, a)),
    ],
    ids=["not convex", "wrong gradient"],
)
def test_a_decoder_step_never_raises_the_objective(goal):
    rule = TaskLossRule(goal, LOADS, np.ones(len(LOADS)), 1.0, None)
    sites = taskq.water_fill(LOADS[:5], 1)
    labels = np.arange(len(LOADS)) % 5
    cells = Cells.of(labels, np.zeros(len(LOADS)), np.ones(len(LOADS)), 5, None)
    before, after = (goal.costs(LOADS, a[labels]) for a in (sites, rule.update(cells, sites)))
    assert after.mean() <= before.mean() + 1e-13


def test_a_run_that_is_cut_off_or_stuck_says_so():
    assert not design_for(lp_goal(3), LOADS, 8, 1, restarts=1, max_iter=1).converged
    uphill = Goal(lp_goal(3).cost, lambda t, a: -lp_goal(3).gradient(t, a), taskq.water_fill)
    assert not design_for(uphill, LOADS, 1, 1, init=[[0.25] * 4]).converged


def test_empty_cells_are_put_to_use_and_spare_levels_do_no_harm():
    q = design_for(lp_goal(3), LOADS, 3, 1, init=[[0.25] * 4] * 3)
    assert set(q.encode(LOADS)) == {0, 1, 2}
    spare = design_for(lp_goal(3), LOADS[:3], 6, 1)
    assert spare.converged
    assert spare.distortion(LOADS[:3]) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_the_unit_does_not_matter(scale):
    plain, scaled = (design_for(lp_goal(3), s * LOADS, 3, s, restarts=1) for s in (1, scale))
    np.testing.assert_allclose(scaled.actions / scale, plain.actions, atol=1e-7)


@pytest.mark.parametrize("with_gradient", [True, False])
def test_every_evaluation_is_counted(with_gradient):
    rows, goal = [], lp_goal(3)

    def counted(function):
        return lambda t, a: rows.append(len(t)) or function(t, a)

    watched = Goal(
        counted(goal.cost), counted(goal.gradient) if with_gradient else None, goal.oracle
    )
    q = design_for(watched, LOADS, 3, 1, restarts=1)
    assert sum(q.evaluations.values()) == sum(rows) - len(LOADS)  # the costs of the oracle
    assert q.evaluations["encoder"] == len(LOADS) * 3 * (len(q.history) + 1)


def test_memory_does_not_grow_as_samples_times_levels(monkeypatch):
    monkeypatch.setenv("TASKQ_KERNEL", "numpy")  # or the memory of loading Numba may be counted
    loads = np.random.default_rng(1).exponential(size=(5000, 2))
    tracemalloc.start()
    design_for(lp_goal(2), loads, 400, 9, init=taskq.water_fill(loads[:400], 9), max_iter=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000 * 400


@pytest.mark.parametrize("caps", [None, np.array([0.0, 0.3, 0.5, 9.0])])
def test_cheapest_solves_the_linear_programme(caps):
    bounds = [(0, None)] * 4 if caps is None else [(0, cap) for cap in caps]
    solved = [linprog(x, A_eq=np.ones((1, 4)), b_eq=[1], bounds=bounds).x for x in LOADS[:10]]
    np.testing.assert_allclose(Problem(4, 1, caps).cheapest(LOADS[:10]), solved, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("p", lambda: lp_goal(1)),
        ("p", lambda: lp_goal(np.inf)),
        ("cost", lambda: Goal(3)),
        ("gradient", lambda: Goal(np.add, gradient="auto")),
        ("goal", lambda: design_for(np.add, LOADS, 2, 1)),
        ("cost", lambda: design_for(Goal(np.add), LOADS, 2, 1)),
        ("cost", lambda: design_for(Goal(lambda t, a: t[:, 0] * np.nan), LOADS, 2, 1)),
        ("gradient", lambda: design_for(Goal(SOFT_PEAK.cost, SOFT_PEAK.cost), LOADS, 2, 1)),
        ("oracle", lambda: design_for(Goal(SOFT_PEAK.cost, None, lambda t, *_: t), LOADS, 2, 1)),
        ("levels", lambda: design_for(SOFT_PEAK, LOADS, 0, 1)),
        ("caps", lambda: design_for(SOFT_PEAK, LOADS, 2, 1, caps=0.2)),
        ("init", lambda: design_for(SOFT_PEAK, LOADS, 2, 1, init=[[0.25] * 4])),
        ("init", lambda: design_for(SOFT_PEAK, LOADS, 1, 1, init=[[1] * 4])),
        ("actions", lambda: SOFT_PEAK.losses(LOADS, [[0.25] * 4] * 2, 1)),
    ],
)
def test_bad_input_is_refused_by_name(name, call):
    with pytest.raises(ValueError, match=f"^{name}"):
        call()


def tilted(constant=0.0, unit=1.0):
    return lambda t, a: unit * (np.square(t + a).sum(axis=1) + 20 * a[:, 0] + constant)


def tilted_oracle(t, budget, caps):
    return taskq.water_fill(t, budget, caps, prices=[20, 0, 0, 0])


@pytest.mark.parametrize(("constant", "unit"), [(0, 1), (-1e4, 1), (1e6, 1), (0, 1e-20)])
def test_no_oracle_and_any_constant_give_the_design_with_the_oracle(constant, unit):
    t = LOADS + np.array([0, 9, 9, 9])
    known = design_for(Goal(tilted(), oracle=tilted_oracle), t, 8, 1.6, restarts=1)
    bare = design_for(Goal(tilted(constant, unit)), t, 8, 1.6, restarts=1)
    assert bare.converged
    assert len(set(bare.encode(t))) == 8
    np.testing.assert_allclose(bare.actions, known.actions, atol=1e-4)


@pytest.mark.filterwarnings("error")
def test_costs_that_drown_in_rounding_are_refused():
    t = np.random.default_rng(0).exponential(size=(300, 8))
    exact = taskq.design(t, 4, 1e9, restarts=1).distortion(t)
    found = design_for(lp_goal(2), t, 4, 1e6, restarts=1).distortion(t)
    assert found == pytest.approx(exact, rel=1e-5)
    with pytest.raises(ValueError, match="rounding hides"):
        design_for(lp_goal(2), t, 4, 1e9)
    with pytest.raises(ValueError, match="rounding hides"):
        lp_goal(2).losses(t, taskq.water_fill(t[0], 1e9), 1e9)
    ties = Goal(lambda t, a: 1 + a[:, 0])  # many actions are best, and they all cost 1
    assert ties.losses(t, np.eye(8)[0], 1) == pytest.approx(np.ones(300))
    design_for(lp_goal(2), t[[0, 0]], 1, 1e9)  # one load has one best action, whatever its cost


def test_without_an_oracle_the_solver_gives_the_loss():
    t = LOADS + np.array([0, 9, 9, 9])
    bare, solver = (design_for(Goal(tilted(), oracle=o), t, 3, 1) for o in (None, "solver"))
    sent = bare.decode(bare.encode(t))
    losses = taskq.task_loss(t, sent, 1, prices=[20, 0, 0, 0])
    np.testing.assert_allclose(solver.losses(t), losses, atol=1e-6)
    assert bare.distortion(t) == pytest.approx(losses.mean(), rel=1e-6)
    assert bare.history[-1] == pytest.approx(losses.mean(), rel=1e-6)


@pytest.mark.parametrize("constant", [0, 1e9])
def test_an_oracle_that_is_beaten_is_an_error(constant):
    wrong = Goal(tilted(constant), oracle=taskq.water_fill)
    with pytest.raises(ValueError, match=r"^oracle does not return the best action"):
        design_for(wrong, LOADS, 3, 1)
    with pytest.raises(ValueError, match=r"^oracle does not return the best action"):
        wrong.losses(LOADS, [0, 0.5, 0.25, 0.25], 1)


def test_an_oracle_within_the_tolerance_gives_no_negative_loss():
    goal = Goal(lp_goal(2).cost, oracle=lambda t, E, _: taskq.water_fill(t.round(5), E))
    assert not goal.losses(LOADS, taskq.water_fill(LOADS, 1), 1).clip(max=0).any()


def test_it_has_the_manner_of_every_quantizer():
    q, t = design_for(lp_goal(3), LOADS, 3, 1, restarts=1), LOADS.reshape(10, 15, 4)
    sent = q.decode(q.encode(t))
    defined = (np.abs(t + sent) ** 3 - np.abs(t + taskq.water_fill(t, 1)) ** 3).sum(axis=-1)
    np.testing.assert_allclose(q.losses(t), defined, atol=1e-11)
    assert q.distortion(t[0, 0]) == pytest.approx(defined[0, 0])


WEIGHTED_PEAK = np.array([1, 0.8, 0.5, 0.3])


@pytest.mark.parametrize(
    "cost",
    [
        lambda t, a: (WEIGHTED_PEAK * (t + a)).max(axis=1),
        lambda t, a: (WEIGHTED_PEAK * (t + a)).max(axis=1) + 0.01 * np.square(a).sum(axis=1),
        lambda t, a: np.ptp(WEIGHTED_PEAK * (t + a), axis=1),
    ],
)
def test_the_solver_says_so_when_a_kink_stops_it(cost):
    goal = Goal(cost, oracle="solver")
    for call in (
        lambda: goal.losses(LOADS, [0.25] * 4, 1),
        lambda: design_for(goal, LOADS, 2, 1),
        lambda: taskq.compare(LOADS, LOADS, 2, 1, goal=Goal(cost)),
    ):
        with pytest.raises(ValueError, match=r"could not find the best action.*kink"):
            call()


def test_a_single_load_at_a_kink_is_solved_or_refused_but_never_wrong():
    goal = Goal(lambda t, a: (WEIGHTED_PEAK * (t + a)).max(axis=1), oracle="solver")
    rows = np.c_[np.diag(WEIGHTED_PEAK), -np.ones(4)]
    for t in LOADS[:25]:
        best = linprog([0, 0, 0, 0, 1], rows, -WEIGHTED_PEAK * t, [[1, 1, 1, 1, 0]], [1])
        with contextlib.suppress(ValueError):
            flat = np.full((1, 4), 0.25)
            least = goal.cost(t, flat) - goal.losses([t], flat, 1)
            assert least == pytest.approx(best.fun, rel=1e-4)


def test_the_smoothing_that_the_refusal_advises_works():
    goal = Goal(lambda t, a: logsumexp(50 * WEIGHTED_PEAK * (t + a), axis=1) / 50, oracle="solver")
    assert design_for(goal, LOADS, 2, 1, restarts=1).distortion(LOADS) > 0
