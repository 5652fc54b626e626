"""Notebook 14's comparison: the joint design and its baselines, on the same splits."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from taskq.experiments.comparison import loss_ratio
from taskq.experiments.repeated_splits import STARTS, Score, Split, Splits
from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.iteration import best_run
from taskq.mathematics.scheduling.design import design
from taskq.mathematics.scheduling.goals import Goal
from taskq.mathematics.scheduling.make_problem import make_problem
from taskq.mathematics.scheduling.precoding.design import design_precoded
from taskq.mathematics.scheduling.precoding.fixed import design_behind
from taskq.mathematics.scheduling.precoding.scores import leading_axes
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.task_lloyd import TaskLossRule, design_for
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.scheduling.water_filling import water_fill

#: Takes the training loads, the number of features and the budget; returns a row a feature.
Precoder = Callable[[Array, int, float], Array]


def _klt(loads: Array, count: int, _budget: float) -> Array:
    return leading_axes(loads - loads.mean(axis=0), count)


def _klt_no_level(loads: Array, count: int, budget: float) -> Array:
    return _klt(loads - loads.mean(axis=1, keepdims=True), count, budget)


def _oracle_pca(loads: Array, count: int, budget: float) -> Array:
    return _klt(water_fill(loads, budget), count, budget)


PRECODERS = {"klt": _klt, "klt_no_level": _klt_no_level, "oracle_pca": _oracle_pca}
DESIGNS = ("klt_kmeans", *PRECODERS, "joint")


class _RoughRule(TaskLossRule):
    """The task-loss iteration, with a decoder step that stops at a duality gap of 1%."""

    def __init__(self, goal: Goal, training: TrainingSet, budget: float) -> None:
        super().__init__(goal, training.loads, training.weights, budget, None, training.best)
        self._solver.tolerance = 0.01


@dataclass
class PrecodingStudy:
    """Scores each of `DESIGNS` at any number of features, and remembers the scores.

    Attributes:
        splits: The training and held-out loads.
        levels: The number of actions, K.
        budget: The energy E that each action places.
        goal: The cost, if it is not the paper's.
        restarts: The joint design's starts. The reference and the baselines get `STARTS` for each.
        refine: Whether the reference, and the cells behind a fixed precoder, are refined.
    """

    splits: Splits
    levels: int
    budget: float
    goal: Goal | None = None
    restarts: int = 1
    refine: bool = False
    _scores: dict[tuple[str, int], Score] = field(default_factory=dict, init=False)
    _references: dict[bytes, Quantizer] = field(default_factory=dict, init=False)

    @cached_property
    def reference(self) -> Score:
        """The score of the design without a precoder."""
        return self.splits.score(self._reference_design)

    def score(self, name: str, features: int) -> Score:
        """The score of one of `DESIGNS`."""
        if (name, features) not in self._scores:
            found = self.splits.score(lambda split: self._design(name, features, split))
            self._scores[name, features] = found
        return self._scores[name, features]

    def scores(self, features: int, others: Mapping[str, Precoder]) -> dict[str, Score]:
        """The scores of the baselines, of `others`, and then of ``"joint"`` and ``"none"``."""
        found = {name: self.score(name, features) for name in DESIGNS if name != "joint"}
        found |= {name: self._score_behind(other, features) for name, other in others.items()}
        return found | {"joint": self.score("joint", features), "none": self.reference}

    def best_design(self, features: int) -> str:
        """The one of `DESIGNS` with the least held-out loss."""
        return min(DESIGNS, key=lambda name: self.score(name, features).mean)

    def best_score(self, features: int) -> Score:
        """The score of `best_design`."""
        return self.score(self.best_design(features), features)

    def change(self, new: Score, old: Score) -> tuple[float, float | None]:
        """Return new / old − 1, and the margin of its 95% interval if it has one."""
        change = loss_ratio(new.mean, old.mean, self.budget) - 1
        if loss_ratio(old.mean, 0, self.budget) == 1:  # `old` loses nothing but rounding error
            return change, None
        margin = self.splits.ratio_margin(new, old)
        return change, None if math.isnan(margin) else margin

    def row(self, features: int, scores: Mapping[str, Score]) -> dict[str, Any]:
        """Each mean of `scores`, and the joint design's gain on the best baseline in percent."""
        joint = scores["joint"]
        baselines = [name for name in scores if name not in ("joint", "none")]
        best = min(baselines, key=lambda name: scores[name].mean)
        change, margin = self.change(joint, scores[best])
        best_by_split = np.min([scores[name].by_split for name in baselines], axis=0)
        return {
            "m": features,
            **{name: score.mean for name, score in scores.items()},
            "best_baseline": best,
            "gain": -100 * change,
            "margin": None if margin is None else 100 * margin,
            "wins": int(np.sum(joint.by_split < (1 - 1e-9) * best_by_split)),
        }

    def on_all_loads(self, name: str, features: int) -> Quantizer:
        """One of `DESIGNS`, trained with nothing held out."""
        first = self.splits.each[0]
        rows = np.arange(len(first.loads))
        return self._design(name, features, Split(first.loads, rows, rows[:0], first.seed))

    def _design(self, name: str, features: int, split: Split) -> Quantizer:
        if name in PRECODERS:
            return self._behind(PRECODERS[name], features, split)
        problem = split.train, self.levels, self.budget, features, self.goal
        if name == "klt_kmeans":
            starts = STARTS * self.restarts
            return design_precoded(*problem, method=name, restarts=starts, seed=split.seed)
        tried = [design_precoded(*problem, init=self._reference_design(split).actions)]
        if self.restarts > 1:
            tried.append(design_precoded(*problem, restarts=self.restarts - 1, seed=split.seed))
        return min(tried, key=lambda joint: joint.distortion(split.train))

    def _score_behind(self, precoder: Precoder, features: int) -> Score:
        return self.splits.score(lambda split: self._behind(precoder, features, split))

    def _behind(self, precoder: Precoder, features: int, split: Split) -> Quantizer:
        matrix = precoder(split.train, features, self.budget)
        return design_behind(matrix, split.train, lambda loads: self._lloyd(loads, split.seed))

    def _reference_design(self, split: Split) -> Quantizer:
        key = split.seen.tobytes() + str(split.seed).encode()
        if key not in self._references:
            self._references[key] = self._lloyd(split.train, split.seed)
        return self._references[key]

    def _lloyd(self, loads: Array, seed: int) -> Quantizer:
        """The one search that the reference and the baselines share."""
        problem, starts = (loads, self.levels, self.budget), STARTS * self.restarts
        if self.goal is None:
            return design(*problem, restarts=starts, refine=self.refine, seed=seed)
        # The runs need only rough actions to find their cells. The best is then finished exactly.
        posed = make_problem(loads.shape[1], self.budget, self.goal)
        training = TrainingSet.checked(posed, loads, self.levels, restarts=starts, seed=seed)
        rough = best_run(_RoughRule(self.goal, training, self.budget), training.starts())
        return design_for(self.goal, *problem, init=rough.sites)
