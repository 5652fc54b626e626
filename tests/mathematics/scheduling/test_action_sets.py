"""Chargers and batteries, against searches and solvers that know nothing of their oracles."""

import json
import pickle
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, linprog, minimize

import taskq
from taskq import Battery, Charger, Quantizer, design, task_loss, water_fill
from taskq.mathematics.scheduling.goq_design import design_goq

LOADS = np.random.default_rng(0).exponential(size=(240, 6))
CAR, STORE = Charger(2.5, 1.25, 0.5), Battery(1.5, 1, 0.5)
PRICES = np.array([0.0, 1, 3, 0.5, 2, 0])
each_set = pytest.mark.parametrize(
    "allowed", [CAR, Charger(2, 1, 1), Charger(2, 1), STORE], ids=repr
)
each_method = pytest.mark.parametrize("method", ["centroid", "oracle", "load"])

# Quarters make ties and exact hits of a limit common, and survive an offset and float32.
quarters = st.integers(-12, 12).map(lambda n: n / 4)
days = st.lists(quarters | st.floats(-3, 3, width=16), min_size=1, max_size=7).map(np.array)


def cost(t, a, prices=0, weights=1):
    return np.sum(weights * (t + a) ** 2 + prices * a, axis=-1)


def by_subsets(ground, car):
    """The least of Σ (ground + a)² over every set of slots in use, each solved by bisection."""
    least = np.inf
    for count in range(1, len(ground) + 1):
        if count * car.least <= car.energy + 1e-12 and car.energy <= count * car.most + 1e-12:
            on = np.array(list(combinations(range(len(ground)), count)))
            low, high = np.full((2, len(on), 1), [[[-99.0]], [[99.0]]])
            for _ in range(60):
                a = np.clip((low + high) / 2 - ground[on], car.least, car.most)
                short = a.sum(axis=1, keepdims=True) < car.energy
                low, high = np.where(short, [(low + high) / 2, high], [low, (low + high) / 2])
            least = min(least, (a * (a + 2 * ground[on])).sum(axis=1).min())
    return least + ground @ ground


def assert_allowed(a, allowed):
    if isinstance(allowed, Charger):
        assert ((a == 0) | ((allowed.least <= a) & (a <= allowed.most))).all()
        assert_allclose(a.sum(axis=-1), allowed.energy, rtol=1e-12)
    else:
        held = allowed.start + a.cumsum(axis=-1)
        assert np.abs(a).max() <= allowed.rate + 1e-12
        assert -1e-12 <= held.min() <= held.max() <= allowed.capacity + 1e-12
        assert_allclose(held[..., -1], allowed.start, atol=1e-12)


@st.composite
def chargers(draw):
    t, most = draw(days), draw(st.integers(1, 8)) / 4
    least = most * draw(st.sampled_from([0, 0.25, 0.5, 0.75, 1]))
    each = least + (most - least) * draw(st.sampled_from([0.125, 0.5, 1, least > 0 or 0.25]))
    count = draw(st.integers(1, len(t)))
    return t, Charger(count * draw(st.sampled_from([each, least or each])), most, least)


@st.composite
def batteries(draw):
    capacity, rate = draw(st.integers(0, 12)) / 4, draw(st.integers(0, 8)) / 4
    return draw(days), Battery(capacity, rate, capacity * draw(st.sampled_from([0, 0.5, 1])))


@settings(max_examples=250)
@given(chargers(), st.sampled_from([1, 0.5, 3]))
def test_the_charger_matches_a_search_over_all_subsets(case, weight):
    t, car = case
    prices = np.arange(len(t)) % 3
    a = water_fill(t, car, prices=prices, slot_weights=weight)
    assert_allowed(a, car)
    ground = t + prices / 2 / weight
    assert cost(ground, a) == pytest.approx(by_subsets(ground, car), abs=1e-9)


@settings(max_examples=150)
@given(batteries(), st.booleans())
def test_no_direction_improves_on_the_battery(case, weighted):
    """For a convex problem that proves it best: a linear program finds the steepest direction."""
    t, store = case
    size = len(t)
    prices, weights = np.arange(size) % 3, 1 + weighted * (np.arange(size) % 4)
    a = water_fill(t, store, prices=prices, slot_weights=weights)
    assert_allowed(a, store)
    slope, sums = 2 * weights * (t + a) + prices, np.tri(size)
    limits = np.repeat([store.capacity - store.start, store.start], size)
    bounds = (-store.rate, store.rate)
    best = linprog(slope, np.vstack([sums, -sums]), limits, sums[-1:], [0], bounds)
    assert slope @ a <= best.fun + 1e-6


def test_the_battery_matches_a_general_solver():
    store = Battery(5, 1.25, 2.5)
    held = [LinearConstraint(np.tri(23, 24), -2.5, 2.5), LinearConstraint(np.ones(24), 0, 0)]
    for t in np.random.default_rng(1).normal(size=(4, 24)).cumsum(axis=1):
        options = {"bounds": [(-1.25, 1.25)] * 24, "constraints": held, "tol": 1e-12}
        found = minimize(
            lambda a, t=t: (cost(t, a), 2 * (t + a)), 0 * t, jac=True, method="SLSQP", **options
        )
        assert_allclose(water_fill(t, store), found.x, atol=1e-5)


@given(chargers() | batteries(), st.sampled_from([2.0**20, -(2.0**28)]))
def test_an_offset_and_float32_change_nothing(case, offset):
    t, allowed = case
    a, other = water_fill([t, t[::-1]], allowed)
    assert_allclose(water_fill(t + offset, allowed), a, atol=1e-12)
    assert_array_equal(water_fill(t.astype(np.float32), allowed), a)
    defined = cost(t, other) - cost(t, a)
    assert task_loss(t + offset, other, allowed) == pytest.approx(defined, abs=1e-9)
    assert task_loss(t, other.astype(np.float32), allowed) == pytest.approx(defined, abs=1e-4)


@each_set
def test_slots_at_any_height_leave_the_others_exact(allowed):
    far, near = LOADS.copy(), LOADS.copy()
    far[:, [1, 4]], near[:, [1, 4]] = (1e17, -1e17), (1e3, -1e3)
    assert_allclose(water_fill(far, allowed), water_fill(near, allowed), atol=1e-9)
    assert_allowed(water_fill(np.full(6, 1e17), allowed), allowed)


@pytest.mark.parametrize("slots", [1, 2, 7, 48])
def test_numpy_and_numba_give_the_battery_the_same_bits(slots, monkeypatch):
    rng, found = np.random.default_rng(slots), []
    t = np.vstack([rng.normal(size=(900, slots)).cumsum(axis=1), rng.integers(0, 3, (300, slots))])
    for kernel in "numpy", "numba":
        monkeypatch.setenv("TASKQ_KERNEL", kernel)
        weights = 1 + np.arange(slots) % 3
        stores = Battery(5, 1.25, 2.5), Battery(1, 9, 0), Battery(0.1, 0.1, 0.1)
        found.append([water_fill(t, s, slot_weights=w) for s in stores for w in (None, weights)])
    assert_array_equal(*found)


@each_set
@each_method
@pytest.mark.parametrize("refine", [False, True])
def test_a_design_meets_its_two_conditions(allowed, method, refine):
    w = 1 + np.arange(len(LOADS)) % 3
    q = design(LOADS, 4, allowed, method, w, restarts=2, refine=refine, prices=PRICES)
    labels, best = q.encode(LOADS), water_fill(LOADS, allowed, prices=PRICES)
    assert q.converged
    assert np.diff(q.history).max(initial=0) <= 1e-12
    assert_allowed(q.actions, allowed)

    def means(values):
        return [np.average(values[labels == k], axis=0, weights=w[labels == k]) for k in range(4)]

    assert_allclose(q.centroids, means(LOADS))
    if method == "oracle":
        # The nearest allowed action to m is the best one for the load −m.
        assert_allclose(q.actions, water_fill(-np.array(means(best)), allowed), atol=1e-9)
    else:
        assert_allclose(q.actions, water_fill(q.centroids, allowed, prices=PRICES), atol=1e-9)
    table = cost(LOADS[:, None], q.actions, PRICES) - cost(LOADS, best, PRICES)[:, None]
    assert_allclose(q.losses(LOADS), table[np.arange(len(LOADS)), labels], atol=1e-9)
    if method == "centroid":
        assert_allclose(q.losses(LOADS), table.min(axis=1), atol=1e-9)
        assert q.history[-1] == pytest.approx(q.distortion(LOADS, w))
    again = design(LOADS, 4, allowed, method, w, init=q.sites, prices=PRICES)
    assert_allclose(again.actions, q.actions, atol=1e-9)


@each_set
@each_method
def test_it_is_saved_compared_and_fitted_like_a_budget(allowed, method, tmp_path):
    q = design(LOADS, 3, allowed, method, restarts=1, prices=PRICES)
    q.save(tmp_path / "q.json")
    for back in Quantizer.load(tmp_path / "q.json"), pickle.loads(pickle.dumps(q)):
        assert (back.budget, back.to_json()) == (allowed, q.to_json())
        assert_array_equal(back.losses(LOADS), q.losses(LOADS))
    options = {"restarts": 1, "prices": PRICES}
    compared = taskq.compare(LOADS, LOADS, 3, allowed, [method], **options)
    assert_allclose(compared.losses[method], q.losses(LOADS))
    model = taskq.TaskQuantizer(3, allowed, method, **options).fit(LOADS)
    assert_array_equal(model.transform(LOADS), q.decode(q.encode(LOADS)))
    own = Quantizer(q.sites, allowed, method, prices=PRICES)
    assert (own.centroids, own.distortion(LOADS)) == (None, q.distortion(LOADS))


def test_format_version_3_opens_whole():
    path = Path(__file__).parents[2] / "fixtures" / "quantizer_v3.json"
    q = Quantizer.load(path)
    assert json.loads(q.to_json()) == json.loads(path.read_text())
    assert (q.budget, q.levels, q.rate_weight) == (Charger(1, 1, 0.5), 2, 0.25)
    assert q.centroids.tolist() == [[0, 4], [2, 0]]
    # By hand: the load [0, 4] loses nothing if it arrives, and 3.5 under the fallback [0.5, 0.5].
    assert q.losses([0, 4]) == 0.25 * 3.5


def test_an_on_or_off_charger_takes_decimals_and_float32():
    for number in float, np.float32:
        a = water_fill(np.arange(8), Charger(number(10.8), number(1.8), number(1.8)))
        assert_allclose(a, [1.8] * 6 + [0] * 2)


class Ball(taskq.ActionSet):
    """A set without a fixed total, so that the level of the prices and of the loads matters."""

    def fill(self, ground, weights):
        return -ground / np.maximum(np.linalg.norm(ground, axis=1, keepdims=True), 1)


def test_a_set_of_the_readers_needs_only_fill(tmp_path):
    q = design(LOADS - 1, 3, Ball(), prices=PRICES + 1)
    best = water_fill(LOADS - 1, Ball(), prices=PRICES + 1)
    defined = cost(LOADS[:, None] - 1, q.actions, PRICES + 1).min(axis=1)
    assert_allclose(q.losses(LOADS - 1), defined - cost(LOADS - 1, best, PRICES + 1), atol=1e-9)
    with pytest.raises(ValueError, match="the set Ball cannot be saved, since that is your code"):
        q.save(tmp_path / "q.json")


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("energy is 5, which no .* change it to 3.6 or 5.4", lambda: Charger(5, 1.8, 1.8)),
        ("energy is 0.5, which no .* change it to 0.69,", lambda: Charger(0.5, 3, 0.69)),
        ("energy is 9, but 6 slots .* deliver 6;", lambda: water_fill(LOADS, Charger(9, 1))),
        ("energy is 0", lambda: Charger(0, 1)),
        ("least is 2, above most", lambda: Charger(2, 1, 2)),
        ("most is .*give one finite number", lambda: Charger(2, [1, 2])),
        ("start is 6, above the capacity", lambda: Battery(5, 1, 6)),
        ("rate is -1", lambda: Battery(5, -1, 0)),
        ("capacity is nan", lambda: Battery(float("nan"), 1, 0)),
        ("slot_weights differ", lambda: water_fill(LOADS, CAR, slot_weights=PRICES + 1)),
        ("caps cannot be combined with Charger", lambda: design(LOADS, 2, CAR, caps=1)),
        ("floors cannot be combined with Battery", lambda: design(LOADS, 2, STORE, floors=0)),
        ("actions is not allowed by Charger", lambda: task_loss(LOADS, [2.5 / 6] * 6, CAR)),
        ("sites is not allowed by Battery", lambda: Quantizer([[1, 1, -1, -1]], STORE)),
        ("budget is Charger.*lower_bound", lambda: taskq.lower_bound(LOADS, 2, CAR)),
        ("budget is Battery.*GOQ", lambda: design_goq(LOADS, 2, STORE)),
        ("budget is Battery.*precoding", lambda: taskq.design_precoded(LOADS, 2, STORE, 1)),
        (
            "budget is Charger.*not convex",
            lambda: taskq.design_for(taskq.lp_goal(3), LOADS, 2, CAR),
        ),
        ("budget is .*'task'", lambda: taskq.compare(LOADS, LOADS, 2, CAR, ["task"])),
        ("budget is .* a goal", lambda: taskq.compare(LOADS, LOADS, 2, CAR, goal=taskq.lp_goal(3))),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(message, call):
    with pytest.raises(ValueError, match=f"^{message}"):
        call()


@pytest.mark.parametrize("method", ["centroid", "oracle", "load"])
@pytest.mark.parametrize("least", [0, 1e6])
def test_a_huge_charger_loses_what_the_same_budget_loses(method, least):
    t = np.random.default_rng(0).exponential(size=(300, 8))
    charger = taskq.design(t, 4, taskq.Charger(1e9, 1e9, least), method, restarts=1)
    budget = taskq.design(t, 4, 1e9, method, restarts=1)
    assert_allclose(charger.losses(t), budget.losses(t), atol=1e-5)
