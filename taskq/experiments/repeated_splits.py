"""Score a design on held-out loads over several splits, as notebooks 14 and 15 both do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from taskq.experiments.held_out import training_size
from taskq.experiments.ratios import consecutive_batches, margin, mean_error, ratio_of_means
from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.scheduling.design import design
from taskq.mathematics.scheduling.quantizer import Quantizer

SPLITS = 5
STARTS = 3  #: of the Lloyd iteration on each split


@dataclass(frozen=True)
class Split:
    """Which rows of `loads` train a design and which judge it, and the seed for its starts."""

    loads: Array
    seen: Labels
    held_out: Labels
    seed: int

    @property
    def train(self) -> Array:
        """The training loads."""
        return self.loads[self.seen]

    @property
    def test(self) -> Array:
        """The held-out loads."""
        return self.loads[self.held_out]


@dataclass(frozen=True)
class Score:
    """A design's mean task loss on held-out loads."""

    mean: float
    error: float  #: its standard error, or NaN if one load was held out
    margin: float  #: half the width of its 95% interval, or NaN likewise
    by_split: Array  #: the mean on each split


@dataclass(frozen=True)
class Splits:
    """Several splits of one array of loads."""

    each: Sequence[Split]
    batches: Labels | None = None  #: for each load; only whole batches count as independent
    overlap: float = 0.0  #: as in `ratio_of_means`

    @classmethod
    def of_days(cls, days: Array, dates: ArrayLike, seed: int, count: int = SPLITS) -> Splits:
        """Shuffle the days once, and hold out `count` stretches of 30% that start evenly apart.

        From four splits on, every day is held out at least once. `dates` puts the days in order.
        """
        order, size = np.random.default_rng(seed).permutation(len(days)), training_size(len(days))
        turns = [np.roll(order, number * len(days) // count) for number in range(count)]
        each = [Split(days, x[:size], x[size:], seed + number) for number, x in enumerate(turns)]
        distinct, place = np.unique(np.asarray(dates), return_inverse=True)
        return cls(each, consecutive_batches(len(distinct))[place], (len(days) - size) / size)

    @classmethod
    def of_draws(cls, draws: Sequence[tuple[Array, Array]], seed: int) -> Splits:
        """Make a split of each independent pair of training and held-out loads, all of one size."""
        loads, size = np.concatenate([part for draw in draws for part in draw]), len(draws[0][0])
        rows = np.arange(len(loads)).reshape(len(draws), -1)
        return cls([Split(loads, x[:size], x[size:], seed + i) for i, x in enumerate(rows)])

    def score(self, designer: Callable[[Split], Quantizer]) -> Score:
        """Design on each split, and average so that each held-out load counts once."""
        totals, times = np.zeros((2, len(self.each[0].loads)))
        by_split = []
        for split in self.each:
            losses = designer(split).losses(split.test)
            totals[split.held_out] += losses
            times[split.held_out] += 1
            by_split.append(losses.mean())
        scored = times > 0
        by_load = totals[scored] / times[scored]
        batches = None if self.batches is None else self.batches[scored]
        error = mean_error(by_load, batches)[0]
        return Score(float(by_load.mean()), error, margin(by_load, batches), np.array(by_split))

    def ratio_margin(self, top: Score, bottom: Score) -> float:
        """Half the 95% interval for the ratio of two scores, or NaN if there is one split.

        It comes from the spread among the splits, so it includes the luck of training.
        """
        ratio, _, high = ratio_of_means(top.by_split, bottom.by_split, 0, overlap=self.overlap)
        return float(high - ratio)


def reference_design(split: Split, levels: int, budget: float) -> Quantizer:
    """The paper's design on the training days of `split`, refined by a local search."""
    return design(split.train, levels, budget, restarts=STARTS, refine=True, seed=split.seed)


def least_size(suffices: Callable[[int], bool], sizes: Sequence[int]) -> int | None:
    """Find the first of the rising `sizes` that `suffices`, and bisect back to the one before it.

    >>> least_size(lambda size: size >= 6, [2, 4, 16]), least_size(lambda size: False, [2, 4])
    (6, None)
    """
    enough = next((size for size in sizes if suffices(size)), None)
    if enough is None:
        return None
    too_few = max((size for size in sizes if size < enough), default=0)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if suffices(middle):
            enough = middle
        else:
            too_few = middle
    return enough


class Needed(NamedTuple):
    """The least sizes found that meet a target. Each is None if no size does."""

    likely: int | None  #: the mean loss meets it
    sure: int | None  #: the whole of the 95% interval does


def size_for(target: float, score: Callable[[int], Score], sizes: Sequence[int]) -> Needed:
    """Search up to the last of `sizes` for one whose `score`, a cached function, meets `target`."""
    means: dict[int, float] = {}

    def is_sure(size: int) -> bool:
        means[size] = score(size).mean
        return means[size] + score(size).margin <= target

    sure = least_size(is_sure, sizes)
    # A new size costs new designs, so the second search starts from all that the first one scored.
    likely = least_size(lambda size: score(size).mean <= target, sorted(means))
    return Needed(likely, sure)
