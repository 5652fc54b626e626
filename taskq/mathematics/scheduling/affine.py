"""The reader's own problem: any oracle, and any cost that is affine in the source."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, drowned, returned, rounding_error, slot_array
from taskq.mathematics.lloyd.nearest import nearest_site
from taskq.mathematics.scheduling.affine_rule import AffineRule
from taskq.mathematics.scheduling.base import CostProblem
from taskq.mathematics.slot_names import names_of
from taskq.progress import progress_line

_MOST_BATCHES, _LEAST_BATCH = 100, 16  # of loads for the oracle, so that progress can be shown


@dataclass(frozen=True, repr=False)
class AffineProblem:
    r"""A problem of your own, which may stand wherever the budget stands.

    Prop. 5 holds for any set of actions, if the cost has the form

    .. math:: f(t, a) = g(t) + t^\top m(a) + h(a).

    A design tests that form on the training loads, and that none of its actions beats the oracle.
    It calls the oracle once for each training load, and then once for each cell in an iteration.

    Args:
        cost: Takes sources of shape (n, d) and actions of shape (n, r), and returns the n costs.
        oracle: Takes sources of shape (n, d), and returns their best actions, of shape (n, r).
        project: Takes points of shape (n, r) to the nearest allowed actions. The method
            ``"oracle"`` applies it to each cell's mean action, so give ``lambda a: a`` if means
            are allowed. Without it, that method sends the nearest action that the oracle returned
            in training. A design also checks `init` with it. Any other action that you give is
            taken to be allowed.

    >>> import numpy as np
    >>> import taskq
    >>> buy_one = taskq.AffineProblem(
    ...     cost=lambda prices, a: (prices * a).sum(axis=1),
    ...     oracle=lambda prices: np.eye(3)[prices.argmin(axis=1)],
    ... )
    >>> taskq.design([[1, 2, 9], [9, 2, 1]], levels=1, budget=buy_one).actions.tolist()
    [[0.0, 1.0, 0.0]]
    """

    cost: Callable[[Array, Array], ArrayLike]
    oracle: Callable[[Array], ArrayLike]
    project: Callable[[Array], ArrayLike] | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not callable(value) and (value is not None or name != "project"):
                raise ValueError(f"{name} is {reprlib.repr(value)}; give a function")

    def __repr__(self) -> str:
        return f"AffineProblem({getattr(self.oracle, '__name__', '...')})"


class PosedAffine(CostProblem):
    """An `AffineProblem` on given slots. The reader's functions get copies, which they may change.

    Attributes:
        solved: Called with the number of loads in each batch that the oracle has solved.
    """

    budget: AffineProblem
    convex = actions_have_slots = False
    code = "an AffineProblem"

    def __init__(self, slots: int | Sequence[Any], own: AffineProblem) -> None:
        super().__init__(slots)
        self.budget = own
        self.solved: Callable[[int], None] | None = None

    def as_actions(self, name: str, value: ArrayLike) -> Array:
        """Validate an argument as actions. Whether they are allowed is not known here."""
        named_as_slots = self.names and set(names_of(value) or ()) == set(self.names)
        return self.as_loads(name, value) if named_as_slots else slot_array(name, value)

    def costs(self, t: Array, a: Array) -> Array:
        """The cost for each row of `t`, of one action or of one action a row."""
        each = np.broadcast_to(a, (len(t), a.shape[-1]))
        answer = np.asarray(self.budget.cost(t.copy(), each.copy()))
        if answer.dtype == np.float32:
            self.rounding = 1e-5
        return returned("cost", answer, (len(t),))

    def oracle(self, t: Array) -> Array:
        """The best action for each load, which lies along the last axis."""
        rows = t.reshape(-1, t.shape[-1])
        found: list[Array] = []
        step = max(len(rows) // _MOST_BATCHES, _LEAST_BATCH) if self.solved else len(rows)
        for batch in np.array_split(rows, max(len(rows) // step, 1)):
            answer = np.array(self.budget.oracle(batch.copy()))
            first = found[0] if found else answer  # all batches must have its width
            width = first.shape[-1] if answer.ndim > 1 else 1
            found.append(returned("oracle", answer, (len(batch), width)))
            if self.solved:
                self.solved(len(batch))
        return np.concatenate(found).reshape(*t.shape[:-1], -1)

    def project(self, points: Array) -> Array:
        """The allowed action nearest to each row."""
        own = self.budget.project
        return points if own is None else returned("project", own(points.copy()), points.shape)

    def projection(self, best: Array) -> Callable[[Array], Array]:
        """The reader's `project`, or else the choice of the nearest of the oracle's answers."""
        if self.budget.project is not None:
            return self.project
        offsets = best - best[0]
        return lambda means: best[nearest_site(means - best[0], offsets)]

    def rule(self, t: Array, weights: Array, best: Array) -> AffineRule:
        """Prop. 5's two steps. The rule refuses a cost that is not affine."""
        return AffineRule(self, t, weights, best)

    def verify(self, rule: Any, t: Array, best: Array, actions: Array) -> None:
        """Raise ValueError if an action beats the oracle, or if `rule` has misjudged its cost."""
        if isinstance(rule, AffineRule):
            rule.verify(actions)
            return
        excess = self.excess(t, best)
        for action in actions:
            excess(self.costs(t, action))

    @contextmanager
    def showing_progress(self, count: int) -> Iterator[None]:
        """In a notebook, count the answers of the oracle."""
        done = 0

        def solved(more: int) -> None:
            nonlocal done
            done += more
            text = f"The oracle has answered for {min(done, count):,} of {count:,} loads"
            if done > count:
                text += f", and then for {done - count:,} means of cells"
            show(f"{text}.")

        with progress_line() as show:
            self.solved = solved
            try:
                yield
            finally:
                self.solved = None

    def scorer(self, t: Array) -> Callable[[Array], Array]:
        """A function from actions, which must have the oracle's size, to these loads' losses."""
        best = self.oracle(t)
        excess = self.excess(t, best)
        return lambda a: excess(self.costs(t, slot_array("actions", a, best.shape[1])))

    def excess(self, t: Array, best: Array | None = None) -> Callable[[Array], Array]:
        """A function from these loads' costs to their losses. `best` is the oracle's answer."""
        best = self.oracle(t) if best is None else best
        least = self.costs(t, best)
        # A solver is not exact. Its error is judged against what the choice of action changes,
        # which two actions that lie far apart show for every load.
        far = best[np.abs(best - best[0]).sum(axis=1).argmax()]
        change = np.maximum(*(np.abs(self.costs(t, a) - least) for a in (best[0], far)))
        rounding = self.rounding
        if np.ptp(best, axis=0).max() <= 1e-6 * np.abs(best).max():
            rounding = max(rounding, 1e-6)
        elif drowned(least, change):
            raise rounding_error(least, change)
        tolerance = 1e-6 * change + rounding * np.abs(least)
        if tolerance.any():  # a small load gets the tolerance of most, but never an outlier's
            tolerance = tolerance.clip(min=np.quantile(tolerance[tolerance > 0], 0.9))

        def losses(costs: Array) -> Array:
            if (beaten := costs < least - tolerance).any():
                raise ValueError(
                    f"oracle does not return the best action: another costs up to "
                    f"{(least - costs).max():.3g} less, for {beaten.sum()} of {len(t)} loads; "
                    "correct it or tighten its tolerance, and check that init and project give "
                    "allowed actions only"
                )
            return np.maximum(costs - least, 0)

        return losses
