"""A goal on any convex set, against a general solver that knows the set by its constraints."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize

import taskq
from taskq import Goal, design_for, lp_goal

LOADS = np.random.default_rng(0).exponential(size=(24, 4))
TERMS = {"floors": -0.3, "caps": 0.6, "prices": [0, 1, 2, 0], "slot_weights": [1, 2, 1, 3]}
EACH, SUM, RUNNING = np.eye(4), np.ones((1, 4)), np.tri(4)[:3]
TARGET = np.array([2.0, 1.0, 0.5, 1.5])


class Box(taskq.ActionSet):
    convex = True

    def __init__(self, low, high):
        self.low, self.high = low, high

    def fill(self, ground, weights):
        return np.clip(-ground / weights, self.low, self.high)


class AtMostOne(taskq.ActionSet):
    convex = True

    def fill(self, ground, weights):
        free = np.maximum(-ground / weights, 0)
        full = taskq.water_fill(ground / weights, 1, slot_weights=weights)
        return np.where(free.sum(axis=1, keepdims=True) > 1, full, free)


class Ball(taskq.ActionSet):
    convex = True

    def fill(self, ground, weights):
        free = -ground / weights
        return free / np.linalg.norm(free, axis=1, keepdims=True).clip(min=1)


def tracking(t, a, slot_weights=1):
    return (slot_weights * np.cosh(t + a - TARGET)).sum(axis=1)


SETS = {
    "terms": (0.5, TERMS, [LinearConstraint(EACH, -0.3, 0.6), LinearConstraint(SUM, 0.5, 0.5)]),
    "battery": (
        taskq.Battery(1, 0.6, 0.3),
        {"prices": [0, 1, 2, 0]},
        [
            LinearConstraint(EACH, -0.6, 0.6),
            LinearConstraint(RUNNING, -0.3, 0.7),
            LinearConstraint(SUM, 0, 0),
        ],
    ),
    "charger": (
        taskq.Charger(1, 0.5),
        {},
        [LinearConstraint(EACH, 0, 0.5), LinearConstraint(SUM, 1, 1)],
    ),
    "box": (Box(-0.2, 0.7), {}, [LinearConstraint(EACH, -0.2, 0.7)]),
    "unbounded": (Box(-0.5, np.inf), {}, [LinearConstraint(EACH, -0.5, np.inf)]),
    "at most": (AtMostOne(), {}, [LinearConstraint(EACH, 0, 1), LinearConstraint(SUM, -1, 1)]),
    "ball": (Ball(), {}, [NonlinearConstraint(lambda a: a @ a, -1, 1)]),
}


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("goal", [Goal(tracking), lp_goal(3)], ids=["own", "cube"])
def test_cells_and_losses_are_those_of_a_general_solver(goal, name):
    budget, terms, constraints = SETS[name]
    weights, prices = np.array(terms.get("slot_weights", 1)), terms.get("prices", [0] * 4)

    def costs(t, a):
        each = np.cosh(t + a - TARGET) if goal.cost is tracking else np.abs(t + a) ** 3
        return (weights * each + np.multiply(prices, a)).sum(axis=-1)

    def least(t):
        size = costs(t, np.zeros(4)).mean()
        found = minimize(
            lambda a: costs(t, a).mean() / size,
            np.full(4, 0.1),
            method="SLSQP",
            constraints=constraints,
            options={"ftol": 1e-12, "maxiter": 500},
        )
        return found.fun * size

    q = design_for(goal, LOADS, 2, budget, restarts=1, **terms)
    labels, table = q.encode(LOADS), costs(LOADS[:, None], q.actions)
    assert q.converged
    assert labels.tolist() == table.argmin(axis=1).tolist()
    for k in np.unique(labels):
        assert table[labels == k, k].mean() == pytest.approx(least(LOADS[labels == k]), abs=1e-6)
    expected = table.min(axis=1)[:4] - [least(t[None]) for t in LOADS[:4]]
    assert_allclose(q.losses(LOADS[:4]), expected, atol=1e-6)


@pytest.mark.parametrize("name", ["terms", "battery", "at most"])
def test_compare_scores_every_method_by_the_goal_on_the_set(name):
    budget, terms, _ = SETS[name]
    methods = ["task", "centroid", "oracle", "load"]
    goal = Goal(tracking)
    found = taskq.compare(LOADS, LOADS, 1, budget, methods, goal=goal, restarts=1, **terms)
    for method, q in found.quantizers.items():
        defined = goal.losses(LOADS, q.actions[0], budget, **terms)
        assert_allclose(found.losses[method], defined, atol=1e-7)
    assert min(methods, key=found.distortion) == "task"


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_the_size_of_the_set_need_not_be_that_of_the_loads(unit):
    goal = Goal(lambda t, a: np.square(a / unit - t).sum(axis=1))
    q = design_for(goal, LOADS, 1, Box(0, unit), restarts=1)
    assert_allclose(q.actions[0] / unit, LOADS.mean(axis=0).clip(0, 1), atol=1e-6)


@pytest.mark.parametrize("allowed", [taskq.Battery(1, 0.6, 0.3), Box(-1, 1), AtMostOne()])
def test_a_kink_is_refused_on_any_set(allowed):
    goal = Goal(lambda t, a: np.abs(TARGET * (t + a - 1)).max(axis=1) + a @ TARGET / 9)
    with pytest.raises(ValueError, match=r"could not find the best action.*kink"):
        goal.losses(LOADS[:6], np.zeros(4), allowed)


@pytest.mark.parametrize("allowed", [Box(-1, 1), Box(-np.inf, np.inf), AtMostOne()])
@pytest.mark.parametrize(("p", "has_gradient"), [(1.3, True), (8, True), (8, False)])
def test_the_solver_copes_with_nearly_sharp_and_with_very_steep_costs(allowed, p, has_gradient):
    """On these sets the quadratic oracle is best for every p, and the shift hides it."""
    t, lp = 3 * LOADS - 1, lp_goal(p)
    gradient = (lambda t, a: lp.gradient(t - TARGET, a)) if has_gradient else None
    goal = Goal(lambda t, a: lp.cost(t - TARGET, a), gradient)
    expected = goal.cost(t, 0 * t) - goal.cost(t, taskq.water_fill(t - TARGET, allowed))
    assert_allclose(goal.losses(t, np.zeros(4), allowed), expected, rtol=1e-3, atol=1e-3)


def test_with_its_own_oracle_a_cost_need_not_be_convex():
    """−cos(a − t) on [0, 6] has a second valley, in which a solver would stop."""
    t = np.random.default_rng(1).uniform(0, 6, size=(200, 1))
    goal = Goal(lambda t, a: -np.cos(a - t)[:, 0], oracle=lambda t, budget, caps: t)
    q = design_for(goal, t, 3, Box(0, 6), restarts=2)
    labels = q.encode(t)
    assert_allclose(q.losses(t), 1 - np.cos(q.actions[labels] - t)[:, 0], atol=1e-12)
    assert np.all(np.diff(q.history) <= 1e-15)
    slopes = np.bincount(labels, np.sin(q.actions[labels] - t)[:, 0])
    inside = (q.actions[:, 0] > 0) & (q.actions[:, 0] < 6)
    assert q.converged
    assert inside.any()
    assert_allclose(slopes[inside], 0, atol=1e-4)


def test_the_starts_are_the_goals_own_oracle_actions():
    def strongest_band(gains, budget, caps):
        return np.eye(4)[gains.argmax(axis=1)]

    def spy(loads, levels, budget, init):
        starts.append(init)
        return init

    starts, gains = [], LOADS + np.array([99, 0, 0, 0])
    goal = Goal(lambda g, p: -(g * p).sum(axis=1), oracle=strongest_band)
    taskq.compare(gains, gains, 1, 1, [spy], goal=goal, restarts=2)
    assert_allclose(starts, [[[1, 0, 0, 0]]] * 2)


class TwoPoints(taskq.ActionSet):
    def fill(self, ground, weights):
        return 1.0 * (weights + 2 * ground < 0)


class Pretending(TwoPoints):
    convex = True


AFFINE = taskq.AffineProblem(tracking, lambda t: t)
UNAWARE = Goal(lp_goal(2).cost, oracle=lambda t, budget, caps: taskq.water_fill(t, budget, caps))


@pytest.mark.parametrize(
    ("message", "goal", "budget", "terms"),
    [
        (r"budget is Charger\(.*not convex", lp_goal(3), taskq.Charger(1, 1, 0.4), {}),
        ("budget is TwoPoints, which is not convex", lp_goal(3), TwoPoints(), {}),
        ("budget is Pretending, which says that it is convex", lp_goal(3), Pretending(), {}),
        ("budget is AffineProblem", lp_goal(3), AFFINE, {}),
        ("slot_weights cannot be applied", Goal(lambda t, a: a[:, 0]), 1, {"slot_weights": 2}),
        ("oracle does not return the best", UNAWARE, 1, {"floors": -0.01}),
    ],
)
def test_what_a_goal_cannot_take_is_refused_by_name(message, goal, budget, terms):
    with pytest.raises(ValueError, match=f"^{message}"):
        design_for(goal, LOADS, 1, budget, **terms)
    with pytest.raises(ValueError, match=f"^{message}"):
        taskq.compare(LOADS, LOADS, 1, budget, goal=goal, **terms)
