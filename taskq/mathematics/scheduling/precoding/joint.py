"""Design the precoder, the cells and the actions together, as a rule for the Lloyd iteration.

The decoder step is the usual one. The encoder step cannot send each load to its cheapest action,
since it sees only features. It refits scores of low rank, and keeps them if the true cost falls.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.iteration import Cells, Run, iterate
from taskq.mathematics.scheduling.encoders import AffineScores
from taskq.mathematics.scheduling.precoding.scores import (
    descend_softmin,
    leading_axes,
    regress,
    split,
)
from taskq.mathematics.scheduling.precoding.training import Training

_SHARPNESS = 25.0  # the mean gap from a load's lowest starting score to its others
_RIDGE = 0.5  # the penalty on the squared slopes, in units of the mean regret over the sample size
_LEAST_GAIN = 1e-3  # an encoder step that removes less of the regret ends the run
_PATIENCE = 2  # descents in one encoder step: the true cost may rise before it falls
_REGRESSIONS = 5  # rounds of regression and decoding that make a second start from a codebook
_TRIAL = 2  # iterations after which the leading run nearly always stays ahead
_SPLITS = 3  # attempts to put empty cells back to use


@dataclass(frozen=True)
class JointRun(Run):
    """A run with the encoder at which it ended. Its sites are the actions."""

    scores: AffineScores


class JointRule:
    """A `lloyd.Rule` for one run, whose sites are the actions.

    Attributes:
        scores: The current encoder, on the coordinates `points` of the training loads.
    """

    def __init__(self, training: Training, points: Array, rank: int, scores: AffineScores) -> None:
        self._training, self._points, self._rank, self.scores = training, points, rank, scores
        self.losses = training.losses

    def assign(self, sites: Array, previous: Cells | None) -> Cells:
        """The encoder step. It leaves the cells as they are unless it finds cheaper ones."""
        training = self._training
        if previous is not None:
            self._improve(_regrets(training, sites), previous)
        labels = self.scores.labels(self._points)
        cells = Cells.of(labels, self.losses(sites[labels]), training.weights, len(sites), previous)
        return replace(cells, settled=training.settled)

    def update(self, cells: Cells, sites: Array) -> Array:
        """The decoder step."""
        return self._training.best_actions(cells.labels, sites)

    def best_site(self, row: int) -> Array:
        """An action for an empty cell: load `row`, water-filled."""
        return self._training.problem.oracle(self._training.loads[row])

    def _improve(self, regrets: Array, cells: Cells) -> None:
        shares, each = self._training.shares, np.arange(len(self._points))
        present = shares @ regrets[cells.labels, each]
        if present <= 1e-12 * (shares @ regrets.mean(axis=0)):
            return
        costs, ridge = regrets / present, _RIDGE * float(shares @ shares)
        trial = self.scores
        for _ in range(_PATIENCE):
            trial = descend_softmin(trial, self._points, shares, costs, self._rank, ridge)
            if shares @ costs[trial.labels(self._points), each] < 1 - _LEAST_GAIN:
                self.scores = trial
                return


class JointSearch:
    """Runs of `JointRule` for `rank` features, from several starts.

    It works on the principal components of the loads, scaled halfway to equal variance. Unscaled,
    the descent is slow in the faint directions; fully scaled, it fits their noise.
    """

    def __init__(self, training: Training, rank: int, max_iter: int) -> None:
        self._training, self._rank, self._max_iter = training, rank, max_iter
        axes = principal_axes(training, min(training.loads.shape))
        spreads = np.sqrt(training.shares @ np.square(training.centred @ axes.T))
        real = spreads > max(1e-9 * spreads.max(), 1e-14 * np.abs(training.mean).max())
        axes, spreads = axes[real], spreads[real]
        # The first component may be an overall level of any size, which must not set the scale.
        wanted = np.minimum(spreads, spreads[:2].min(initial=np.inf))
        self._basis = axes.T * np.sqrt(len(wanted) * wanted / wanted.sum()) / spreads
        self._points = training.centred @ self._basis

    def runs(self, klt_actions: Array, codebooks: Iterable[Array]) -> Iterator[JointRun]:
        """Try every start for a few iterations, and finish the best third of those runs."""
        if not self._points.size:  # all loads are equal
            return
        length = min(_TRIAL, self._max_iter)
        trials = [self._run(*start, length) for start in self._starts(klt_actions, codebooks)]
        trials.sort(key=lambda trial: trial.objective)
        for trial in trials[: math.ceil(len(trials) / 3)]:
            if trial.converged or length == self._max_iter:
                yield trial
            else:
                rest = self._run(trial.scores, trial.sites, self._max_iter - length)
                yield replace(rest, history=np.append(trial.history, rest.history))

    def with_empty_cells_used(self, run: JointRun) -> JointRun:
        """Split the costliest cells into the empty ones and go on, as long as that gains."""
        training, levels = self._training, len(run.sites)
        for _ in range(_SPLITS):
            empty = np.setdiff1d(np.arange(levels), run.labels)
            if not len(empty):
                break
            losses = training.losses(run.sites[run.labels])
            costliest = np.argsort(-np.bincount(run.labels, training.shares * losses, levels))
            scores, actions = run.scores, run.sites.copy()
            for k, cell in zip(empty, costliest[~np.isin(costliest, empty)], strict=False):
                scores, actions[k] = split(scores, self._points, cell, k), actions[cell]
            trial = self._run(scores, actions, self._max_iter)
            if trial.objective >= run.objective - 1e-9 * abs(run.objective):
                break
            run = replace(trial, history=np.append(run.history, trial.history))
        return run

    def factored(self, scores: AffineScores) -> tuple[Array, AffineScores]:
        """The precoder behind `scores`, and the same encoder on that precoder's features."""
        slopes = (scores.slopes - scores.slopes.mean(axis=0)) @ self._basis.T
        precoder = leading_axes(slopes, self._rank)
        slopes = slopes @ precoder.T
        intercepts = scores.intercepts - slopes @ precoder @ self._training.mean
        return precoder, AffineScores(slopes, intercepts)

    def _starts(
        self, klt_actions: Array, codebooks: Iterable[Array]
    ) -> Iterator[tuple[AffineScores, Array]]:
        """One start from the KLT's features and actions, and two from each codebook."""
        yield self._regress(klt_actions, self._rank), klt_actions
        for actions in codebooks:
            yield self._regress(actions), actions
            # With too few features to tell the actions apart, regression first merges some.
            for _ in range(_REGRESSIONS):
                labels = self._regress(actions).labels(self._points)
                actions = self._training.best_actions(labels, actions)
            yield self._regress(actions), actions

    def _regress(self, actions: Array, components: int | None = None) -> AffineScores:
        """Starting scores that predict the actions' costs from the first `components`."""
        points, shares = self._points[:, :components], self._training.shares
        regrets = _regrets(self._training, actions)
        costs = _SHARPNESS * regrets / (shares @ regrets.mean(axis=0) or 1.0)
        found = regress(points, shares, costs, self._rank)
        unused = self._points.shape[1] - points.shape[1]
        return AffineScores(np.pad(found.slopes, [(0, 0), (0, unused)]), found.intercepts)

    def _run(self, scores: AffineScores, actions: Array, max_iter: int) -> JointRun:
        rule = JointRule(self._training, self._points, self._rank, scores)
        return JointRun(**vars(iterate(rule, actions, max_iter)), scores=rule.scores)


def principal_axes(training: Training, count: int) -> Array:
    """The KLT: the `count` directions in which the training loads vary most, as rows."""
    return leading_axes(np.sqrt(training.shares)[:, None] * training.centred, count)


def _regrets(training: Training, actions: Array) -> Array:
    """What each action costs each load beyond the cheapest of them, with a row for each action."""
    costs = training.costs(actions)
    return costs - costs.min(axis=0)
