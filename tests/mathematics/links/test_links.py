"""Designs over a noisy channel and with a price on bits, against their definitions."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import taskq
from taskq import Quantizer, bit_flips, design, erasures, water_fill
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.links.index_assignment import good_numbering
from taskq.mathematics.scheduling.goq_design import design_goq

RNG = np.random.default_rng(0)
LOADS = RNG.exponential(size=(400, 4))
ODD = RNG.dirichlet(np.full(3, 0.3), size=4)  # four indices sent, and three that arrive
LINKS = [
    {"channel": bit_flips(2, 0.1)},
    {"channel": erasures(4, 0.2)},
    {"channel": ODD},
    {"rate_weight": 0.25},
    {"channel": bit_flips(2, 0.03), "rate_weight": 0.1},
]
OWN = taskq.AffineProblem(
    lambda t, a: np.square(t + a).sum(axis=1), lambda t: water_fill(t, 1.6), project=lambda a: a
)
PROBLEMS = [
    {"budget": 1.6},
    {"budget": 1e5},
    {"budget": 0, "floors": -1, "prices": [0, 1, 2, 0], "slot_weights": [1, 2, 1, 3]},
    {"budget": taskq.Charger(2, 1.25, 0.5)},
    {"budget": taskq.Battery(1, 1, 0.5)},
    {"budget": OWN},
]


def loss_table(q, t):
    return taskq.task_loss(t[:, None], q.actions, q.budget, **q.problem.terms)


def bits(labels, weights=None):
    shares = np.bincount(labels, weights) / np.bincount(labels, weights).sum()
    return -sum(p * np.log2(p) for p in shares if p)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("method", ["centroid", "oracle"])
def test_a_design_meets_both_conditions_over_its_link(problem, link, method):
    w = 1 + np.arange(len(LOADS)) % 3
    q = design(LOADS, 4, method=method, weights=w, restarts=1, **problem, **link)
    channel, price = link.get("channel", np.eye(4)), link.get("rate_weight", 0)
    labels, best = q.encode(LOADS), water_fill(LOADS, **problem)
    assert q.converged
    assert np.diff(q.history).max(initial=0) <= 1e-9

    own = loss_table(q, LOADS)
    assert_allclose(q.losses(LOADS), (channel[labels] * own).sum(axis=1), atol=1e-8)
    if method == "oracle":
        own = np.square(best[:, None] - q.actions).sum(axis=2)
    shares = np.bincount(labels, w, 4) / w.sum()
    lengths = np.where(shares > 0, -np.log2(shares.clip(min=1e-300)), 1e9)
    scores = own @ channel.T + price * lengths
    assert_allclose(scores[np.arange(len(LOADS)), labels], scores.min(axis=1), atol=1e-8)
    assert q.history[-1] == pytest.approx(np.average(scores.min(axis=1), weights=w))
    assert q.entropy(LOADS, w) == pytest.approx(bits(labels, w))

    for action, arrives in zip(q.actions, (w[:, None] * channel[labels]).T, strict=True):
        if arrives.any() and method == "centroid":
            mean = np.average(LOADS, axis=0, weights=arrives)
            assert_allclose(action, water_fill(mean, **problem), atol=1e-8)
        elif arrives.any():
            mean = np.average(best, axis=0, weights=arrives)
            assert_allclose(action, q.problem.project(mean), atol=1e-8)


@pytest.mark.parametrize("link", LINKS)
def test_it_is_saved_continued_and_the_same_in_numpy(link, tmp_path, monkeypatch):
    found = []
    for kernel in "numpy", "numba":
        monkeypatch.setenv("TASKQ_KERNEL", kernel)
        found.append(design(LOADS, 4, 1.6, restarts=2, **link))
    q = found[0]
    q.save(tmp_path / "q.json")
    back = Quantizer.load(tmp_path / "q.json")
    assert back.to_json() == q.to_json() == found[1].to_json()
    assert_array_equal(back.losses(LOADS), q.losses(LOADS))
    refined = design(LOADS, 4, 1.6, restarts=2, refine=True, **link)
    assert refined.history[-1] <= q.history[-1]
    if "rate_weight" not in link:
        assert_allclose(design(LOADS, 4, 1.6, init=q.actions, **link).actions, q.actions)
    from_plain = design(LOADS, 4, 1.6, init=design(LOADS, 4, 1.6).actions, refine=True, **link)
    assert from_plain.converged


@pytest.mark.parametrize("method", ["centroid", "oracle", "load"])
@pytest.mark.parametrize("channel", [np.eye(8), bit_flips(3, 0), erasures(8, 0), bit_flips(3, 1)])
@pytest.mark.parametrize("options", [{}, {"refine": True}, {"init": water_fill(LOADS[:8], 1.6)}])
def test_a_perfect_link_gives_the_plain_design(method, channel, options):
    plain = design(LOADS, 8, 1.6, method, restarts=2, **options)
    q = design(LOADS, 8, 1.6, method, restarts=2, channel=channel, rate_weight=0, **options)
    assert_array_equal(q.encode(LOADS), plain.encode(LOADS))
    assert_allclose(q.actions[channel.argmax(axis=1)], plain.actions, atol=1e-12)
    assert_array_equal(q.history, plain.history)


def test_a_tiny_case_reaches_the_best_of_all_partitions():
    t, channel, least = LOADS[:7, :3], np.array([[0.9, 0.1], [0.2, 0.8]]), np.inf
    for labels in product(range(2), repeat=len(t)):
        chances = channel[list(labels)]
        actions = water_fill(chances.T @ t / chances.sum(axis=0)[:, None], 1)
        least = min(least, (chances * taskq.task_loss(t[:, None], actions, 1)).sum() / len(t))
    assert design(t, 2, 1, channel=channel).distortion(t) == pytest.approx(least)


@pytest.mark.parametrize(
    "make",
    [
        lambda: design(LOADS, 4, 1.6, "load"),
        lambda: design_goq(LOADS, 4, 1.6, cheapest=True, restarts=1),
        lambda: taskq.design_precoded(LOADS, 4, 1.6, 1, method="klt"),
        lambda: taskq.design_for(taskq.lp_goal(2), LOADS, 4, 1.6, restarts=1),
        lambda: taskq.design_precoded(LOADS, 4, 1.6, 1, taskq.lp_goal(2), method="klt", restarts=1),
    ],
)
def test_any_quantizer_is_scored_and_renumbered_over_any_channel(make):
    q, channel = make(), RNG.dirichlet(np.ones(4), size=4)
    labels, table = q.encode(LOADS), taskq.task_loss(LOADS[:, None], q.actions, 1.6)
    assert_allclose(q.losses(LOADS, channel=channel), (channel[labels] * table).sum(axis=1))
    blind = taskq.task_loss(LOADS, water_fill(LOADS.mean(axis=0), 1.6), 1.6)
    assert_allclose(q.losses(LOADS, channel=erasures(4, 0.25)), (3 * q.losses(LOADS) + blind) / 4)
    every = [q.renumbered(order) for order in permutations(range(4))]
    assert_allclose(every[9].losses(LOADS), q.losses(LOADS))
    assert_allclose(every[9].centroids[every[9].encode(LOADS)], q.centroids[labels])
    best = q.renumbered(taskq.best_numbering(q, LOADS, channel, restarts=20))
    least = min(each.distortion(LOADS, channel=channel) for each in every)
    assert best.distortion(LOADS, channel=channel) == pytest.approx(least)


def test_the_exact_mean_agrees_with_flipping_bits():
    q, rng = design(LOADS, 8, 1.6), np.random.default_rng(1)
    t = LOADS.repeat(200, axis=0)
    flips = (rng.random((len(t), 3)) < 0.1) @ [1, 2, 4]
    drawn = taskq.task_loss(t, q.decode(q.encode(t) ^ flips), 1.6)
    exact = q.distortion(LOADS, channel=bit_flips(3, 0.1))
    assert abs(drawn.mean() - exact) < 4 * drawn.std() / np.sqrt(len(t))


def test_a_dear_bit_leaves_one_index_and_a_useless_channel_one_action():
    blind = design(LOADS, 1, 1.6).distortion(LOADS)
    silent = design(LOADS, 8, 1.6, rate_weight=100)
    assert (silent.entropy(LOADS), len(silent.actions)) == (0, 8)
    assert silent.distortion(LOADS) == pytest.approx(blind)
    for channel in bit_flips(3, 0.5), erasures(8, 1):
        assert design(LOADS, 8, 1.6, channel=channel).distortion(LOADS) == pytest.approx(blind)


def test_compare_scores_every_method_over_the_channel():
    channel = erasures(4, 0.2)
    found = taskq.compare(LOADS, LOADS[:50], 4, 1.6, ["centroid", "goq_10"], channel=channel)
    assert [len(q.actions) for q in found.quantizers.values()] == [5, 4]
    for name, q in found.quantizers.items():
        assert_allclose(found.losses[name], q.losses(LOADS[:50], channel=channel))


@pytest.mark.slow
@pytest.mark.parametrize(("bit_count", "flip", "goal"), [(4, 0.05, 0.725), (6, 0.1, 0.715)])
def test_the_search_finds_good_optima_in_figure_2s_setting(bit_count, flip, goal):
    train, test = train_and_test(50_000, 100_000, 8, seed=0)
    q = design(train, 2**bit_count, 1.6, channel=bit_flips(bit_count, flip))
    assert q.distortion(test) < goal


Q = Quantizer(np.eye(4), 1)


def uniform(sent, arriving):
    return np.broadcast_to(1 / arriving, (sent, arriving))


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("channel has shape", lambda: design(LOADS, 8, 1, channel=bit_flips(2, 0.1))),
        ("channel has shape", lambda: Q.distortion(LOADS, channel=[1, 0, 0, 0])),
        ("channel has row 3 sum to 0.9", lambda: Q.losses(LOADS, channel=np.diag([1, 1, 1, 0.9]))),
        ("channel holds -0.5", lambda: design(LOADS, 1, 1, channel=[[1.5, -0.5]])),
        ("channel must be finite", lambda: design(LOADS, 1, 1, channel=[[np.nan]])),
        ("channel has 3 columns", lambda: Q.losses(LOADS, channel=ODD)),
        ("channel has 5 columns", lambda: Q.losses(LOADS, channel=erasures(4, 0.1))),
        ("rate_weight is -1", lambda: design(LOADS, 2, 1, rate_weight=-1)),
        ("chance is 5", lambda: bit_flips(2, 5)),
        ("bits is 64", lambda: bit_flips(64, 0.1)),
        ("levels is 100000; give at most 4096", lambda: erasures(10**5, 0.1)),
        ("channel has 1,000,000 columns", lambda: design(LOADS, 4, 1, channel=uniform(4, 10**6))),
        ("channel has 1,000,000 columns", lambda: Q.losses(LOADS, channel=uniform(4, 10**6))),
        ("channel has 65,536 col", lambda: design(LOADS, 4096, 1, channel=uniform(4096, 2**16))),
        ("channel has 100,000 rows", lambda: design(LOADS, 10**5, 1, channel=uniform(10**5, 2))),
        ("restarts is", lambda: taskq.best_numbering(Q, LOADS, np.eye(4), restarts=10**9)),
        ("order must hold", lambda: Q.renumbered([0, 0, 1, 2])),
    ],
)
def test_bad_input_is_refused_by_name(message, call):
    with pytest.raises(ValueError, match=f"^{message}"):
        call()


@pytest.mark.parametrize("channel", [np.eye(4), np.eye(4)[[1, 2, 3, 0]], taskq.erasures(4, 0)])
@pytest.mark.parametrize(("rows", "max_iter"), [(3, 300), (100, 1)])
def test_a_perfect_channel_keeps_empty_cells_and_unfinished_runs(channel, rows, max_iter):
    t = np.random.default_rng(0).exponential(size=(rows, 4))
    plain, sent = (taskq.design(t, 4, 1, max_iter=max_iter, channel=c) for c in (None, channel))
    np.testing.assert_array_equal(channel @ sent.actions, plain.actions)


def test_compare_gives_bare_actions_the_usual_fallback_for_a_lost_message():
    t = np.random.default_rng(0).exponential(size=(100, 4))
    q, lossy = taskq.design(t, 4, 1), taskq.erasures(4, 0.1)
    found = taskq.compare(t, t, 4, 1, {"own": lambda *_: q.actions}, channel=lossy)
    blind = taskq.task_loss(t, taskq.water_fill(t.mean(axis=0), 1), 1).mean()
    assert found.distortion("own") == pytest.approx(0.9 * q.distortion(t) + 0.1 * blind)


def test_a_design_ends_with_one_index_when_all_the_actions_coincide():
    channel = [[0.116, 0.423, 0.461], [0.002, 0.191, 0.807], [0.043, 0.863, 0.094]]
    channel += [[0.546, 0.394, 0.06]]
    t = [[2, 2], [5, 6], [4, 8]]
    q = design(t, 4, 2, "oracle", channel=channel, rate_weight=10)
    assert q.entropy(t) == 0
    assert_allclose(q.decode(0), water_fill(t, 2).mean(axis=0))
    assert q.history[-1] == pytest.approx(water_fill(t, 2).var(axis=0).sum())


@pytest.mark.parametrize("method", ["centroid", "oracle", "load"])
@pytest.mark.parametrize("rate_weight", [1e-30, 10])
def test_an_index_without_a_code_word_is_never_sent(method, rate_weight):
    t, far = [[1, 5], [0, 1], [0, 1]], np.random.default_rng(0).normal(size=(100, 2))
    q = design(t, 8, 2, method, channel=bit_flips(3, 0.3), rate_weight=rate_weight, restarts=1)
    assert q.shares[q.encode(np.vstack([t, 9 * far, 1e30 * far]))].min() > 0


@pytest.mark.parametrize("columns", [12, 15])
def test_no_swap_improves_the_numbering_of_any_costs_over_any_channel(columns):
    rng = np.random.default_rng(columns)
    costs, channel = rng.random((12, columns)), rng.dirichlet(np.full(columns, 0.3), size=12)

    def total(order):
        return np.sum(channel * costs[order][:, [*order, *range(12, columns)]])

    best = good_numbering(costs, channel, restarts=1, seed=0, show=lambda text: None)
    assert total(best) < total(np.arange(12))
    for j, k in combinations(range(12), 2):
        swapped = best.copy()
        swapped[[j, k]] = best[[k, j]]
        assert total(swapped) >= total(best) - 1e-8


def test_many_cells_are_put_in_order_too():
    """Over bit flips, the corners of a cube are best numbered by their coordinates."""
    corners = np.array(list(product([0.0, 1.0], repeat=9)))
    corners[[0, 300]] = corners[[300, 0]]
    costs = np.square(corners[:, None] - corners).sum(axis=2)
    channel, lines = bit_flips(9, 0.05), []
    order = good_numbering(costs, channel, restarts=1, seed=0, show=lines.append)
    assert np.sum(channel * costs[np.ix_(order, order)]) / 512 == pytest.approx(9 * 0.05)
    assert lines[0] == "Numbering the cells: search 1 of 1, pass 1."


def test_a_channel_with_many_columns_is_the_same_as_one_with_them_added_together():
    flips = bit_flips(2, 0.1)
    start = design(LOADS, 4, 1.6).actions
    narrow = design(LOADS, 4, 1.6, channel=flips, init=start)
    wide = design(LOADS, 4, 1.6, channel=flips.repeat(500, axis=1) / 500, init=start)
    assert wide.distortion(LOADS) == pytest.approx(narrow.distortion(LOADS))


def test_a_saved_quantizer_opens_although_its_channel_is_past_the_limit(tmp_path, monkeypatch):
    q = design(LOADS, 4, 1.6, channel=erasures(4, 0.1), restarts=1)
    q.save(tmp_path / "q.json")
    monkeypatch.setattr("taskq.mathematics.links.channels._MOST_ARRIVING", 4)
    assert_array_equal(Quantizer.load(tmp_path / "q.json").losses(LOADS), q.losses(LOADS))
