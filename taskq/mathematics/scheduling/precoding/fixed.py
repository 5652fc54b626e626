"""Design a quantizer behind a precoder that is given."""

from collections.abc import Callable

import numpy as np

from taskq.mathematics.arguments import Array, sample_array
from taskq.mathematics.lloyd.iteration import Run
from taskq.mathematics.scheduling.precoding.training import training_for
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.training import TrainingSet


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

    start = TrainingSet.checked(cells.problem, loads, cells.levels)
    training = training_for(start)
    encoder = training.rebuilding(cells, precoder, regression)
    labels = encoder.labels(loads @ precoder.T)
    run = Run(training.best_actions(labels, cells.actions), labels, cells.history, cells.converged)
    return Quantizer.trained(start, run, "klt", precoder=precoder, encoder=encoder)
