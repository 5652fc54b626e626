"""The protocol of the paper's Figure 2: matched starts, then the task loss on held-out loads."""

from __future__ import annotations

import copy
import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.experiments.contenders import Contenders, Designer, check_options, named, options_for
from taskq.experiments.study import Study
from taskq.mathematics.arguments import Array, whole_number
from taskq.mathematics.links.channels import checked_channel
from taskq.mathematics.scheduling.affine import AffineProblem
from taskq.mathematics.scheduling.base import TERMS
from taskq.mathematics.scheduling.goals import Goal, with_goal
from taskq.mathematics.scheduling.methods import METHODS
from taskq.mathematics.scheduling.posing import BudgetLike, posed_on_samples
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.start_up import StartUp


@dataclass(frozen=True)
class Comparison:
    """Designs with the same number of levels, scored on the same held-out loads."""

    levels: int
    quantizers: dict[str, Any]  #: by method
    losses: dict[str, Array]  #: by method, the task loss of each held-out load

    def distortion(self, method: str) -> float:
        """Return the mean held-out task loss of `method`."""
        return float(self.losses[method].mean())

    def ratio(self, method: str = "oracle", base: str = "centroid") -> float:
        """Return the distortion of `method` over that of `base`; see `loss_ratio`."""
        q = self.quantizers[base]
        budget = float(np.abs(q.actions).sum(axis=1).max())
        if isinstance(getattr(q, "budget", None), AffineProblem):
            budget = 0  # its actions say nothing of the size of its costs
        return loss_ratio(self.distortion(method), self.distortion(base), budget)

    def ratio_error(self, method: str = "oracle", base: str = "centroid") -> float:
        """Return the standard error of `ratio` that is due to the held-out sample alone.

        It is found by the delta method for paired samples, and leaves out the luck of training.
        """
        ratio, losses = self.ratio(method, base), self.losses[base].ravel()
        if len(losses) < 2 or not math.isfinite(ratio) or not losses.any():
            return math.nan
        residuals = self.losses[method].ravel() - ratio * losses
        return float(np.std(residuals, ddof=1) / math.sqrt(len(losses)) / losses.mean())

    def row(self) -> dict[str, float]:
        """Return K, each method's distortion and, if both ran, the ratio of oracle to centroid."""
        row = {"K": self.levels} | {method: self.distortion(method) for method in self.losses}
        return row | {"ratio": self.ratio()} if {"oracle", "centroid"} <= set(row) else row


def compare(
    train: ArrayLike,
    test: ArrayLike,
    levels: int | Iterable[int],
    budget: BudgetLike,
    methods: Contenders = METHODS,
    *,
    seeds: int | Iterable[int] | None = None,
    **options: Any,
) -> Any:
    """Design by each of `methods` on `train`, and score all by one loss on `test`.

    Args:
        train: Training loads, of shape (samples, N).
        test: Held-out loads.
        levels: The number of actions K, or a list of them.
        budget: The energy E that each action places, or another problem, as in `design`.
        methods: Names and functions, or a dict that gives each a name. The names are `design`'s
            ``"centroid"``, ``"oracle"`` and ``"load"``; ``"task"`` for `design_for`; ``"goq"``,
            and ``"goq_10"`` for its actions under encoder (10); and `design_precoded`'s
            ``"joint"``, ``"klt"`` and ``"klt_kmeans"``.

            A function is called with the loads, `levels`, `budget` and the options that it takes,
            apart from any that `functools.partial` has fixed. It returns a quantizer, or K actions
            of which each load then gets the cheapest. If it takes ``init`` but not ``restarts``,
            it is run from each of `design`'s sets of starting actions, and the result with the
            least training loss is kept.
        seeds: How many seeds to draw the starts with, or a list of them.
        options: `design`'s other arguments; ``goal``, a cost in place of the paper's; and
            ``dimensions``, for the precoded designs. Each method gets those that it takes. All
            are scored by the ``goal`` and over the ``channel``, and follow the goal's oracle.

    Returns:
        A `Comparison` of the quantizers and their held-out losses. For a list of levels or for
        `seeds`, a `Study` of such comparisons, with intervals.

    >>> import taskq
    >>> loads = [[0, 10], [1, 0]]
    >>> taskq.compare(loads, loads, 1, budget=1).row()
    {'K': 1, 'centroid': 1.0, 'oracle': 5.0, 'load': 1.0, 'ratio': 5.0}
    """
    designers = named(methods)
    check_options(designers, options)
    trial = _Trial(train, test, budget, options)
    if seeds is None and not np.iterable(levels):
        return trial.comparison(designers, whole_number("levels", levels), options)
    if seeds is not None and "seed" in options:
        raise ValueError("seed cannot be combined with seeds; give one of them")
    if seeds is not None and not np.iterable(seeds):
        seeds = range(whole_number("seeds", seeds))
    each = [{}] if seeds is None else [{"seed": s} for s in _distinct("seeds", seeds, least=0)]
    sizes = _distinct("levels", levels if np.iterable(levels) else [levels], least=1)
    return Study({k: [trial.comparison(designers, k, options | s) for s in each] for k in sizes})


def loss_ratio(distortion: float, base: float, budget: float) -> float:
    """Divide one distortion by another. A loss within rounding of 0 counts as 0, and 0/0 is 1.

    Args:
        distortion: The numerator.
        base: The denominator.
        budget: The energy E, which sets the size of the rounding.

    Returns:
        The ratio, which may be infinite.

    >>> from taskq.experiments.comparison import loss_ratio
    >>> loss_ratio(3, 2, budget=1), loss_ratio(1e-30, 1e-32, budget=1)
    (1.5, 1.0)
    """
    noise = 1e-20 * budget**2
    if base > noise:
        return distortion / base
    return math.inf if distortion > noise else 1.0


def _distinct(name: str, values: Any, least: int) -> list[int]:
    found = [whole_number(name, value, least) for value in values]
    if not found or len(set(found)) < len(found):
        raise ValueError(f"{name} is {found}; give one or more numbers, each of them once")
    return found


class _Trial:
    """What all methods share: the loads, the problem with its goal, and the channel."""

    def __init__(
        self, train: ArrayLike, test: ArrayLike, budget: BudgetLike, options: dict[str, Any]
    ) -> None:
        terms = {name: options.get(name) for name in TERMS}
        plain, self._t = posed_on_samples(train, budget, **terms)
        self._train = train if hasattr(train, "columns") else self._t  # a table keeps its names
        goal, self._channel = options.get("goal"), options.get("channel")
        if isinstance(goal, Goal) and goal.oracle is None:  # ratios of raw costs mislead
            goal = replace(goal, oracle="solver")
        self._problem = with_goal(goal, plain)
        self._held_out = self._scorer(plain.as_loads("loads", test))

    def comparison(
        self, designers: dict[str, Designer], levels: int, options: dict[str, Any]
    ) -> Comparison:
        """Design by each method, and score it on the held-out loads."""
        if self._channel is not None:
            self._channel = checked_channel(self._channel, levels)
        made = {name: self._designed(name, d, levels, options) for name, d in designers.items()}
        return Comparison(levels, made, {name: self._held_out(q) for name, q in made.items()})

    def _designed(self, name: str, designer: Designer, levels: int, options: dict[str, Any]) -> Any:
        """The quantizer that `designer` makes, from matched starts where it takes them."""
        takes = inspect.signature(designer).parameters

        start = StartUp.checked(
            self._problem, self._t, levels, **options_for(StartUp.checked, options)
        )

        def run(**init: Array) -> Any:
            given = options_for(designer, options | init)
            made = designer(self._train, levels, self._problem.budget, **given)
            return self._as_quantizer(name, made, start)

        if "init" not in takes or "restarts" in takes or options.get("init") is not None:
            return run()
        losses = self._scorer(start.loads)
        return min((run(init=a) for a in start.starts()), key=lambda q: start.weights @ losses(q))

    def _scorer(self, loads: Array) -> Callable[[Any], Array]:
        """A function from a quantizer to the task loss of each of these loads."""
        t = loads.reshape(-1, loads.shape[-1])
        score = self._problem.scorer(t)

        def losses(q: Any) -> Array:
            labels, actions, channel = q.encode(t), np.asarray(q.actions, float), self._channel
            if channel is None:
                return score(actions[labels]).reshape(loads.shape[:-1])
            if not isinstance(q, Quantizer):
                q = Quantizer.of(self._problem, actions)
            arrivals = zip(channel.T, q.actions_over(channel), strict=True)
            return np.reshape(
                sum(chance[labels] * score(a) for chance, a in arrivals), loads.shape[:-1]
            )

        return losses

    def _as_quantizer(self, name: str, made: Any, start: StartUp) -> Any:
        """`made` as a quantizer, if its actions are feasible and no more than the levels."""
        whole, levels = hasattr(made, "encode") and hasattr(made, "actions"), start.levels
        actions = self._problem.as_actions(f"the result of {name}", made.actions if whole else made)
        if actions.ndim != 2 or getattr(made, "levels", len(actions)) > levels:
            raise ValueError(
                f"the result of {name} has shape {actions.shape}; "
                f"return a row for each of at most {levels} actions"
            )
        if self._channel is not None and getattr(made, "levels", len(actions)) < levels:
            raise ValueError(
                f"the result of {name} has {len(actions)} actions; "
                f"return one for each of the channel's {levels} indices"
            )
        q = made if whole else Quantizer.of(self._problem, actions)
        if self._channel is not None and isinstance(q, Quantizer) and q.shares is None:
            q = copy.copy(q)  # the action for a lost message depends on the training loads
            q.shares, q.centroids = start.cells(q.encode(start.loads))
            start.fill_empty_cells(q)
        return q
