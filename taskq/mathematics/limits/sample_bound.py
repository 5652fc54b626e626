r"""A lower bound on the distortion of any K-level quantizer on a sample.

In the coordinates x = √w·a, eq. (11) reads ℓ = ‖x − x*‖² + 2oᵀ(x − x*). The overshoot o is
positive in a slot at its floor and negative in one at its cap, so no term of the last product is
negative, and any u between 0 and o may replace o. With ũ the part of u that lies in the plane of
the budget, completing the square gives

.. math:: \ell \ge \|x - (x^* - \tilde u)\|^2 - \|\tilde u\|^2 .

So a lower bound for k-means on the points x* − ũ is one for the task. `k_means_bounds` has two.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, sample_array, weighted_samples, whole_number
from taskq.mathematics.limits.k_means_bounds import ROUNDING, flat_bound, neighbour_bound
from taskq.mathematics.limits.two_slots import MOST_STATES, least_loss
from taskq.mathematics.numerics.blas import one_blas_thread
from taskq.mathematics.scheduling.make_problem import make_problem
from taskq.mathematics.slot_names import slots_of

_STEP, _MOMENTUM = 0.05, 0.93  # a longer step is unstable, despite `flat_bound`'s smoothing
_MOST_NEIGHBOURS = 2000  # loads whose distances are all held at once


@one_blas_thread()
def lower_bound(
    loads: ArrayLike,
    levels: int,
    budget: float,
    *,
    weights: ArrayLike | None = None,
    caps: ArrayLike | None = None,
    floors: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    slot_weights: ArrayLike | None = None,
) -> float:
    r"""Bound from below the distortion of any quantizer with `levels` actions on these loads.

    .. math:: \text{bound} \le \min_{a_1,\dots,a_K}\ \mathbb E\min_k \ell(T, a_k)

    It bounds this sample, not the law behind it. It is the exact minimum for one level, and for
    two slots while levels × samples is at most 20 million. Otherwise it is the larger of two
    relaxations, and may be well below the minimum. It is lowered a little to allow for rounding.

    Args:
        loads: Sample loads, of shape (samples, N).
        levels: The number of actions, K.
        budget: The energy E that each action places.
        weights: One non-negative weight a sample; equal by default.
        caps: The most that a slot may take: one number or N.
        floors: The least that a slot must take; 0 by default.
        prices: The price of a unit of energy in each slot; 0 by default.
        slot_weights: The weight of each slot's squared load; 1 by default.

    Returns:
        The bound on the mean task loss, 0 or more.

    >>> import taskq
    >>> round(taskq.lower_bound([[0, 0], [0, 2], [0, 5]], levels=2, budget=5), 6)
    0.333333
    """
    terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
    t = sample_array("loads", loads)
    problem = make_problem(slots_of(loads, t), budget, **terms).on_budget("lower_bound")
    levels = whole_number("levels", levels)
    t, w = weighted_samples(t, weights)
    free = problem.high > problem.low
    if levels >= len(t) or free.sum() < 2:
        return 0.0

    depth = problem.depths(problem.ground(t))
    best, root = np.clip(depth, problem.low, problem.high), np.sqrt(problem.weights)
    sample = _Sample((root * best)[:, free], (root * (best - depth))[:, free], w, 1 / root[free])
    if levels == 1:
        # Each load's water level is taken off before the mean, so an offset costs no digits.
        action = problem.fill(-problem.weights * np.average(depth, axis=0, weights=w))
        bound = float(np.average(problem.loss(t, action), weights=w))
    elif free.sum() == 2:
        bound = sample.in_blocks(max(MOST_STATES // levels, levels), lambda s: s.on_a_line(levels))
    else:
        bound = max(sample.spectral(levels), sample.by_neighbours(levels))
    # The oracle's own rounding moves each point by about this much.
    rounding = 1e-15 * math.sqrt(np.average(np.square(sample.points).sum(axis=1), weights=w))
    if problem.offset.any() or problem.slot_weights is not None:
        # So does the rounding of w·t + π/2, except in a slot whose overshoot dwarfs it.
        moved = 2.3e-16 * (np.abs(t) + problem.offset / problem.weights)
        moved *= root * (free & (moved > ROUNDING / 10 * np.abs(best - depth)))
        rounding += 2 * math.sqrt(np.average(np.square(moved).sum(axis=1), weights=w))
    return (1 - ROUNDING) * max(math.sqrt(max(bound, 0)) - rounding, 0.0) ** 2


@dataclass(frozen=True)
class _Sample:
    """Loads in the coordinates √w·a, without the slots whose energy is fixed."""

    points: Array  #: the oracle actions x*
    overshoots: Array
    weights: Array
    normal: Array  #: to the plane of the budget

    def on_a_line(self, levels: int) -> float:
        """The least distortion when there are two slots, so that the actions lie on a line."""
        along = self.normal[::-1] * [1, -1] / math.hypot(*self.normal)
        n = int((np.abs(self.points).max(axis=0) / np.abs(along)).argmin())  # the least rounded
        positions = self.points[:, n] / along[n]
        return least_loss(positions, -self.overshoots @ along, self.weights, levels)

    def spectral(self, levels: int) -> float:
        """The spectral bound, maximized over u by projected gradient ascent with momentum.

        It is concave in u, and every step gives a valid bound.
        """
        count, slots = self.points.shape
        if levels >= slots:
            return 0.0
        low, high = np.minimum(self.overshoots, 0), np.maximum(self.overshoots, 0)
        u = previous = np.zeros(low.shape)
        best = 0.0
        work = count * slots * (min(count, slots) + 100)
        for _ in range(int(np.clip(1e10 / work, 10, 200))):
            shifts, penalty = self._shifts(u)
            value, residuals = flat_bound(self.points - shifts, self.weights, levels)
            best = max(best, value - penalty)
            climbed = u - _STEP * (residuals + shifts) + _MOMENTUM * (u - previous)
            u, previous = np.clip(climbed, low, high), u
        return best

    def by_neighbours(self, levels: int) -> float:
        """`neighbour_bound`, with u the overshoot cut off at the best of three sizes."""
        size = min(max(_MOST_NEIGHBOURS**2 // len(self.points), 16 * levels, 256), _MOST_NEIGHBOURS)
        trial = self._block(0, math.ceil(len(self.points) / size))
        plain = trial._cut_off(0, levels)
        step = math.sqrt(max(plain, 0) / len(self.normal))
        tried = {0.0: plain} | {cut: trial._cut_off(cut, levels) for cut in (step, 2 * step)}
        cut = max(tried, key=tried.__getitem__)
        if size >= len(self.points):
            return tried[cut]
        return self.in_blocks(size, lambda block: block._cut_off(cut, levels))

    def in_blocks(self, size: int, bound: Callable[[_Sample], float]) -> float:
        """The mean `bound` of blocks of at most `size` loads.

        That is valid too, because it lets each block have a codebook of its own.
        """
        count = math.ceil(len(self.points) / size)
        blocks = [self._block(number, count) for number in range(count)]
        masses = [block.weights.sum() for block in blocks]
        return float(np.average([max(bound(block), 0) for block in blocks], weights=masses))

    def _block(self, number: int, count: int) -> _Sample:
        rows = slice(number, None, count)
        points, overshoots = self.points[rows], self.overshoots[rows]
        return replace(self, points=points, overshoots=overshoots, weights=self.weights[rows])

    def _cut_off(self, cut: float, levels: int) -> float:
        shifts, penalty = self._shifts(np.clip(self.overshoots, -cut, cut))
        return neighbour_bound(self.points - shifts, self.weights, levels) - penalty

    def _shifts(self, u: Array) -> tuple[Array, float]:
        """The shifts ũ, and their mean square rounded up."""
        unit = self.normal / np.linalg.norm(self.normal)
        shifts = u - np.outer(u @ unit, unit)
        squares = np.einsum("in,in->i", shifts, shifts)
        return shifts, (1 + ROUNDING) * float(np.average(squares, weights=self.weights))
