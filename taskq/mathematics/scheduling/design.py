"""Design a quantizer from sample loads."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, one_of, real_array, sample_array, true_or_false
from taskq.mathematics.links.adapting import adapted
from taskq.mathematics.links.channels import checked_link
from taskq.mathematics.links.link import Link
from taskq.mathematics.lloyd.iteration import Run, best_run
from taskq.mathematics.lloyd.nearest import NearestRule
from taskq.mathematics.lloyd.refinement import improve
from taskq.mathematics.scheduling.make_problem import BudgetLike, make_problem
from taskq.mathematics.scheduling.methods import METHODS
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.slot_names import slots_of

_PERFECT = Link()


def design(
    loads: ArrayLike,
    levels: int,
    budget: BudgetLike,
    method: str = "centroid",
    weights: ArrayLike | None = None,
    init: ArrayLike | None = None,
    restarts: int = 5,
    max_iter: int = 300,
    refine: bool = False,
    seed: int = 0,
    caps: ArrayLike | None = None,
    *,
    floors: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    slot_weights: ArrayLike | None = None,
    channel: ArrayLike | None = None,
    rate_weight: float = 0.0,
) -> Quantizer:
    r"""Design a quantizer with `levels` actions, by a Lloyd iteration on sample loads.

    The default method alternates the two conditions of Prop. 5, eqs. (9) and (10):

    .. math:: a_k = \mathrm{WF}_E\bigl(\mathbb E[T \mid T\in\mathcal C_k]\bigr), \qquad
              c(t) = \arg\min_k\ 2t^\top a_k + \|a_k\|^2.

    Args:
        loads: Sample loads, of shape (samples, N). A DataFrame's column names are remembered.
        levels: The number of actions, K.
        budget: The energy E that each action places. Or another problem in its place: a
            `Charger`, a `Battery`, an `ActionSet` or an `AffineProblem`.
        method: ``"centroid"`` as above; ``"oracle"``, k-means on the water-filled loads (the
            paper's baseline); or ``"load"``, k-means on the loads, each centre then water-filled.
            The two baselines cluster by plain squared error, whatever the terms. On a set that
            is not convex, a mean of oracle actions is projected onto the set.
        weights: One non-negative weight a sample; equal by default.
        init: K starting actions (for ``"load"``, load centres), which means one run. Otherwise
            k-means++ on the water-filled loads picks the same starting rows for every method.
        restarts: The number of starts, up to 10,000. The run that is best by the method's own
            objective is kept.
        max_iter: The most iterations in a run. A run that is cut off has ``converged`` False.
        refine: Whether to go on to search for a better local optimum. It never ends worse.
        seed: The seed for the starts and the search.
        caps: The most that a slot may take. This and the next three are one number or N.
        floors: The least that a slot must take. With negative floors, `budget` may be 0 or less.
        prices: The prices π in the cost Σ w (t + a)² + π·a.
        slot_weights: The weights w in that cost, all above 0.
        channel: The chance that index k arrives as j, in row k and column j, as from `bit_flips`
            or `erasures`. The design lowers the mean loss over it, and has an action for each j.
            Without `init`, it also searches over the numbering of the cells.
        rate_weight: The loss that one bit is worth. The design lowers the method's own loss plus
            this weight times the entropy of the index, and may leave indices unused.

    Returns:
        The quantizer.

    >>> import taskq
    >>> q = taskq.design([[0, 1], [1, 0], [10, 11], [11, 10]], levels=2, budget=1)
    >>> sorted(q.actions.tolist()), q.converged
    ([[0.0, 1.0], [1.0, 0.0]], True)
    """
    t = sample_array("loads", loads)
    terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
    problem = make_problem(slots_of(loads, t), budget, **terms)
    method, refine = one_of("method", method, METHODS), true_or_false("refine", refine)
    training = TrainingSet.checked(problem, t, levels, weights, init, restarts, max_iter, seed)
    link = checked_link(channel, rate_weight, training.levels)
    with problem.showing_progress(len(training.loads)):
        return fit(training, method, refine, link)


def fit(
    training: TrainingSet, method: str, refine: bool = False, link: Link = _PERFECT
) -> Quantizer:
    """`design`, on validated arguments."""
    problem, t, best = training.problem, training.loads, training.best
    sites_are_loads = method == "load"
    space = problem.space(method, t if sites_are_loads else best)
    rule = space.rule(t, training.weights, best)
    has_link = link.channel is not None or link.rate_weight > 0
    if (refine or has_link) and not isinstance(rule, NearestRule):
        raise ValueError(
            f"{method!r} under a goal with an oracle of its own takes no refine, channel or "
            "rate_weight; leave them out, or give an AffineProblem if the cost is affine"
        )

    if training.init is None:
        starts = [rule.best[rows] for rows in training.rows()]
    else:
        starts = [space.coordinates(_given_sites(training, sites_are_loads, link))]
    # Over a channel, `init` may have more or fewer rows than there are indices to send.
    shape = training.levels, starts[0].shape[1]
    plain = best_run(rule, (np.resize(sites, shape) for sites in starts), training.max_iter)

    run: Run = plain
    if refine:
        run = improve(rule, plain, plain.mean_iterations, training.max_iter, training.seed)
    if has_link:
        drawn = training.init is None
        run = adapted(rule, link, plain, run, starts, drawn, training.max_iter, training.seed)

    sites = space.sites(run.sites)
    run = replace(run, sites=sites if sites_are_loads else problem.tidied(sites))
    quantizer = Quantizer.trained(
        training, run, method, channel=link.channel, rate_weight=link.rate_weight
    )
    problem.verify(rule, t, best, quantizer.actions)
    return quantizer


def _given_sites(training: TrainingSet, as_loads: bool, link: Link) -> Array:
    """`init`, which may have a row for each index sent or for each index that arrives."""
    rows = real_array("init", training.init).shape[:1]  # type: ignore[arg-type]
    if link.channel is not None and rows == link.channel.shape[1:]:
        training = replace(training, levels=link.channel.shape[1])
    return training.starts(as_loads)[0]
