"""The designs that `compare` knows by name, and how it calls a design function of the reader's."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, true_or_false
from taskq.mathematics.links.channels import checked_link
from taskq.mathematics.lloyd.iteration import best_run
from taskq.mathematics.scheduling.base import TERMS
from taskq.mathematics.scheduling.design import design, fit
from taskq.mathematics.scheduling.goals import Goal, lp_goal, with_goal
from taskq.mathematics.scheduling.goq_design import design_goq
from taskq.mathematics.scheduling.methods import METHODS
from taskq.mathematics.scheduling.posing import budget_problem
from taskq.mathematics.scheduling.precoding.design import design_precoded
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.saving import PRECODED_METHODS
from taskq.mathematics.scheduling.start_up import StartUp
from taskq.mathematics.scheduling.task_lloyd import MeanRule, fit_task_loss

#: Takes loads, levels, the budget and any options that it names; returns a quantizer or actions.
Designer = Callable[..., Any]
Contenders = Iterable[str | Designer] | Mapping[str, str | Designer]


def _start_up(what: str, loads: Array, levels: int, budget: float, **options: Any) -> StartUp:
    plain, t = budget_problem(what, loads, budget, **{name: options.get(name) for name in TERMS})
    problem = with_goal(options.get("goal"), plain)
    return StartUp.checked(problem, t, levels, **options_for(StartUp.checked, options))


def _by_design(
    loads: Array, levels: int, budget: float, method: str, goal: Goal | None = None, **options: Any
) -> Quantizer:
    """A method of `design`. Under a goal whose oracle is not water-filling, it uses that oracle."""
    if goal is not None:
        start = _start_up("a goal", loads, levels, budget, goal=goal, **options)
        best = start.problem.oracle(start.loads)
        if np.abs(best - start.filled).max() > 1e-4 * budget:
            return _by_goals_oracle(start, best, goal, method, options)
    return design(loads, levels, budget, method, **options_for(design, options))


def _by_goals_oracle(
    start: StartUp, best: Array, goal: Goal, method: str, options: dict[str, Any]
) -> Quantizer:
    link = checked_link(options.get("channel"), options.get("rate_weight", 0), start.levels)
    refine = true_or_false("refine", options.get("refine", False))
    if method != "centroid":
        return fit(start, method, refine, link)
    if refine or link.channel is not None or link.rate_weight:
        raise ValueError(
            "'centroid' under a goal with an oracle of its own takes no refine, channel or "
            "rate_weight; leave them out, or give an AffineProblem if the cost is affine"
        )
    starts = [best[rows] for rows in start.rows()] if start.init is None else start.starts()
    rule = MeanRule(goal, start.loads, start.weights, start.problem.budget, start.problem.caps)
    return start.quantizer(best_run(rule, starts, start.max_iter), method)


def _task_loss_lloyd(loads: Array, levels: int, budget: float, **options: Any) -> Quantizer:
    """`design_for`, under the goal or else under the quadratic cost with all its terms."""
    plain = all(options.get(name) is None for name in ("goal", "floors", "prices", "slot_weights"))
    options |= {"goal": lp_goal(2)} if plain else {}
    return fit_task_loss(_start_up("the method 'task'", loads, levels, budget, **options))


DESIGNERS: dict[str, Designer] = {
    **{name: partial(_by_design, method=name) for name in METHODS},
    "task": _task_loss_lloyd,
    "goq": partial(design_goq, cheapest=False),
    "goq_10": partial(design_goq, cheapest=True),
    **{name: partial(design_precoded, method=name) for name in PRECODED_METHODS},
}


def check_options(designers: Mapping[str, Designer], options: Mapping[str, Any]) -> None:
    """Refuse an option that no method takes, and a precoded design without `dimensions`."""
    known = {*options_for(design, options), "goal"} - {"method"}
    for name, designer in designers.items():
        if designer not in [DESIGNERS[ours] for ours in (*METHODS, "task")]:  # these use design's
            known |= set(options_for(designer, options))
        needed = inspect.signature(designer).parameters.get("dimensions")
        if needed and needed.default is needed.empty and "dimensions" not in options:
            raise ValueError(f"dimensions is missing; give the features that {name!r} may keep")
    if unknown := set(options) - known:
        raise TypeError(f"no method takes the option {min(unknown)!r}; correct or remove it")


def named(methods: Contenders) -> dict[str, Designer]:
    """Each method's name and design function."""
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        listed = [methods] if isinstance(methods, str) or callable(methods) else methods
        pairs = [(m if isinstance(m, str) else getattr(m, "__name__", "own"), m) for m in listed]
    found: dict[str, Designer] = {}
    for name, method in pairs:
        designer = DESIGNERS.get(method) if isinstance(method, str) else method
        if not callable(designer):
            raise ValueError(
                f"methods holds {method!r}; give a design function, or one of "
                f"{', '.join(map(repr, DESIGNERS))}"
            )
        if name in ("K", "ratio") or found.setdefault(name, designer) is not designer:
            raise ValueError(
                f"methods uses the name {name!r}, which is taken; give a dict of names and methods"
            )
    if not found:
        raise ValueError("methods is empty; give at least one")
    return found


def options_for(designer: Designer, options: Mapping[str, Any]) -> dict[str, Any]:
    """The `options` that `designer` takes: those that it names, or all if it has ``**options``.

    An argument that `functools.partial` has fixed is left as it is.
    """
    fixed = designer.keywords if isinstance(designer, partial) else {}
    parameters = inspect.signature(designer).parameters
    takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    taken = (name for name in options if takes_all or name in parameters)
    return {name: options[name] for name in taken if name not in fixed}
