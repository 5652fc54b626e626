"""Design a quantizer behind a precoder that is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taskq.mathematics.arguments import Array, Labels, sample_array
from taskq.mathematics.lloyd.iteration import Run
from taskq.mathematics.scheduling.encoders import AffineScores
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.precoding.training import GoalTraining, Training
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.start_up import StartUp


@dataclass(frozen=True)
class _Rebuilding:
    """The encoder of `cells`, applied to the load that is rebuilt from the features."""

    cells: Quantizer
    regression: Array
    offset: Array

    def labels(self, features: Array) -> Labels:
        return self.cells.encode(self.offset + features @ self.regression)


def design_behind(precoder: Array, loads: Array, design: Callable[[Array], Quantizer]) -> Quantizer:
    """Do what the method ``"klt"`` does, with `precoder` in place of the principal axes.

    Each load is rebuilt from its features by linear regression. `design` makes the cells from the
    rebuilt loads, and each cell then gets the best action for its true loads.
    """
    precoder = sample_array("precoder", precoder, loads.shape[1])
    mean = loads.mean(axis=0)
    features = (loads - mean) @ precoder.T
    regression = np.linalg.lstsq(features, loads - mean, rcond=None)[0]
    cells = design(mean + features @ regression)

    problem = cells.problem
    start = StartUp.checked(problem, loads, cells.levels)
    training: Training
    encoder: AffineScores | _Rebuilding
    if isinstance(problem, GoalProblem):
        training = GoalTraining(start, problem)
        encoder = _Rebuilding(cells, regression, mean - precoder @ mean @ regression)
    else:
        assert isinstance(problem, Problem)
        training = Training(start, problem)
        slopes = training.slopes(cells.actions) @ regression.T
        encoder = AffineScores(slopes, problem.loss(mean, cells.actions) - slopes @ precoder @ mean)
    labels = encoder.labels(loads @ precoder.T)
    run = Run(training.best_actions(labels, cells.actions), labels, cells.history, cells.converged)
    return start.quantizer(run, "klt", precoder=precoder, encoder=encoder)
