"""The protocol of the paper's Figure 2: matched starts, then the task loss on held-out loads."""

from __future__ import annotations

import copy
import inspect
import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.experiments import ratios
from taskq.experiments.baselines import Designer, Methods, check_options, named, options_for
from taskq.experiments.study import Study
from taskq.mathematics.arguments import (
    MOST_LEVELS,
    Array,
    Labels,
    real_number,
    sample_array,
    whole_number,
)
from taskq.mathematics.links.channels import checked_channel
from taskq.mathematics.links.link import entropy
from taskq.mathematics.scheduling.base import TERMS
from taskq.mathematics.scheduling.make_problem import BudgetLike, make_problem
from taskq.mathematics.scheduling.methods import METHODS
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.slot_names import slots_of

_MOST_SEEDS = _MOST_SIZES = 1000


@dataclass(frozen=True)
class Comparison:
    """Designs with the same number of levels, scored on the same held-out loads."""

    levels: int
    quantizers: dict[str, Any]  #: by method
    losses: dict[str, Array]  #: by method, the task loss of each held-out load
    #: With a `rate_weight`, the entropy in bits of each method's index on the held-out loads.
    bits: dict[str, float] | None = None
    #: Whether a loss has the unit of a squared action, which then sets the size of its rounding.
    is_quadratic: bool = True

    def __repr__(self) -> str:
        scores = []
        for method in self.losses:
            bits = "" if self.bits is None else f" at {self.bits[method]:.2f} bits"
            scores.append(f"{method} {self.distortion(method):#.3g}{bits}")
        return f"<Comparison at K={self.levels}, distortions: {', '.join(scores)}>"

    def distortion(self, method: str) -> float:
        """Return the mean held-out task loss of `method`."""
        return float(self.losses[method].mean())

    def ratio(self, method: str = "oracle", base: str = "centroid") -> float:
        """Return the distortion of `method` over that of `base`; see `loss_ratio`."""
        actions = self.quantizers[base].actions
        budget = float(np.abs(actions).sum(axis=1).max()) if self.is_quadratic else 0.0
        return loss_ratio(self.distortion(method), self.distortion(base), budget)

    def ratio_error(
        self, method: str = "oracle", base: str = "centroid", batches: ArrayLike | None = None
    ) -> float:
        """Return the standard error of `ratio` that is due to the held-out sample alone.

        It is found by the delta method for paired samples, and leaves out the luck of training.
        It is for independent loads. For consecutive days, give `batches` a label for each load,
        such as its month: only whole batches then count as independent.
        """
        top, bottom = self.losses[method].ravel(), self.losses[base].ravel()
        if not math.isfinite(self.ratio(method, base)) or not bottom.any():
            return math.nan
        return ratios.mean_error(ratios.ratio_residuals(top, bottom), batches)[0]

    def row(self) -> dict[str, float]:
        """Return K, each method's distortion and, if both ran, the ratio of oracle to centroid.

        With a `rate_weight`, each method also has its bits, as in ``centroid_bits``.
        """
        row: dict[str, float] = {"K": self.levels}
        for method in self.losses:
            row[method] = self.distortion(method)
            if self.bits is not None:
                row[f"{method}_bits"] = self.bits[method]
        if "oracle" in row and "centroid" in row:
            row["ratio"] = self.ratio()
        return row


def compare(
    train: ArrayLike,
    test: ArrayLike,
    levels: int | Iterable[int],
    budget: BudgetLike,
    methods: Methods = METHODS,
    *,
    seeds: int | Iterable[int] | None = None,
    **options: Any,
) -> Any:
    """Design by each of `methods` on `train`, and score all by one loss on `test`.

    Args:
        train: Training loads, of shape (samples, N).
        test: Held-out loads. If they are days, keep them in order.
        levels: The number of actions K, or a list of them.
        budget: The energy E that each action places, or another problem, as in `design`.
        methods: Names and functions, or a dict that gives each a name. The names are `design`'s
            ``"centroid"``, ``"oracle"`` and ``"load"``; ``"task"`` for `design_for`; ``"goq"``,
            and ``"goq_10"`` for its actions under encoder (10); and `design_precoded`'s
            ``"joint"``, ``"klt"`` and ``"klt_kmeans"``.

            A function is called with the loads, `levels`, `budget` and the options that it takes,
            apart from any that `functools.partial` has fixed. It returns K actions, of which each
            load then gets the cheapest. Or it returns a `Quantizer`, or any object that has
            ``actions`` and an ``encode(loads)`` that gives a row of them for each load. If it takes
            ``init`` but not ``restarts``, it is run from each of `design`'s sets of starting
            actions, and the result with the least training loss is kept.
        seeds: How many seeds to draw the starts with, or a list of them; 1,000 at most. Intervals
            need two or more, and five make them much narrower.
        options: `design`'s other arguments; ``goal``, a cost in place of the paper's; and
            ``dimensions``, for the precoded designs. Each method gets those that it takes. All
            are scored by the ``goal`` and over the ``channel``, and follow the goal's oracle.
            With a ``rate_weight``, every method must take it, and the result shows their bits.

    Returns:
        A `Comparison` of the quantizers and their held-out losses. For a list of levels or for
        `seeds`, a `Study` of such comparisons.

    >>> import taskq
    >>> loads = [[0, 10], [1, 0]]
    >>> taskq.compare(loads, loads, 1, budget=1).row()
    {'K': 1, 'centroid': 1.0, 'oracle': 5.0, 'load': 1.0, 'ratio': 5.0}
    """
    designers = named(methods)
    real_number("rate_weight", options.get("rate_weight", 0))
    check_options(designers, options)
    trial = _Trial(train, test, budget, options)
    if seeds is None and not np.iterable(levels):
        return trial.comparison(designers, whole_number("levels", levels), options)
    if seeds is not None and "seed" in options:
        raise ValueError("seed cannot be combined with seeds; give one of them")
    sizes = _distinct("levels", levels if np.iterable(levels) else [levels], 1, _MOST_SIZES)
    for size in sizes:
        whole_number("levels", size, most=MOST_LEVELS)
    if seeds is None:
        options_by_seed = [options]
    else:
        if not np.iterable(seeds):
            seeds = range(whole_number("seeds", seeds, most=_MOST_SEEDS))
        listed = _distinct("seeds", seeds, 0, _MOST_SEEDS)
        options_by_seed = [options | {"seed": seed} for seed in listed]
    return Study(
        {k: [trial.comparison(designers, k, each) for each in options_by_seed] for k in sizes}
    )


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


def _distinct(name: str, values: Any, least: int, longest: int) -> list[int]:
    found = [whole_number(name, value, least) for value in islice(values, longest + 1)]
    if len(found) > longest:
        raise ValueError(f"{name} holds over {longest} numbers; give at most that many")
    if not found or len(set(found)) < len(found):
        raise ValueError(f"{name} is {found}; give one or more numbers, each of them once")
    return found


class _Trial:
    """What all methods share: the loads, the problem with its goal, and the channel."""

    def __init__(
        self, train: ArrayLike, test: ArrayLike, budget: BudgetLike, options: dict[str, Any]
    ) -> None:
        self._t = sample_array("loads", train)
        self._train = train if hasattr(train, "columns") else self._t  # a table keeps its names
        terms = {name: options.get(name) for name in TERMS}
        self._problem = make_problem(slots_of(train, self._t), budget, options.get("goal"), **terms)
        self._channel = options.get("channel")
        self._test = self._problem.as_loads("loads", test)
        self._held_out = self._scorer(self._test)

    def comparison(
        self, designers: dict[str, Designer], levels: int, options: dict[str, Any]
    ) -> Comparison:
        """Design by each method, and score it on the held-out loads."""
        if self._channel is not None:
            self._channel = checked_channel(self._channel, levels)
        counts = options_for(TrainingSet.checked, options)
        training = TrainingSet.checked(self._problem, self._t, levels, **counts)
        made = {
            name: self._designed(name, designer, training, options)
            for name, designer in designers.items()
        }
        losses = {name: self._held_out(q) for name, q in made.items()}
        bits = None
        if options.get("rate_weight"):
            bits = {name: self._bits(q) for name, q in made.items()}
        return Comparison(levels, made, losses, bits, self._problem.is_quadratic)

    def _designed(
        self, name: str, designer: Designer, training: TrainingSet, options: dict[str, Any]
    ) -> Any:
        """The quantizer that `designer` makes, from matched starts where it takes them."""

        def run(**init: Array) -> Any:
            given = options_for(designer, options | init)
            made = designer(self._train, training.levels, self._problem.budget, **given)
            return self._as_quantizer(name, made, training)

        takes = inspect.signature(designer).parameters
        if "init" not in takes or "restarts" in takes or training.init is not None:
            return run()
        losses = self._scorer(training.loads)

        def objective(q: Any) -> float:
            loss = float(np.average(losses(q), weights=training.weights))
            if not options.get("rate_weight"):
                return loss
            mass = np.bincount(_labels(q, training.loads), training.weights)
            return loss + options["rate_weight"] * entropy(mass.astype(float))

        return min((run(init=actions) for actions in training.starts()), key=objective)

    def _scorer(self, loads: Array) -> Callable[[Any], Array]:
        """A function from a quantizer to the task loss of each of these loads."""
        t = loads.reshape(-1, loads.shape[-1])
        score = self._problem.scorer(t)

        def losses(q: Any) -> Array:
            labels, actions = _labels(q, t), np.asarray(q.actions, float)
            if self._channel is None:
                return score(actions[labels]).reshape(loads.shape[:-1])
            decoder = q if isinstance(q, Quantizer) else Quantizer.of(self._problem, actions)
            expected = np.zeros(len(t))
            for arriving, action in enumerate(decoder.actions_over(self._channel)):
                expected += self._channel[labels, arriving] * score(action)
            return expected.reshape(loads.shape[:-1])

        return losses

    def _bits(self, q: Any) -> float:
        labels = _labels(q, self._test.reshape(-1, self._test.shape[-1]))
        return entropy(np.bincount(labels).astype(float))

    def _as_quantizer(self, name: str, made: Any, training: TrainingSet) -> Any:
        """`made` as a quantizer, if its actions are feasible and no more than the levels."""
        has_encoder = hasattr(made, "encode") and hasattr(made, "actions")
        given = made.actions if has_encoder else made
        actions = self._problem.as_actions(f"the result of {name}", given)
        levels, own_levels = training.levels, getattr(made, "levels", len(actions))
        if actions.ndim != 2 or own_levels > levels:
            raise ValueError(
                f"the result of {name} has shape {actions.shape}; "
                f"return a row for each of at most {levels} actions"
            )
        if self._channel is not None and own_levels < levels:
            raise ValueError(
                f"the result of {name} has {len(actions)} actions; "
                f"return one for each of the channel's {levels} indices"
            )
        q = made if has_encoder else Quantizer.of(self._problem, actions)
        if self._channel is not None and isinstance(q, Quantizer) and q.shares is None:
            q = copy.copy(q)  # the action for a lost message depends on the training loads
            q.shares, centroids = training.cells(q.encode(training.loads))
            q.centroids = training.with_empty_cells_filled(q.shares, centroids, q.actions)
        return q


def _labels(q: Any, t: Array) -> Labels:
    """What the encoder of `q`, which may be the reader's own, sends for the loads `t`."""
    labels, levels = np.asarray(q.encode(t)), getattr(q, "levels", len(q.actions))
    is_whole = labels.shape == (len(t),) and labels.dtype.kind in "iu"
    if not is_whole or labels.min() < 0 or labels.max() >= levels:
        raise ValueError(
            f"encode of {type(q).__name__} returned {reprlib.repr(labels.tolist())} for {len(t)} "
            f"loads; return one integer for each load, from 0 to {levels - 1}"
        )
    return labels.astype(np.intp, copy=False)
