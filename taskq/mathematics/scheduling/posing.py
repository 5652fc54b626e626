"""Build one problem from the arguments of a public function. Only that object travels inward."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, sample_array, slot_array
from taskq.mathematics.scheduling.actions.base import ActionSet
from taskq.mathematics.scheduling.affine import AffineProblem, PosedAffine
from taskq.mathematics.scheduling.base import BaseProblem
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.slot_names import names_of

#: What may stand in the place of the budget.
BudgetLike = float | ActionSet | AffineProblem


def posed(slots: int | Sequence[Any], budget: BudgetLike, **terms: Any) -> BaseProblem:
    """The problem for these slots. The other arguments are those of `design`."""
    if not isinstance(budget, AffineProblem):
        return Problem(slots, budget, **terms)
    if given := [name for name, term in terms.items() if term is not None]:
        raise ValueError(
            f"{' and '.join(given)} cannot be combined with an AffineProblem; "
            "write limits, prices and weights into its cost and its oracle"
        )
    return PosedAffine(slots, budget)


def posed_on(loads: ArrayLike, budget: BudgetLike, **terms: Any) -> tuple[BaseProblem, Array]:
    """The problem whose slots are the columns of `loads`, and those loads as an array."""
    if not isinstance(budget, AffineProblem):
        return Problem.of(loads, budget, **terms)
    t = slot_array("loads", loads)
    return posed(names_of(loads) or t.shape[-1], budget, **terms), t


def posed_on_samples(
    loads: ArrayLike, budget: BudgetLike, **terms: Any
) -> tuple[BaseProblem, Array]:
    """`posed_on` for training loads, which must have a row for each sample."""
    t = sample_array("loads", loads)
    return posed(names_of(loads) or t.shape[1], budget, **terms), t


def budget_problem(
    what: str, loads: ArrayLike, budget: BudgetLike, **terms: Any
) -> tuple[Problem, Array]:
    """The problem and the matrix of loads, for a method `what` that needs a plain budget."""
    if isinstance(budget, ActionSet | AffineProblem):
        raise ValueError(
            f"budget is {budget!r}, which {what} does not cover; give a number, with any limits "
            "as caps and floors, or use design, which takes every problem"
        )
    t = sample_array("loads", loads)
    return Problem(names_of(loads) or t.shape[1], budget, **terms), t
