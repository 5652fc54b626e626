r"""A lower bound on the distortion of every quantizer, for a law that treats all slots alike.

It is the Lagrangian dual of the K-median problem. Give each load a multiplier v(t), and let G(a)
be the mean surplus E (v(T) − ℓ(T, a))⁺ of the action a. Then, for every v,

.. math:: D_K^* \ge \mathbb E\,v(T) - K \sup_a G(a).

This module estimates the means, `multipliers` chooses v, and `branch_and_bound` bounds sup G.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    Array,
    Labels,
    budget_number,
    positive_number,
    sample_array,
    whole_number,
)
from taskq.mathematics.limits.branch_and_bound import MOST_PIECES, Margins, Supremum, bound_supremum
from taskq.mathematics.limits.multipliers import Multipliers, equal_splits, tune_multipliers
from taskq.mathematics.numerics.blas import one_blas_thread
from taskq.mathematics.scheduling.design import design
from taskq.mathematics.scheduling.water_filling import task_loss

__all__ = [
    "MOST_SLOTS",
    "Certificate",
    "Multipliers",
    "certify",
    "equal_splits",
    "tune_multipliers",
]

MOST_SLOTS = 10  # there are 2ᴺ − 1 equal splits, and the search grows faster still
_BLOCK = 4096  # loads that are handled at once, so that they stay in the processor's cache


@dataclass(frozen=True)
class Certificate:
    """A dual bound for a symmetric law. It holds at every K, and is best near the K tuned for."""

    mean_allowance: float  #: the mean multiplier
    ceiling: Supremum  #: its `value` bounds G
    covariance: Array  #: of two sample means: the multiplier, and the best action's surplus
    near_ties: tuple[Array, ...] = ()  #: the same, for each action that may be the law's best
    multipliers: Multipliers | None = None  #: the function v that `certify` chose

    def bound(self, levels: int) -> float:
        """A lower bound on the distortion of `levels` actions, up to the sampling error."""
        return max(self.mean_allowance - levels * self.ceiling.value, 0.0)

    def error(self, levels: int) -> float:
        """The standard error of `bound`: the largest among the actions that may maximize G."""
        signs = np.array([1, -levels])
        return math.sqrt(max(0, *(signs @ c @ signs for c in (self.covariance, *self.near_ties))))


@one_blas_thread()
def certify(
    loads: ArrayLike,
    tuning: ArrayLike,
    levels: int,
    budget: float,
    give_away: float = 0.005,
    shuffles: int | None = None,
    most_pieces: int = MOST_PIECES,
    seed: int = 0,
) -> Certificate | None:
    """Bound the least distortion of a law that is unchanged by permuting the slots.

    The slots of each load are shuffled, so for any other law the bound is about its shuffled
    version. `taskq.lower_bound` needs no symmetry. The bound is weak, and may be 0, when K is so
    large that the best codebook holds most of the actions that the multipliers come from.

    Args:
        loads: Independent draws from the law, of shape (samples, N), for the means.
        tuning: A few thousand other draws, on which the multipliers are chosen.
        levels: The number of actions K for which the bound should be tightest.
        budget: The energy E that each action places.
        give_away: The search's tolerance, as a share of a design's distortion.
        shuffles: The number of times that each load is used, to lower the sampling error. That
            error grows with K, so the default is K/3, kept between 4 and 24.
        most_pieces: The most simplices that the search may examine.
        seed: The seed for the shuffles.

    Returns:
        The certificate, or None if N is above `MOST_SLOTS` or the search did not finish.

    >>> import numpy as np
    >>> from taskq.mathematics.limits.certificate import certify
    >>> loads = np.random.default_rng(0).exponential(size=(20_000, 3))
    >>> found = certify(loads[2000:], loads[:2000], levels=3, budget=1)
    >>> round(found.bound(3), 2), round(found.error(3), 3)
    (0.21, 0.004)
    """
    t = sample_array("loads", loads)
    own = sample_array("tuning", tuning, t.shape[1])
    levels, budget = whole_number("levels", levels), budget_number(budget)
    give_away = positive_number("give_away", give_away)
    default = min(max(levels // 3, 4), 24)
    shuffles = whole_number("shuffles", default if shuffles is None else shuffles)
    most_pieces = whole_number("most_pieces", most_pieces)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    if len(t) < 2:
        raise ValueError("loads has one row; give two or more, so that the error can be estimated")
    if t.shape[1] > MOST_SLOTS:
        return None

    multipliers = tune_multipliers(own, levels, budget)
    v = multipliers(t)
    rows, copies = _useful_shuffles(t, v, budget, shuffles, rng)
    margins, share = Margins(copies, v[rows], budget), len(rows) / (shuffles * len(t))
    scale = design(own, levels, budget, restarts=1).distortion(own) or 1e-6 * budget**2
    found = bound_supremum(margins, give_away * scale / levels / share, most_pieces)
    if found is None:
        return None

    def surplus(action: Array) -> Array:  # the shuffles of one load are one observation
        return np.bincount(rows, np.maximum(margins(action), 0), len(t)) / shuffles

    # The error that counts is at the law's maximizer of G. That may be any action which the
    # sample puts within three standard errors of its own maximizer.
    best, root = surplus(found.action), math.sqrt(len(t))
    # No surplus exceeds v, which bounds that error and rules out most actions unseen.
    widest_error = math.sqrt(np.mean(best**2) + max(v.max(), 0) * best.mean()) / root
    near = found.tried[best.mean() - share * found.surpluses <= 3 * widest_error + 1e-12 * scale]
    tied = (s for s in map(surplus, near) if (best - s).mean() <= 3 * (best - s).std() / root)
    near_ties = tuple(np.cov(v, s) / len(t) for s in tied)
    ceiling = found._replace(value=share * found.value)
    return Certificate(float(v.mean()), ceiling, np.cov(v, best) / len(t), near_ties, multipliers)


def _useful_shuffles(
    loads: Array, multipliers: Array, budget: float, times: int, rng: np.random.Generator
) -> tuple[Labels, Array]:
    """Shuffle each load's slots `times` times. Return the useful copies' rows, and those copies.

    A copy with no surplus under any sorted action adds nothing to G. At large K most have none.
    """
    even = np.full(loads.shape[1], budget / loads.shape[1])
    needed = task_loss(loads, even, budget) - multipliers  # the same for every order of the slots
    rows, copies = [], []
    for _ in range(times):
        shuffled = rng.permuted(loads, axis=1)
        blocks = np.array_split(shuffled, math.ceil(len(loads) / _BLOCK))
        useful = np.concatenate([_gain_on_even(block, budget) for block in blocks]) > needed
        useful[0] = True  # so that there is always a mean to take
        rows.append(np.flatnonzero(useful))
        copies.append(shuffled[useful])
    return np.concatenate(rows), np.concatenate(copies)


def _gain_on_even(loads: Array, budget: float) -> Array:
    """How much less each load's best sorted action costs than the even split."""
    step = _best_sorted_action(loads, budget) - budget / loads.shape[1]
    return np.einsum("in,in->i", step, 2 * (loads[:, :1] - loads) - step)


def _best_sorted_action(loads: Array, budget: float) -> Array:
    """Each load's best action with a₁ ≥ … ≥ a_N: water-fill its isotonic regression."""
    t = np.subtract(loads.T, loads[:, 0], order="C")  # a row a slot, and no offset
    rising = np.full(t.shape, -np.inf)
    for first in range(len(t)):  # the max–min formula
        total, least = t[first:].sum(axis=0), np.full(len(loads), np.inf)
        for last in reversed(range(first, len(t))):
            np.minimum(least, total / (last - first + 1), out=least)
            np.maximum(rising[last], least, out=rising[last])
            total -= t[last]
    counts = np.arange(1, len(t) + 1)[:, None]
    level = np.min((budget + rising.cumsum(axis=0)) / counts, axis=0)  # the slots are in order
    return np.maximum(level - rising, 0).T
