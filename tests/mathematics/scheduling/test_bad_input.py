"""Every public function refuses each kind of bad input, naming the argument and a remedy."""

import numpy as np
import pytest

from taskq import AffineProblem, Quantizer, design, task_loss, water_fill

GOOD, HALVES = [[0, 1], [1, 0]], [0.5, 0.5]
Q = Quantizer(GOOD, 1)
SOLVERS = [
    lambda loads=GOOD, budget=1, **more: water_fill(loads, budget, **more),
    lambda loads=GOOD, budget=1, **more: task_loss(loads, HALVES, budget, **more),
    lambda loads=GOOD, budget=1, **more: design(loads, 1, budget, **more),
]


def refused(name):
    return pytest.raises(ValueError, match=rf"^{name}\b.*; \w+")


@pytest.mark.parametrize("call", [*SOLVERS, Q.encode, Q.losses, Q.distortion])
@pytest.mark.parametrize(
    "loads",
    [
        [[0, np.nan]],
        [[np.inf, 0]],
        [],
        np.empty((0, 2)),
        [[0, 1], [2]],
        [["0", "1"]],
        [[0, None]],
        [[1j, 0]],
        np.ma.masked_equal([[0, 1]], 1),
        3.0,
        None,
    ],
)
def test_loads(call, loads):
    with refused("loads"):
        call(loads)


def test_complex_input_is_told_how_to_be_passed():
    with pytest.raises(ValueError, match=r"^loads holds complex.*np.hstack\(\[x.real, x.imag\]\)"):
        design([[1j, 0]], 1, 1)
    beams = AffineProblem(lambda t, a: t[:, 0], lambda t: 1j * t)
    with refused("oracle returned complex"):
        water_fill(GOOD, beams)


@pytest.mark.parametrize("call", [Q.encode, Q.distortion])
def test_wrong_number_of_slots(call):
    with refused("loads has 3 slots"):
        call([[0, 1, 2]])


@pytest.mark.parametrize("call", SOLVERS)
@pytest.mark.parametrize("budget", [0, -1, np.nan, np.inf, "1", None, [1, 1], True, 1e200, 1j])
def test_budget(call, budget):
    with refused("budget"):
        call(budget=budget)


@pytest.mark.parametrize("call", SOLVERS)
@pytest.mark.parametrize("caps", [0.49, [0.9, 0.05], [2, -1], [1, 1, 1], np.nan, "1"])
def test_caps(call, caps):
    with refused("caps"):
        call(caps=caps)


@pytest.mark.parametrize("action", [[-0.1, 1.1], [0.5, 0.5 + 1e-9], [1], [np.nan, 1], [0.9, 0.1]])
def test_actions(action):
    with refused("actions"):
        task_loss(GOOD, action, 1, caps=0.8)
    with refused("init"):
        design(GOOD, 1, 1, init=[action], caps=0.8)
    with refused("(sites|caps)"):
        Quantizer([action], 1, caps=[0.8, 0.8])


def test_actions_that_do_not_broadcast():
    with refused("actions"):
        task_loss(GOOD, [HALVES] * 3, 1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("levels", x) for x in (0, 2.5, "2", True, np.nan, np.inf, 10**12)],
        *[("weights", x) for x in ([1], [1, -1], [0, 0], [1, np.nan])],
        ("method", "kmeans"),
        ("restarts", 0),
        ("restarts", 10**9),
        ("max_iter", 0),
        ("seed", -1),
        ("refine", "no"),
        ("init", GOOD),
        ("loads", [0, 1]),
        ("loads", [[0, 1e200]]),
    ],
)
def test_design_arguments(name, value):
    with refused(name):
        design(**{"loads": GOOD, "levels": 1, "budget": 1, name: value})


def test_starts_that_would_not_fit_in_memory_are_refused():
    with refused("levels is 1000000, too many"):
        design(GOOD, 10**6, 1, restarts=1000)


@pytest.mark.parametrize("labels", [[2], [-1], [0.5], ["a"]])
def test_labels(labels):
    with refused("labels"):
        Q.decode(labels)
