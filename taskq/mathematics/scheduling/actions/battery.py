"""A lossless battery, with limits on its power and on its state of charge."""

from dataclasses import dataclass

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.numerics.threads import by_rows
from taskq.mathematics.scheduling.actions.base import ActionSet, set_amounts
from taskq.mathematics.scheduling.actions.budget import filling_loops

_WORK = 20  # the oracle takes NumPy as long as a search among this many levels


@dataclass(frozen=True)
class Battery(ActionSet):
    r"""The schedules of a lossless battery that ends where it starts. Charging is positive.

    .. math:: |a_n| \le \text{rate}, \qquad
              0 \le \text{start} + a_1 + \dots + a_n \le \text{capacity}, \qquad
              \mathbf 1^\top a = 0.

    Its oracle is exact: it water-fills between the times at which the battery is full or empty.

    Args:
        capacity: The most energy that it holds.
        rate: The most energy that it takes or gives in one slot.
        start: The energy that it holds before the first slot, and after the last.

    >>> import taskq
    >>> taskq.water_fill([0, 0, 5, 5], taskq.Battery(capacity=2, rate=1.5, start=1)).tolist()
    [0.5, 0.5, -0.5, -0.5]
    """

    capacity: float
    rate: float
    start: float

    convex = fixed_total = has_flattest = True

    def __post_init__(self) -> None:
        set_amounts(self, **vars(self))
        if self.start > self.capacity:
            raise ValueError(
                f"start is {self.start:g}, above the capacity of {self.capacity:g}; "
                "give the energy in the battery at the start, from 0 to its capacity"
            )

    def fill(self, ground: Array, weights: Array) -> Array:
        """The best schedule for each row, as in `ActionSet.fill`."""
        if self.capacity == 0 or self.rate == 0:
            return np.zeros(ground.shape)
        loops = filling_loops(ground.size * _WORK)
        limits = self.rate, -self.start, self.capacity - self.start
        return by_rows(loops.taut_string, ground, 1 / weights, *limits)
