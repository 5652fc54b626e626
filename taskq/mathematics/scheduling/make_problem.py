"""Build the problem that a public function's arguments describe. Only that object goes inward."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from taskq.mathematics.scheduling.actions.base import ActionSet
from taskq.mathematics.scheduling.affine import AffineProblem, PosedAffine
from taskq.mathematics.scheduling.base import BaseProblem
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.problem import Problem

#: What may stand in the place of the budget.
BudgetLike = float | ActionSet | AffineProblem


def make_problem(
    slots: int | Sequence[Any], budget: BudgetLike, goal: Any = None, **terms: ArrayLike | None
) -> BaseProblem:
    """The problem with this number of slots, or with these names for them.

    `budget` and the four `terms` are as in `design`. A `Goal` replaces the quadratic cost.
    """
    problem: BaseProblem
    if isinstance(budget, AffineProblem):
        if given := [name for name, term in terms.items() if term is not None]:
            raise ValueError(
                f"{' and '.join(given)} cannot be combined with an AffineProblem; "
                "write limits, prices and weights into its cost and its oracle"
            )
        problem = PosedAffine(slots, budget)
    else:
        problem = Problem(slots, budget, **terms)
    return problem if goal is None else GoalProblem(goal, problem.on_set("a goal"))
