"""A charger that is either off or gives at least a least power."""

import math
from dataclasses import dataclass

import numpy as np

from taskq.mathematics.arguments import Array, Labels, positive_number
from taskq.mathematics.scheduling.actions.base import ActionSet, row_dot, set_amounts
from taskq.mathematics.scheduling.actions.budget import Budget

_ROUNDING = 5e-14
_ROWS = 4096  # handled at once


@dataclass(frozen=True)
class Charger(ActionSet):
    r"""The schedules of a charger that gives nothing below a least power.

    .. math:: a_n = 0 \ \text{ or }\ \text{least} \le a_n \le \text{most}, \qquad
              \mathbf 1^\top a = \text{energy}.

    The set is not convex, but its oracle is exact. Since all slots have the same limits and weight,
    those in use are the cheapest ones, and the least cost is a convex function of their number.

    Args:
        energy: The energy to deliver.
        most: The most energy in one slot.
        least: The least energy in a slot that is in use. If it equals `most`, the charger is on
            or off. If it is above 0, ``slot_weights`` may not differ between slots.

    >>> import taskq
    >>> taskq.water_fill([0, 0.5, 1], taskq.Charger(energy=1, most=1, least=0.4)).tolist()
    [0.6, 0.4, 0.0]
    """

    energy: float
    most: float
    least: float = 0.0

    fixed_total = True
    has_flattest = True  # where it is convex

    def __post_init__(self) -> None:
        set_amounts(self, **vars(self))
        positive_number("energy", self.energy)
        positive_number("most", self.most)
        if self.least > self.most:
            raise ValueError(f"least is {self.least:g}, above most; give at most {self.most:g}")
        fewest = self._fewest()
        if fewest * self.least > self.energy * (1 + _ROUNDING):
            below = f"{(fewest - 1) * self.most:.12g} or " if fewest > 1 else ""
            raise ValueError(
                f"energy is {self.energy:.12g}, which no number of slots delivers if each gives "
                f"from {self.least:g} to {self.most:g}; "
                f"change it to {below}{fewest * self.least:.12g}, or lower least"
            )

    @property
    def convex(self) -> bool:  # type: ignore[override]
        """Without a least power, the set is that of a budget with caps."""
        return not self.least

    def check(self, weights: Array) -> None:
        """Refuse too few slots, and a least power with weights that differ."""
        if self._fewest() > len(weights):
            raise ValueError(
                f"energy is {self.energy:.12g}, but {len(weights)} slots of at most {self.most:g} "
                f"deliver {len(weights) * self.most:.12g}; lower it, raise most, or add slots"
            )
        if self.least and np.ptp(weights):
            raise ValueError(
                "slot_weights differ between slots, and with a least power that has no exact "
                "oracle here; give one weight for all slots, or set least to 0"
            )

    def fill(self, ground: Array, weights: Array) -> Array:
        """The best schedule for each row, as in `ActionSet.fill`."""
        if not self.least:
            return self._in_use(len(weights)).fill(ground, weights)
        found = np.empty(ground.shape)
        for first in range(0, len(ground), _ROWS):
            found[first : first + _ROWS] = self._best(ground[first : first + _ROWS], weights[0])
        return found

    def _best(self, ground: Array, weight: float) -> Array:
        """The better schedule of the two that use as many slots as `_count` says, or one more."""
        fit = self.energy * (1 + _ROUNDING) / self.least
        fewest, most = self._fewest(), math.floor(min(fit, ground.shape[1]))
        rising = np.sort(ground, axis=1)[:, :most]
        counts, found = self._count(rising, weight, fewest), np.zeros(ground.shape)
        for count in np.unique(counts):
            rows = np.flatnonzero(counts == count)
            heights = (ground[rows] - rising[rows, count - 1, None]) / weight
            best = self._using(heights, count, np.zeros(len(rows)))
            if count < most:
                edge = (rising[rows, count] - rising[rows, count - 1]) / weight
                other = self._using(heights, count + 1, edge)
                better = row_dot(other - best, other + best + 2 * heights) < 0
                best[better] = other[better]
            found[rows] = best
        return found

    def _count(self, rising: Array, weight: float, fewest: int) -> Labels:
        """How many slots are on at the highest water level that does not hold too much.

        A slot is worth switching on once the level is least/2 above it.
        """
        slots, rows = np.arange(rising.shape[1]), np.arange(len(rising))
        counts = np.full(len(rising), fewest)
        step = 2 ** (len(slots) - fewest).bit_length()  # a bisection, for all rows at once
        while step := step // 2:
            trial = np.minimum(counts + step, len(slots))
            depths = (rising[rows, trial - 1, None] - rising) / weight + self.least / 2
            held = row_dot(np.clip(depths, self.least, self.most), slots < trial[:, None])
            counts = np.where(held <= self.energy, trial, counts)
        return counts

    def _using(self, heights: Array, count: int, edge: Array) -> Array:
        """Water-fill the `count` lowest slots, which reach up to `edge`. Earlier slots win ties."""
        on, found = heights <= edge[:, None], np.zeros(heights.shape)
        if np.count_nonzero(on) > count * len(on):
            tied, spare = heights == edge[:, None], on.sum(axis=1, keepdims=True) - count
            on &= ~tied | (tied[:, ::-1].cumsum(axis=1)[:, ::-1] > spare)
        found[on] = self._in_use(count).fill(heights[on].reshape(-1, count), np.ones(count)).ravel()
        return found

    def _in_use(self, count: int) -> Budget:
        return Budget(count, self.energy, np.full(count, self.most), np.full(count, self.least))

    def _fewest(self) -> int:
        return math.ceil(min(self.energy / self.most, 1e18) * (1 - _ROUNDING))
