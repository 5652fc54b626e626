"""The Lloyd iteration. Every design in the package is this loop with a different `Rule`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from taskq.mathematics.arguments import Array, Labels

_ROUNDING = 1e-14  # relative changes below this are not evidence of anything


@dataclass
class Cells:
    """A partition of the samples: what the encoder step returns."""

    labels: Labels  #: the cell of each sample
    mass: Array  #: the total weight of each cell; exactly 0 where the cell is empty
    objective: float  #: the weighted mean loss
    moved: bool  #: whether any label differs from the previous partition's
    #: False if a numerical decoder step could not certify the sites as optimal.
    settled: bool = field(default=True, kw_only=True)

    @staticmethod
    def of(
        labels: Labels, losses: Array, weights: Array, levels: int, previous: Cells | None
    ) -> Cells:
        """The partition in which each sample has this label, loss and weight."""
        mass = np.bincount(labels, weights, levels).astype(np.float64)
        moved = previous is None or bool((labels != previous.labels).any())
        return Cells(labels, mass, float(np.average(losses, weights=weights)), moved)


class Rule(Protocol):
    """A training set with a loss, and the two steps that lower that loss.

    A rule may have two attributes. ``noise`` is the largest loss that counts as rounding error,
    for a loss that is not a squared length. ``reseeds = False`` leaves empty cells empty, and then
    `losses` and `best_site` are never called.
    """

    def assign(self, sites: Array, previous: Any) -> Cells:
        """Send each sample to its cheapest site, the lowest index on a tie.

        `previous` is what the last call in this run returned, or None at the start.
        """

    def update(self, cells: Any, sites: Array) -> Array:
        """A new array with the best site for each cell; an empty cell keeps its site."""

    def losses(self, sites: Array) -> Array:
        """Each sample's loss, 0 at best, under one site or under one site a sample."""

    def best_site(self, row: int) -> Array:
        """The site at which sample `row` loses nothing."""


@dataclass(frozen=True)
class Run:
    """Where one run of the iteration ended."""

    sites: Array
    labels: Labels
    history: Array  #: the objective after each iteration
    converged: bool  #: False when the run stopped at `max_iter`

    @property
    def objective(self) -> float:
        """The last objective."""
        return float(self.history[-1])


@dataclass(frozen=True)
class BestRun(Run):
    """The best of several runs."""

    mean_iterations: float  #: over all the runs


def best_run(rule: Rule, starts: Iterable[Array], max_iter: int = 300) -> BestRun:
    """Run `iterate` from each start, and keep the first run with the lowest objective.

    Args:
        rule: The training set and its two steps.
        starts: One or more sets of starting sites.
        max_iter: The most iterations in one run.

    Returns:
        The best run.

    >>> import numpy as np
    >>> from taskq.mathematics.lloyd import best_run
    >>> from taskq.mathematics.lloyd.nearest import NearestRule
    >>> x = np.array([[0.0], [2.0], [5.0]])
    >>> best_run(NearestRule(x, np.ones(3)), [x[:2], x[1:]]).sites.tolist()
    [[1.0], [5.0]]
    """
    runs = (iterate(rule, start, max_iter) for start in starts)
    best = next(runs)
    lengths = [len(best.history)]
    for run in runs:
        lengths.append(len(run.history))
        best = run if run.objective < best.objective - getattr(rule, "noise", 0) else best
    return BestRun(**vars(best), mean_iterations=sum(lengths) / len(lengths))


def iterate(rule: Rule, start: Array, max_iter: int = 300, tolerance: float = 0.0) -> Run:
    """Alternate the two steps of `rule` from the sites `start` until no sample changes cell.

    Args:
        rule: The training set and its two steps.
        start: The starting sites, a row each.
        max_iter: The most iterations.
        tolerance: If above 0, the run also ends once an iteration gains less than this fraction.

    Returns:
        The final sites and labels, and the objective after each iteration.

    >>> import numpy as np
    >>> from taskq.mathematics.lloyd import iterate
    >>> from taskq.mathematics.lloyd.nearest import NearestRule
    >>> x = np.array([[0.0], [2.0], [5.0]])
    >>> iterate(NearestRule(x, np.ones(3)), x[:2]).sites.tolist()
    [[0.0], [3.5]]
    """
    history: list[float] = []
    sites, converged = start, False
    cells = rule.assign(sites, None)
    while not converged and len(history) < max_iter:
        before, old_sites = cells.objective, sites
        sites = rule.update(cells, sites)
        if np.count_nonzero(cells.mass) < len(cells.mass) and getattr(rule, "reseeds", True):
            _reseed(rule, cells, sites)
        cells = rule.assign(sites, cells)
        history.append(cells.objective)
        gain = before - cells.objective
        converged = (
            not cells.moved
            or (tolerance > 0 and gain <= tolerance * before)
            # Sites too close for their losses to differ can pass samples back and forth for ever.
            or (gain <= 0 and np.square(sites - old_sites).max() <= _noise(sites))
        )
    return Run(sites, cells.labels, np.array(history), bool(converged and cells.settled))


def _reseed(rule: Rule, cells: Cells, sites: Array) -> None:
    """Move each empty cell's site to the sample served worst.

    No sample used those sites, so the objective cannot rise.
    """
    losses = rule.losses(sites[cells.labels])
    noise = getattr(rule, "noise", _noise(sites[cells.mass > 0]))
    for k in np.flatnonzero(cells.mass == 0):
        worst = int(losses.argmax())
        if losses[worst] <= noise:
            return
        sites[k] = rule.best_site(worst)
        losses = np.minimum(losses, rule.losses(sites[k]))


def _noise(sites: Array) -> float:
    """The squared distance that rounding may hide, among these sites."""
    return _ROUNDING * float(np.square(sites).sum(axis=-1).max())
