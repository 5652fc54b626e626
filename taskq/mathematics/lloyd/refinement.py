"""Leave a local optimum: add sites, let all settle, drop the least useful, and repeat.

Fritzke's breathing k-means grows and shrinks a codebook in a like way.
"""

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.iteration import Run, iterate
from taskq.mathematics.lloyd.nearest import NearestRule, nearest_site

_EFFORT = 7  # the search may spend as many iterations as this many ordinary runs
_GROWTH = 0.2, 0.7  # a trial adds between these fractions of the sites
_CANDIDATES = 12  # tried for each added site
_ROUGH, _FAIR, _FINE = 1e-2, 2e-3, 1e-4  # gains in one iteration at which a stage stops
_SURVEY = 5000  # points on which sites are judged, or 50 a site if that is more
_UNTHREADED = 1 << 18  # the largest product that OpenBLAS runs without threads, which would spin
_CHOICES = 5  # of a surveyed point's best sites, how many are remembered


def improve(rule: NearestRule, run: Run, iterations: float, max_iter: int, seed: int) -> Run:
    """A run that ends no worse than `run`. An ordinary run takes about `iterations`.

    The history goes on from that of `run`: each new best objective, then the last iterations.
    """
    rng, levels = np.random.default_rng([seed, 1]), len(run.sites)
    best, history, allowance = run, list(run.history), _EFFORT * max(iterations, 10)
    while 1 < levels < len(rule.points) and best.objective > 0 and allowance > 0:
        survey = _Survey(rule, max(_SURVEY, 50 * levels), rng)
        added = max(1, round(levels * rng.uniform(*_GROWTH)))
        grown = iterate(rule, survey.with_more(best.sites, added, rng), max_iter, _ROUGH)
        trial = iterate(rule, survey.with_fewer(grown.sites, levels), max_iter, _FAIR)
        allowance -= len(grown.history) + len(trial.history) + 4  # the survey costs about four
        if trial.objective < best.objective * (1 + 3 * _FAIR):  # it may yet overtake the best
            trial = iterate(rule, trial.sites, max_iter, _FINE)
            allowance -= len(trial.history)
        if trial.objective < best.objective * (1 - 1e-12):
            best = trial
            history.append(best.objective)
    if best is run:
        return run
    last = iterate(rule, best.sites, max_iter)
    return Run(last.sites, last.labels, np.append(history, last.history), last.converged)


class _Survey:
    """A sample of the points, on which to estimate what a site is worth."""

    def __init__(self, rule: NearestRule, size: int, rng: np.random.Generator) -> None:
        count = len(rule.points)
        rows = rng.integers(count, size=size) if size < count else np.arange(count)
        self._points, self._weights = rule.points[rows], rule.weights[rows]
        self._best, self._expand = rule.best[rows], rule.expand

    def with_more(self, sites: Array, count: int, rng: np.random.Generator) -> Array:
        """Add `count` sites, each the most useful of a few that suit points drawn by their loss."""
        centres, penalties = self._expand(sites)
        labels = nearest_site(self._points, centres, penalties)
        current = self._scores(centres[labels]) + penalties[labels]
        centres, penalties = self._expand(self._best)
        losses = current - self._scores(centres) - penalties
        chances = np.cumsum(self._weights * np.maximum(losses, 0))
        added = []
        for rows in chances.searchsorted(rng.random((count, _CANDIDATES)) * chances[-1]):
            scores = _score_table(centres[rows], penalties[rows], self._points)
            np.minimum(scores, current, out=scores)
            pick = np.einsum("ki,i->k", scores, self._weights).argmin()
            current = scores[pick]
            added.append(self._best[rows[pick]])
        return np.vstack([sites, added])

    def with_fewer(self, sites: Array, levels: int) -> Array:
        """Drop, one by one, the site whose points lose least by going to their next choice."""
        choices, scores = self._best_choices(sites)
        kept = np.ones(len(sites), bool)
        for _ in range(len(sites) - levels):
            harm = self._weights * (scores[1] - scores[0])
            k = np.where(kept, np.bincount(choices[0], harm, len(sites)), np.inf).argmin()
            kept[k] = False
            # Close up the lists that held k. The last entry stays, as a guess at what comes next.
            for rank in range(len(choices) - 1):
                held = np.flatnonzero(choices[rank] == k)
                choices[rank:-1, held] = choices[rank + 1 :, held]
                scores[rank:-1, held] = scores[rank + 1 :, held]
        return sites[kept]

    def _scores(self, sites: Array) -> Array:
        return np.einsum("in,in->i", sites, sites - 2 * self._points)

    def _best_choices(self, sites: Array) -> tuple[np.ndarray, Array]:
        """A column for each point: its best few sites in order, and their scores."""
        shape = min(_CHOICES, len(sites)), len(self._points)
        choices, scores = np.empty(shape, np.intp), np.empty(shape)
        step = max(1, (1 << 15) // len(sites))  # so that memory is never points × sites
        centres, penalties = self._expand(sites)
        for first in range(0, len(self._points), step):
            block = slice(first, first + step)
            table = _score_table(centres, penalties, self._points[block]).T.copy()
            each = np.arange(len(table))
            for rank in range(len(choices)):
                choices[rank, block] = best = table.argmin(axis=1)
                scores[rank, block], table[each, best] = table[each, best], np.inf
        return choices, scores


def _score_table(sites: Array, penalties: Array, points: Array) -> Array:
    """‖s‖² − 2 x·s + penalty, with a row a site and a column a point."""
    table, factors = np.empty((len(sites), len(points))), -2 * sites
    step = max(1, _UNTHREADED // sites.size)
    for first in range(0, len(points), step):
        np.matmul(factors, points[first : first + step].T, out=table[:, first : first + step])
    table += (np.square(sites).sum(axis=1) + penalties)[:, None]
    return table
