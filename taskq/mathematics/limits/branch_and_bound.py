r"""An upper bound on the mean surplus G(a) = E (v(T) − ℓ(T, a))⁺ over all sorted actions.

G is not concave, so a local search would prove nothing. But v − ℓ(t, a) + ‖a − c‖² is affine in a
for any point c, so the mean of its positive part is a convex majorant of G. On a simplex that is
largest at a corner. The search halves simplices until the majorant of each is under the bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.scheduling.water_filling import task_loss

MOST_PIECES = 400_000
MOST_CORNERS = 1500  # each costs one pass over the loads
_BATCH = 4096  # pieces examined at once


class Margins:
    """The margin v(t) − ℓ(t, a) of each load under any action a, given each load's multiplier v."""

    def __init__(self, loads: Array, multipliers: Array | float, budget: float) -> None:
        self.slots, self.budget = loads.shape[1], budget
        # The loss is expanded about the even split, so a large offset or budget costs no digits.
        self._even = np.full(self.slots, budget / self.slots)
        self._slopes = np.subtract(loads[:, :1], loads, order="F")
        self._at_even = multipliers - task_loss(loads, self._even, budget)

    def __call__(self, action: Array) -> Array:
        step = action - self._even
        margins = 2 * step @ self._slopes.T
        margins += self._at_even
        margins -= np.square(step).sum(axis=-1, keepdims=True)
        return margins


class Supremum(NamedTuple):
    """The outcome of a search that finished."""

    value: float  #: no sorted action has a larger mean surplus
    action: Array  #: the best action seen, whose mean surplus is `value` less the slack
    pieces: int  #: the number of simplices examined
    corners: int  #: the number of actions evaluated
    tried: Array  #: those actions
    surpluses: Array  #: G at each of them


def bound_supremum(
    margins: Margins, slack: float, most_pieces: int = MOST_PIECES
) -> Supremum | None:
    """Bound G over the actions with a₁ ≥ … ≥ a_N, to within the tolerance `slack`.

    Returns None if that takes more than `most_pieces` simplices or `MOST_CORNERS` actions.

    >>> found = bound_supremum(Margins(np.array([[0.0, 0.5]]), 1.0, budget=1), slack=0.01)
    >>> round(found.value, 6), found.action.tolist()
    (1.01, [0.75, 0.25])
    """
    corners = _Corners(margins, slack)
    stack, pieces = [np.arange(margins.slots)[None]], 0  # a piece is a row of corner numbers
    while stack:
        batch = stack.pop()
        pieces += len(batch)
        if pieces > most_pieces:
            return None
        batch = batch[~_is_settled(corners.points[batch], corners.room[batch])]
        if not len(batch):
            continue
        rows = np.arange(len(batch))
        first, second = _longest_edges(corners.points[batch])
        middles = corners.between(batch[rows, first], batch[rows, second])
        if middles is None:
            return None
        halves = np.stack([batch, batch])
        halves[0, rows, first] = halves[1, rows, second] = middles
        stack += np.array_split(np.concatenate(halves), math.ceil(2 * len(batch) / _BATCH))
    tried = corners.points[: corners.count] * corners.unit
    surpluses = np.array(corners.surpluses)
    return Supremum(corners.bound, corners.best, pieces, len(tried), tried, surpluses)


class _Corners:
    """The actions evaluated so far, and the bound, which is `slack` above the best of them.

    A corner's `room` is the largest ‖a − c‖² that keeps the majorant there under the bound. The
    bound only rises, so that stays safe. Points are in units of E / lcm(1, …, N), in which
    midpoints and ties between edges are exact.
    """

    def __init__(self, margins: Margins, slack: float) -> None:
        slots = margins.slots
        whole = math.lcm(*range(1, slots + 1))
        self._margins, self._slack, self.unit = margins, slack, margins.budget / whole
        self.points, self.room = np.empty((MOST_CORNERS, slots)), np.empty(MOST_CORNERS)
        self.count, self.bound = 0, -math.inf
        self.surpluses: list[float] = []
        self._numbers: dict[bytes, int] = {}
        splits = np.tri(slots) * whole / np.arange(1, slots + 1)[:, None]
        for point in splits:  # the bound is set first, so that each has as much room as can be
            self._raise_bound(point)
        for point in splits:
            self._add(point)

    def between(self, first: Labels, second: Labels) -> Labels | None:
        """The corner midway between each pair, or None if there would be too many corners."""
        edges, which = np.unique(first * MOST_CORNERS + second, return_inverse=True)
        numbers = []
        for point in self.points[np.array(np.divmod(edges, MOST_CORNERS))].mean(axis=0):
            if point.tobytes() not in self._numbers:
                if self.count == MOST_CORNERS:
                    return None
                self._add(point)
            numbers.append(self._numbers[point.tobytes()])
        return np.array(numbers)[which]

    def _add(self, point: Array) -> None:
        margins, surplus = self._raise_bound(point)
        room = _largest_shift(margins, self.bound)
        self.surpluses.append(surplus)
        self.points[self.count], self.room[self.count] = point, room / self.unit**2
        self._numbers[point.tobytes()] = self.count
        self.count += 1

    def _raise_bound(self, point: Array) -> tuple[Array, float]:
        """Keep the bound `slack` above G at `point`, and return the margins and G there."""
        margins = self._margins(point * self.unit)
        surplus = float(np.maximum(margins, 0).mean())
        if surplus + self._slack > self.bound:
            self.bound, self.best = surplus + self._slack, point * self.unit
        return margins, surplus


def _largest_shift(margins: Array, bound: float) -> float:
    """The s at which the mean of (margins + s)⁺ equals `bound`. It is a water level."""
    total = bound * len(margins)
    if earning := np.count_nonzero(margins > 0):
        # Newton's step from 0 overshoots s, so the margins that it leaves negative need no sorting.
        too_far = (total - np.maximum(margins, 0).sum()) / earning
        margins = margins.compress(margins >= -too_far)
    levels = (total + np.sort(-margins).cumsum()) / np.arange(1, len(margins) + 1)
    return float(levels.min())


def _is_settled(points: Array, room: Array) -> NDArray[np.bool_]:
    """For each piece, whether some c has ‖u − c‖² within the room of every corner u.

    Any c will do. It starts at the centroid, and moves towards the corner of largest excess.
    """
    rows, centres = np.arange(len(points)), points.mean(axis=1)
    settled = np.zeros(len(points), bool)
    for step in range(8):
        offsets = points - centres[:, None]
        excess = np.einsum("pun,pun->pu", offsets, offsets) - room
        settled |= excess.max(axis=1) <= 0
        centres += offsets[rows, excess.argmax(axis=1)] / (step + 6)
    return settled


def _longest_edges(points: Array) -> tuple[Labels, Labels]:
    """For each piece, the positions of the two corners that are farthest apart."""
    first, second = np.triu_indices(points.shape[1], 1)
    longest = np.square(points[:, first] - points[:, second]).sum(axis=2).argmax(axis=1)
    return first[longest], second[longest]
