"""The designs that `compare` knows by name, and how it calls a design function of the reader's."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import sample_array, true_or_false
from taskq.mathematics.links.channels import checked_link
from taskq.mathematics.scheduling.base import TERMS
from taskq.mathematics.scheduling.design import design, fit
from taskq.mathematics.scheduling.goals import Goal
from taskq.mathematics.scheduling.goq_design import design_goq
from taskq.mathematics.scheduling.make_problem import BudgetLike, make_problem
from taskq.mathematics.scheduling.methods import METHODS
from taskq.mathematics.scheduling.precoding.design import design_precoded
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.saving import PRECODED_METHODS
from taskq.mathematics.scheduling.task_lloyd import fit_task_loss
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.slot_names import slots_of

#: Takes loads, levels, the budget and any options that it names; returns a quantizer or actions.
Designer = Callable[..., Any]
Methods = Iterable[str | Designer] | Mapping[str, str | Designer]


def _training_set(
    loads: ArrayLike, levels: int, budget: BudgetLike, options: dict[str, Any]
) -> TrainingSet:
    t = sample_array("loads", loads)
    terms = {name: options.get(name) for name in TERMS}
    problem = make_problem(slots_of(loads, t), budget, options.get("goal"), **terms)
    return TrainingSet.checked(problem, t, levels, **options_for(TrainingSet.checked, options))


def _by_design(
    loads: ArrayLike,
    levels: int,
    budget: BudgetLike,
    method: str,
    goal: Goal | None = None,
    **options: Any,
) -> Quantizer:
    """A method of `design`. Under a goal whose oracle is not water-filling, it uses that oracle."""
    if goal is not None:
        training = _training_set(loads, levels, budget, options | {"goal": goal})
        filled = training.problem.on_set("a goal").oracle(training.loads)
        if np.abs(training.best - filled).max() > 1e-4 * np.abs(filled).sum(axis=1).max():
            link = checked_link(options.get("channel"), options.get("rate_weight", 0), levels)
            refine = true_or_false("refine", options.get("refine", False))
            return fit(training, method, refine, link)
    return design(loads, levels, budget, method, **options_for(design, options))


def _task_loss_lloyd(
    loads: ArrayLike, levels: int, budget: BudgetLike, **options: Any
) -> Quantizer:
    """`design_for`, under the goal or else under the quadratic cost with all its terms."""
    return fit_task_loss(_training_set(loads, levels, budget, options))


DESIGNERS: dict[str, Designer] = {
    **{name: partial(_by_design, method=name) for name in METHODS},
    "task": _task_loss_lloyd,
    "goq": partial(design_goq, cheapest=False),
    "goq_10": partial(design_goq, cheapest=True),
    **{name: partial(design_precoded, method=name) for name in PRECODED_METHODS},
}


def check_options(designers: Mapping[str, Designer], options: Mapping[str, Any]) -> None:
    """Refuse an option that no method takes, and a method that lacks what it needs."""
    known = {*options_for(design, options), "goal"} - {"method"}
    for name, designer in designers.items():
        if designer not in [DESIGNERS[ours] for ours in (*METHODS, "task")]:  # these use design's
            known |= set(options_for(designer, options))
        needed = inspect.signature(designer).parameters.get("dimensions")
        if needed and needed.default is needed.empty and "dimensions" not in options:
            raise ValueError(f"dimensions is missing; give the features that {name!r} may keep")
        if options.get("rate_weight") and not _prices_bits(designer):
            raise ValueError(
                f"rate_weight cannot be given to the method {name!r}, which would spend more bits "
                "than the others; leave out one of the two. A function of your own takes it as "
                "an argument named rate_weight"
            )
    if unknown := set(options) - known:
        raise TypeError(f"no method takes the option {min(unknown)!r}; correct or remove it")


def _prices_bits(designer: Designer) -> bool:
    """Whether `designer` takes a `rate_weight`, or has one fixed."""
    if designer is _task_loss_lloyd:
        return False
    fixed = designer.keywords if isinstance(designer, partial) else {}
    return "rate_weight" in fixed or bool(options_for(designer, {"rate_weight": 0}))


def named(methods: Methods) -> dict[str, Designer]:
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
