"""The Lagrange multipliers v(t) of a `certificate`, taken from a fractional codebook.

A fractional codebook is a pool of actions whose masses add up to K. Any v gives a valid bound, so
nothing here can make a certificate false.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray

from taskq.mathematics.arguments import Array
from taskq.mathematics.limits.branch_and_bound import Margins
from taskq.mathematics.scheduling.design import design

_MOST_DESIGNED = 480  # actions in the pool besides the equal splits
_BLOCK = 4096  # loads whose multipliers are computed at once
_FROM, _TO = 0.75, 1.25  # a multiplier is the mean loss between these cumulative masses


def equal_splits(slots: int, size: int, budget: float) -> Array:
    """Every action that shares the budget equally among `size` of the slots.

    >>> equal_splits(3, 2, 1).tolist()
    [[0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]]
    """
    chosen = np.array(list(combinations(range(slots), size)))
    return np.eye(slots)[chosen].sum(axis=1) * budget / size


@dataclass(frozen=True)
class Multipliers:
    """The function v(t): the load's mean loss between the masses 3/4 and 5/4 of a pool of actions.

    The pool is ranked by that load's loss. It holds all permutations of an action at the same
    mass, so v does not depend on the order of the slots.
    """

    pool: Array
    masses: Array
    budget: float

    def __call__(self, loads: Array) -> Array:
        return np.concatenate([*self._means(loads, self.masses, _FROM, _TO)])

    def fractional_losses(self, loads: Array, levels: int) -> Array:
        """Each load's loss if the pool is a fractional codebook, of total mass `levels`.

        A load takes one unit of mass, cheapest actions first. No dual bound exceeds the mean.
        """
        masses = self.masses * levels / self.masses.sum()
        return np.concatenate([*self._means(loads, masses, 0, 1)])

    def _means(self, loads: Array, masses: Array, low: float, high: float) -> Iterator[Array]:
        used = _always_cheaper(self.pool) @ masses < high  # no sorted load gets to the others
        for block in np.array_split(np.sort(loads), math.ceil(len(loads) / _BLOCK)):
            losses = -Margins(block, 0, self.budget)(self.pool[used])
            yield _Ranking(losses).mean_between(masses[used], low, high)


def tune_multipliers(loads: Array, levels: int, budget: float) -> Multipliers:
    """Choose the multipliers that give the best dual bound on `loads`, over a pool of actions.

    A total mass of K is shared among the groups of the pool. Each round moves mass towards the
    groups with the largest surplus. A group's step shrinks whenever it changes direction.
    """
    groups = _pool_groups(loads, levels, budget)
    pool, counts = np.concatenate(groups), np.array([len(group) for group in groups])
    group = np.repeat(np.arange(len(groups)), counts)
    losses = -Margins(np.sort(loads), 0, budget)(pool)  # a row for each action
    ranking = _Ranking(losses)

    shares = np.full(len(groups), 1 / len(groups))
    signs, steps = np.zeros(len(groups)), np.full(len(groups), 0.2)
    best, best_masses = -math.inf, np.ones(len(pool))
    for _ in range(40):
        masses = np.where(shares > 1e-3, levels * shares / counts, 0)[group]
        v = ranking.mean_between(masses, _FROM, _TO)
        totals = np.bincount(group, [np.maximum(v - row, 0).sum() for row in losses])
        surplus = totals / (counts * len(loads))
        if (value := v.mean() - levels * surplus.max()) > best:
            best, best_masses = value, masses
        signs, before = np.sign(surplus - shares @ surplus), signs
        steps = np.minimum(steps * np.where(signs == -before, 0.5, 1.2), 0.5)
        shares *= np.exp(signs * steps)
        shares /= shares.sum()
    return Multipliers(pool[best_masses > 0], best_masses[best_masses > 0], budget)


def _pool_groups(loads: Array, levels: int, budget: float) -> list[Array]:
    """The equal splits of each size and, if N is small, the permutations of designed actions."""
    slots = loads.shape[1]
    groups = [equal_splits(slots, size, budget) for size in range(1, slots + 1)]
    if count := min(_MOST_DESIGNED // math.factorial(slots), 2 * levels):
        designed = design(np.sort(loads), count, budget, restarts=1).actions
        groups += [np.unique(list(permutations(action)), axis=0) for action in designed]
    return groups


def _always_cheaper(pool: Array) -> NDArray[np.bool_]:
    """Whether action j, in column j, costs no more than action i on every rising load.

    It does if it is no longer than i, and is i with some energy moved to earlier slots.
    """
    scaled = pool / pool[0].sum()
    placed, squares = scaled.cumsum(axis=1), np.square(scaled).sum(axis=1)
    is_earlier = (placed >= placed[:, None] - 1e-12).all(axis=2)
    return is_earlier & ~is_earlier.T & (squares <= squares[:, None] + 1e-12)


class _Ranking:
    """Each load's losses in rising order, from `losses` with a row for each action."""

    def __init__(self, losses: Array) -> None:
        by_load = losses.T.copy()
        order = by_load.argsort(axis=1).T.copy()
        by_load.sort(axis=1)  # sorting again is faster than fetching the losses in that order
        rising = by_load.T.copy()
        self._order, self._least, self._rises = order, rising[0], np.diff(rising, axis=0)

    def mean_between(self, masses: Array, low: float, high: float) -> Array:
        """Each load's mean loss between the cumulative masses `low` and `high`."""
        mean, passed = self._least.copy(), np.zeros(len(self._least))
        all_passed = masses.sum() * (1 - 1e-12)  # from there on, the loss rises no further
        for actions, rise in zip(self._order, self._rises, strict=False):
            passed += masses[actions]
            if passed.min() >= high:
                break
            mean += rise * np.clip((high - passed) / (high - low), 0, 1) * (passed < all_passed)
        return mean
