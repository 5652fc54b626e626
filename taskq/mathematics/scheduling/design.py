"""Design a quantizer from sample loads."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, real_array, true_or_false, warn
from taskq.mathematics.links import search as link_search
from taskq.mathematics.links.channels import checked_link
from taskq.mathematics.links.link import Link, LinkRule
from taskq.mathematics.lloyd.iteration import Run, best_run, iterate
from taskq.mathematics.lloyd.nearest import NearestRule
from taskq.mathematics.lloyd.refinement import improve
from taskq.mathematics.scheduling.affine import PosedAffine
from taskq.mathematics.scheduling.affine_rule import AffineRule
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.methods import check_method, space_for
from taskq.mathematics.scheduling.posing import BudgetLike, posed_on_samples
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.start_up import StartUp
from taskq.progress import progress_line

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
            `Charger`, a `Battery` or an `AffineProblem`.
        method: ``"centroid"`` as above; ``"oracle"``, k-means on the water-filled loads (the
            paper's baseline); or ``"load"``, k-means on the loads, each centre then water-filled.
            The two baselines cluster by plain squared error, whatever the terms. On a set that
            is not convex, a mean of oracle actions is projected onto the set.
        weights: One non-negative weight a sample; equal by default.
        init: K starting actions (for ``"load"``, load centres), which means one run. Otherwise
            k-means++ on the water-filled loads picks the same starting rows for every method.
        restarts: The number of starts. The run with the lowest objective of its own is kept.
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
    problem, t = posed_on_samples(
        loads, budget, caps=caps, floors=floors, prices=prices, slot_weights=slot_weights
    )
    method, refine = check_method(method), true_or_false("refine", refine)
    start = StartUp.checked(problem, t, levels, weights, init, restarts, max_iter, seed)
    link = checked_link(channel, rate_weight, start.levels)
    with _showing_progress(start):
        return fit(start, method, refine, link)


def fit(start: StartUp, method: str, refine: bool = False, link: Link = _PERFECT) -> Quantizer:
    """`design`, on validated arguments."""
    problem, t, on_loads = start.problem, start.loads, method == "load"
    best = problem.oracle(t) if isinstance(problem, GoalProblem) else start.filled
    space = space_for(method, problem, t if on_loads else best)
    own = AffineRule(problem, t, start.weights, best) if isinstance(problem, PosedAffine) else None
    rule = own if own and method == "centroid" else space.rule(t, start.weights, best)
    if start.init is None:
        starts = [rule.best[rows] for rows in start.rows()]
    else:
        starts = [space.coordinates(_initial_sites(start, on_loads, link))]

    run = _searched(rule, starts, start, refine, link)
    sites = space.sites(run.sites)
    run = replace(run, sites=sites if on_loads else problem.tidied(sites))
    quantizer = start.quantizer(run, method, **vars(link))
    if own:
        own.verify(quantizer.actions)
        if problem.convex and method == "oracle" and not (best % 1).any() and (sites % 1).any():
            warn(
                'the oracle returns whole numbers only, but method="oracle" sends their means; '
                "give AffineProblem a project, which is lambda a: a if fractions are allowed"
            )
    return quantizer


def _initial_sites(start: StartUp, on_loads: bool, link: Link) -> Array:
    """`init`, which may have a row for each index sent or for each index that arrives."""
    rows = real_array("init", start.init).shape[:1]  # type: ignore[arg-type]
    if link.channel is not None and rows == link.channel.shape[1:]:
        start = replace(start, levels=link.channel.shape[1])
    return start.starts(on_loads)[0]


def _searched(
    rule: NearestRule, starts: list[Array], start: StartUp, refine: bool, link: Link
) -> Run:
    """The best plain run, refined if asked, and then adapted to the link."""
    max_iter, seed, shape = start.max_iter, start.seed, (start.levels, starts[0].shape[1])
    # Over a channel, `init` may have more or fewer rows than there are indices to send.
    first = best_run(rule, (np.resize(sites, shape) for sites in starts), max_iter)
    better = improve(rule, first, first.mean_iterations, max_iter, seed) if refine else first
    if link.is_perfect:
        return replace(better, sites=link_search.delivered(rule, link.channel, better.sites))

    if start.init is None:
        run = link_search.search(rule, link, first.sites, starts, max_iter, seed)
    else:
        sites = starts[0]
        if link.channel is not None and len(sites) != link.channel.shape[1]:
            sites = link_search.received_sites(rule, link.channel, sites)
        run = iterate(LinkRule(rule, link), sites, max_iter)
    if better is first:
        return run
    # Refinement takes unused indices to be free, so over a link it can only supply another start.
    other = link_search.search(rule, link, better.sites, [], max_iter, seed)
    return other if other.objective < run.objective else run


@contextlib.contextmanager
def _showing_progress(start: StartUp) -> Iterator[None]:
    """In a notebook, count the calls of the reader's own oracle."""
    problem, count, done = start.problem, len(start.loads), 0
    if not isinstance(problem, PosedAffine):
        yield
        return

    def solved(more: int) -> None:
        nonlocal done
        done += more
        means = f", and then for {done - count:,} means of cells" * (done > count)
        show(f"The oracle has answered for {min(done, count):,} of {count:,} loads{means}.")

    with progress_line() as show:
        problem.solved = solved
        try:
            yield
        finally:
            problem.solved = None
