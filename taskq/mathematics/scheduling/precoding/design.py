"""Design a quantizer behind a linear precoder: jointly, or with the KLT as the precoder."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, Labels, one_of, sample_array, whole_number
from taskq.mathematics.lloyd.iteration import Run
from taskq.mathematics.lloyd.k_means import lloyd_max
from taskq.mathematics.numerics.blas import one_blas_thread
from taskq.mathematics.scheduling.encoders import AffineScores, Reconstruction
from taskq.mathematics.scheduling.goals import Goal
from taskq.mathematics.scheduling.make_problem import make_problem
from taskq.mathematics.scheduling.precoding.joint import JointSearch, principal_axes
from taskq.mathematics.scheduling.precoding.scores import leading_axes
from taskq.mathematics.scheduling.precoding.training import Training, training_for
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.saving import PRECODED_METHODS
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.slot_names import slots_of


@one_blas_thread()
def design_precoded(
    loads: ArrayLike,
    levels: int,
    budget: float,
    dimensions: int,
    goal: Goal | None = None,
    *,
    method: str = "joint",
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
    r"""Design a quantizer whose encoder sees only `dimensions` linear features of the load.

    .. math:: \min_{B,\,c,\,a}\ \mathbb E\,\ell\bigl(T, a_{c(BT)}\bigr).

    The joint design finds a local optimum. On the training loads it never ends worse than
    ``"klt"`` with the same arguments. For the paper's cost and `dimensions` ≥ min(K, N) − 1, it
    never ends worse than `design` either. It holds a few arrays of K × samples numbers.

    Args:
        loads: Sample loads, of shape (samples, N). A DataFrame's column names are remembered.
        levels: The number of actions, K.
        budget: The energy E that each action places.
        dimensions: The number of features, from 1 to N.
        goal: Any convex cost, such as ``lp_goal(4)``; the paper's cost by default.
        method: ``"joint"`` designs precoder, cells and actions on the task loss. The baselines
            keep the principal components (the KLT): ``"klt"`` takes the cells of `design` or
            `design_for` on the reconstructed loads, and ``"klt_kmeans"`` those of k-means. Every
            method sends the best action for the true training loads of each cell.
        weights: One non-negative weight a sample; equal by default.
        init: K starting actions (for ``"klt_kmeans"``, load centres), in place of the restarts.
        restarts: The number of starts. The joint design starts from the KLT, and from the
            codebook that each of `design`'s starts leads to. It finishes the most promising runs.
        max_iter: The most iterations in a run.
        seed: The seed for the starts.
        caps: As in `design`.
        floors: As in `design`. This and the next two cannot be combined with a `goal`.
        prices: As in `design`.
        slot_weights: As in `design`.

    Returns:
        A quantizer with a `precoder` of shape (dimensions, N). Without a `goal` it can be saved.
        The `history` of a joint design is the training distortion of the KLT start, and then of
        each iteration that did better.

    >>> import taskq
    >>> loads = [[0, 1], [1, 0], [10, 11], [11, 10]]
    >>> q = taskq.design_precoded(loads, levels=2, budget=1, dimensions=1)
    >>> abs(q.precoder).round(4).tolist(), q.distortion(loads)
    ([[0.7071, 0.7071]], 0.0)
    >>> taskq.design_precoded(loads, 2, 1, dimensions=1, method="klt").distortion(loads)
    0.5
    """
    terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
    t = sample_array("loads", loads)
    problem = make_problem(slots_of(loads, t), budget, goal, **terms)
    problem.on_budget("precoding")  # refuses any other problem, before its oracle is called
    start = TrainingSet.checked(problem, t, levels, weights, init, restarts, max_iter, seed)
    method = one_of("method", method, PRECODED_METHODS)
    if (rank := whole_number("dimensions", dimensions)) > problem.size:
        raise ValueError(f"dimensions is {rank}; give at most {problem.size}, the number of slots")
    training = training_for(start)
    found = {"joint": _joint, "klt": _klt, "klt_kmeans": _klt_kmeans}[method](training, rank)
    run = Run(found.actions, found.labels(training), found.history, found.converged)
    return Quantizer.trained(start, run, method, precoder=found.precoder, encoder=found.encoder)


@dataclass(frozen=True)
class _Design:
    precoder: Array
    encoder: AffineScores | Reconstruction
    actions: Array
    history: Array
    converged: bool

    def labels(self, training: Training) -> Labels:
        return self.encoder.labels(training.loads @ self.precoder.T)

    def decoded(self, training: Training) -> _Design:
        """The same cells, each with the best action for its true training loads."""
        actions = training.best_actions(self.labels(training), self.actions)
        return replace(self, actions=actions, converged=self.converged and training.settled)

    def distortion(self, training: Training) -> float:
        return float(training.shares @ training.losses(self.actions[self.labels(training)]))


def _klt_kmeans(training: Training, rank: int) -> _Design:
    precoder, start, init = principal_axes(training, rank), training.start, None
    if start.init is not None:
        init = (start.starts(as_loads=True)[0] - training.mean) @ precoder.T
    counts = start.restarts, start.max_iter, start.seed
    run = lloyd_max(training.centred @ precoder.T, start.levels, start.weights, init, *counts)
    # The nearest centre s to z − z̄ is the one with the lowest ‖s‖² − 2 s·(z − z̄).
    intercepts = np.square(run.sites).sum(axis=1) + 2 * run.sites @ precoder @ training.mean
    encoder = AffineScores(-2 * run.sites, intercepts)
    actions = training.problem.oracle(training.mean + run.sites @ precoder)
    return _Design(precoder, encoder, actions, run.history, run.converged).decoded(training)


def _klt(training: Training, rank: int) -> _Design:
    precoder = principal_axes(training, rank)
    q, encoder = training.on_projections(precoder)
    return _Design(precoder, encoder, q.actions, q.history, q.converged).decoded(training)


def _joint(training: Training, rank: int) -> _Design:
    start = _klt(training, rank)
    first = start.distortion(training)
    if rank < training.lossless_rank:
        found = _searched(training, start)
    else:
        found = _lossless(training, training.unprecoded(), rank)
        if first < found.distortion(training) * (1 - 1e-9):  # the KLT led to a better optimum
            found = _lossless(training, training.unprecoded(init=start.actions), rank)
    last = found.distortion(training)
    if last > first + 1e-12 * abs(first):
        return replace(start, history=np.array([first]))
    between = np.minimum.accumulate(found.history[:-1])
    between = between[(last < between) & (between < first)]
    return replace(found, history=np.r_[first, between, min(first, last)])


def _lossless(training: Training, q: Quantizer, rank: int) -> _Design:
    """`design`'s quantizer, behind a precoder that spans the differences of its actions."""
    precoder = leading_axes(training.slopes(q.actions), rank)
    encoder = training.encoder(q.actions, precoder)
    return _Design(precoder, encoder, q.actions, q.history, q.converged)


def _searched(training: Training, start: _Design) -> _Design:
    """The best run of the joint iteration, or `start` if the loads leave nothing to search."""
    codebooks = (training.unprecoded(init=a).actions for a in training.start.starts())
    search = JointSearch(training, len(start.precoder), training.start.max_iter)
    run = min(search.runs(start.actions, codebooks), key=lambda run: run.objective, default=None)
    if run is None:
        return start
    run = search.with_empty_cells_used(run)
    found = _Design(*search.factored(run.scores), run.sites, run.history, run.converged)
    return found if run.converged else found.decoded(training)
