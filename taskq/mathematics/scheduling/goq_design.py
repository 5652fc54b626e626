"""GOQ applied to the scheduling problem. It is our reading of Remark 1; see `curvature.goq`."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from taskq.mathematics.arguments import sample_array, true_or_false
from taskq.mathematics.curvature.goq import GoqRule
from taskq.mathematics.lloyd.iteration import best_run
from taskq.mathematics.numerics.blas import one_blas_thread
from taskq.mathematics.scheduling.goals import Goal
from taskq.mathematics.scheduling.make_problem import make_problem
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.slot_names import slots_of

_MOST_NUMBERS = 200_000_000  # in all the matrices, which then take 1.6 GB


@one_blas_thread()
def design_goq(
    loads: ArrayLike,
    levels: int,
    budget: float,
    goal: Goal | None = None,
    *,
    cheapest: bool = False,
    weights: ArrayLike | None = None,
    init: ArrayLike | None = None,
    restarts: int = 5,
    max_iter: int = 300,
    seed: int = 0,
    caps: ArrayLike | None = None,
    floors: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    slot_weights: ArrayLike | None = None,
) -> Quantizer:
    r"""Design by GOQ, which lowers the mean of :math:`\tfrac12 (t-z)^\top W(t)\,(t-z)`.

    The quadratic presumes an interior oracle. It is blind to slots that lie at a limit, so where
    there are many, use `cheapest`. Training holds an N × N matrix for each load, so samples × N²
    may be 200 million at most.

    Args:
        loads: Sample loads, of shape (samples, N).
        levels: The number of sites z, K.
        budget: The energy E that each action places.
        goal: A cost with an oracle function, such as ``lp_goal(3)``; the paper's by default.
        cheapest: Whether to encode by the least cost, which is eq. (10) for the paper's cost,
            in place of the quadratic. The actions are the same.
        weights: As in `design`.
        init: K starting sites, which are loads. By default they are the loads of `design`'s starts.
        restarts: As in `design`.
        max_iter: As in `design`.
        seed: As in `design`.
        caps: As in `design`.
        floors: As in `design`. This and the next two cannot be combined with a `goal`.
        prices: As in `design`.
        slot_weights: As in `design`.

    Returns:
        The quantizer.

    >>> from taskq.mathematics.scheduling.goq_design import design_goq
    >>> design_goq([[0, 1], [0, 3]], levels=1, budget=10).actions.round(9).tolist()
    [[6.0, 4.0]]
    """
    terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
    t = sample_array("loads", loads)
    problem = make_problem(slots_of(loads, t), budget, goal, **terms)
    problem.on_budget("GOQ")
    cheapest = true_or_false("cheapest", cheapest)
    if t.size * problem.size > _MOST_NUMBERS:
        raise ValueError(
            f"loads has {len(t):,} rows, and GOQ holds a {problem.size} × {problem.size} matrix "
            f"for each; give at most {_MOST_NUMBERS // problem.size**2:,} rows, or fewer slots"
        )
    if goal is not None and not callable(goal.oracle):
        raise ValueError("goal has no oracle function, whose Jacobian GOQ needs; give it one")
    training = TrainingSet.checked(problem, t, levels, weights, init, restarts, max_iter, seed)
    rule = GoqRule(training.loads, problem.local_matrices(training.loads), training.weights)
    run = best_run(rule, training.starts(as_loads=True), training.max_iter)
    if not cheapest:
        return Quantizer.trained(training, run, "goq")
    q = Quantizer.of(problem, problem.oracle(run.sites))
    run = replace(run, sites=q.actions, labels=q.encode(training.loads))
    return Quantizer.trained(training, run, "centroid")
