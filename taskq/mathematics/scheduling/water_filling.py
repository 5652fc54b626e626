"""The oracle of the scheduling problem, eq. (8), and the task loss, eq. (11)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, slot_array
from taskq.mathematics.scheduling.make_problem import BudgetLike, make_problem
from taskq.mathematics.slot_names import slots_of


def water_fill(
    loads: ArrayLike,
    budget: BudgetLike,
    caps: ArrayLike | None = None,
    *,
    floors: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    slot_weights: ArrayLike | None = None,
) -> Array:
    r"""Return the schedule that spends `budget` at the least cost: eq. (8).

    The cost is :math:`\sum_n w_n (t_n + a_n)^2 + \pi_n a_n`. The paper has w = 1, π = 0, floors
    of 0 and no caps, and then the schedule leaves the total load as flat as it can be.

    .. math:: \phi^*_n(t) = \mathrm{clip}\Bigl(\frac{\lambda - \pi_n/2}{w_n} - t_n\Bigr),
              \qquad \mathbf 1^\top\phi^*(t) = E.

    Args:
        loads: Loads t, of shape (..., N). They may be negative.
        budget: The energy E to place. It must be above 0 unless `floors` is given. Or a
            `Charger`, a `Battery` or an `AffineProblem`, whose best action is returned.
        caps: The most that a slot may take. This and the next three are one number or N.
        floors: The least that a slot must take. It may be negative.
        prices: The price π of a unit of energy.
        slot_weights: The weights w, all above 0.

    Returns:
        The schedules, in float64, along the last axis.

    >>> import taskq
    >>> taskq.water_fill([0, 0.5, 1], 1)
    array([0.75, 0.25, 0.  ])
    >>> taskq.water_fill([0, 0.5, 1], 1, caps=0.5)
    array([0.5, 0.5, 0. ])
    >>> taskq.water_fill([0, 0.5, 1], 0, floors=-1)
    array([ 0.5,  0. , -0.5])
    """
    t = slot_array("loads", loads)
    terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
    problem = make_problem(slots_of(loads, t), budget, **terms)
    return problem.oracle(problem.within_range(t))


def task_loss(
    loads: ArrayLike,
    actions: ArrayLike,
    budget: BudgetLike,
    caps: ArrayLike | None = None,
    *,
    floors: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    slot_weights: ArrayLike | None = None,
) -> Array:
    r"""Return what an action costs beyond the best one, :math:`f(t,a) - f(t,\phi^*(t))`.

    Subtracting the two costs would lose every digit when loads are large, so the loss is
    evaluated as eq. (11), whose terms are all non-negative. For the paper's problem that is

    .. math:: \ell(t,a) = \|a-\phi^*(t)\|^2 + 2\sum_n (t_n-\lambda)^+ a_n.

    Args:
        loads: Loads t, of shape (..., N).
        actions: Feasible actions a, of a shape that broadcasts against `loads`.
        budget: As in `water_fill`.
        caps: As in `water_fill`.
        floors: As in `water_fill`.
        prices: As in `water_fill`.
        slot_weights: As in `water_fill`.

    Returns:
        One loss for each pair of a load and an action.

    >>> import taskq
    >>> float(taskq.task_loss([0, 10], [0.5, 0.5], 1))
    9.5
    """
    t = slot_array("loads", loads)
    terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
    problem = make_problem(slots_of(loads, t), budget, **terms)
    a = problem.as_actions("actions", actions)
    try:
        np.broadcast_shapes(t.shape[:-1], a.shape[:-1])
    except ValueError:
        raise ValueError(
            f"actions of shape {a.shape} do not pair with loads of shape {t.shape}; "
            "give one action, or one for each load"
        ) from None
    return problem.loss(problem.within_range(t), a)
