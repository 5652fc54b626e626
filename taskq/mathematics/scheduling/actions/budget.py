"""The paper's set of actions: a fixed total, with a floor and a cap on each slot."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.numerics.backend import compiled, use_numba
from taskq.mathematics.numerics.threads import by_rows
from taskq.mathematics.scheduling.actions import water_level
from taskq.mathematics.scheduling.actions.base import ActionSet, Extent, row_dot

_MOST_CORNERS = 64


def filling_loops(work: int = 0) -> Any:
    """The loops of water-filling for a job of this size: `water_level`, or its kernel."""
    if not use_numba(work):
        return water_level
    from taskq.mathematics.scheduling.actions import water_level_kernel

    return compiled(water_level_kernel, water_level)


class Budget(ActionSet):
    """The actions with floors ≤ a ≤ caps and Σa = total. Its oracle is water-filling, eq. (8).

    Args:
        size: The number of slots.
        total: The energy E.
        caps: N numbers, or None for no limit.
        floors: N numbers, or None for 0.
        precision: Limits that miss the total by this relative amount are widened to hold it.

    Attributes:
        low: The least energy in each slot, with the default filled in.
        high: The most, which may be infinite. If one action alone is feasible, it equals `low`.
    """

    convex = fixed_total = has_flattest = True
    far_ratio = 4  # moving the origin of a budget is exact

    def __init__(
        self,
        size: int,
        total: float,
        caps: Array | None = None,
        floors: Array | None = None,
        precision: float = 1e-13,
    ) -> None:
        self.size, self.total, self.caps, self.floors = size, total, caps, floors
        self.low = np.zeros(size) if floors is None else floors
        self.high = np.full(size, np.inf) if caps is None else caps
        self._check_limits(precision)

    @property
    def spare(self) -> float:
        """The energy that is left to place once every slot has its floor."""
        return max(self.total - float(self.low.sum()), 0.0)

    def fill(self, ground: Array, weights: Array) -> Array:
        """Water-fill, given half of each slot's marginal cost at a = 0."""
        depth = self.depths(ground, weights)
        return self._clip(depth, out=depth)

    best = fill  # it needs no check, and this is the hot path

    def depths(self, ground: Array, weights: Array) -> Array:
        """The best action before it is clipped to the limits: (λ − ground)/w."""
        rows, loops = ground.reshape(-1, self.size), filling_loops()
        if self.caps is None and self.floors is None and not np.count_nonzero(weights != 1):
            return by_rows(loops.depths, rows, self.total).reshape(ground.shape)
        widths = 1 / weights
        limits = self.total, widths, self.low, self.high
        found = by_rows(loops.bounded_depths, rows, *limits)
        if self.low.any():
            # Against a huge load a floor is lost in rounding, and then the sum is wrong. Measuring
            # from the slot nearest to the water level brings it back.
            a = self._clip(found)
            wrong = np.abs(a.sum(axis=1) - self.total) > 1e-13 * np.abs(a).sum(axis=1)
            if wrong.any():
                nearest = (np.abs(found - a)[wrong] / widths).argmin(axis=1)
                origins = rows[wrong, nearest][:, None]
                found[wrong] = by_rows(loops.bounded_depths, rows[wrong] - origins, *limits)
        return found.reshape(ground.shape)

    def loss_terms(self, ground: Array, weights: Array, a: Array) -> tuple[Array, Array]:
        """The weighted squared error and the boundary term of eq. (11). Neither is negative."""
        depth = self.depths(ground, weights)
        best = self._clip(depth)
        error = a - best
        weighted = error if (weights == 1).all() else weights * error
        # Where the water is cut off at a floor or a cap, both factors have the same sign.
        return row_dot(error, weighted), 2 * row_dot(best - depth, weighted)

    def cheapest(self, prices: Array) -> Array:
        """For each row of prices, the feasible action that fills the cheapest slots first."""
        spare, order = self.spare, prices.argsort(axis=1)
        room = np.minimum(self.high - self.low, spare)[order]
        added = np.empty(prices.shape)
        np.put_along_axis(added, order, np.clip(spare - (room.cumsum(axis=1) - room), 0, room), 1)
        return self.low + added

    def downhill(self, actions: Array, slopes: Array, steps: Array) -> Array:
        """As in `ActionSet`, with steps of any length."""
        return self.cheapest(slopes)

    def extent(self, size: int, scale: float) -> Extent:
        """As in `ActionSet`, exactly."""
        floors = np.zeros(size) if self.floors is None else self.floors
        caps = np.full(size, np.inf) if self.caps is None else self.caps
        typical = self.cheapest(np.zeros((1, size)))[0]
        favoured = np.arange(0, size, math.ceil(size / _MOST_CORNERS))
        corners = self.cheapest(-1.0 * (favoured[:, None] == np.arange(size)))
        return Extent(self.low, self.spare or 1.0, typical, corners, floors, caps)

    def record(self) -> float:
        """The total. A file holds the limits under keys of their own."""
        return self.total

    def measured_from(self, origin: Array) -> Budget:
        """The same set in the variable a − `origin`."""
        moved = copy.copy(self)
        moved.total = math.fsum([self.total, *-origin])
        moved.floors = moved.low = self.low - origin
        moved.caps = moved.high = self.high - origin
        return moved

    def checked(self, name: str, actions: Array, precision: float) -> Array:
        """`actions` without their rounding, or an error that names the limit which they break."""
        slack = self._scale(actions) * max(4 * math.sqrt(self.size) * precision, 1e-12)
        floors = 0 if self.floors is None else self.floors
        if (short := (floors - actions).max()) > slack:
            if self.floors is None:
                raise ValueError(f"{name} holds {-short:g}; make every entry 0 or more")
            raise ValueError(f"{name} is {short:g} below the floors; keep each slot at or above")
        totals = actions.sum(axis=1)
        worst = totals[np.abs(totals - self.total).argmax()]
        if abs(worst - self.total) > slack:
            raise ValueError(
                f"{name} has a row that sums to {worst:.15g}; "
                f"rescale each row to sum to the budget, {self.total:.15g}"
            )
        if self.caps is not None and (excess := (actions - self.caps).max()) > slack:
            raise ValueError(
                f"{name} exceeds the caps by {excess:g}; keep each slot within its cap"
            )
        return self.tidied(actions, tolerance=1e-12)

    def tidied(self, actions: Array, tolerance: float = 1e-15) -> Array:
        """Remove the rounding from nearly feasible actions. Slots at their floors stay there.

        A row whose sum is already within the relative `tolerance` of the total is only clipped.
        """
        clipped, size = self._clip(actions), self._scale(actions)
        exact = np.abs(clipped.sum(axis=1, keepdims=True) - self.total) <= tolerance * size
        if exact.all():
            return clipped
        used = clipped > self.low + 1e-14 * size
        return np.where(exact, clipped, self.project(np.where(used, clipped, self.low - size)))

    def _check_limits(self, precision: float) -> None:
        """Raise if no action is feasible, and close the limits if only one is."""
        low, high = self.low, self.high
        if (high < low).any():
            n = int((high < low).argmax())
            raise ValueError(
                f"caps holds {high[n]:g} in slot {n}, where floors is {low[n]:g}; "
                f"make every cap {'0' if self.floors is None else 'its floor'} or more"
            )
        for name, limit, sign in ("floors", low, -1), ("caps", np.minimum(high, 1e200), 1):
            total = math.fsum(limit)
            room = sign * (total - self.total)
            size = max(np.abs(limit).sum(), abs(self.total))
            if room < -precision * size:
                verb, side = ("hold", "less") if sign > 0 else ("need", "more")
                raise ValueError(
                    f"{name} {verb} {total:.12g} in all, {side} than the budget "
                    f"{self.total:.12g}, so no schedule is feasible; "
                    f"{'raise' if sign > 0 else 'lower'} the {name} or change the budget"
                )
            if room < -1e-13 * size:  # float32 rounding: widen the limits, so that they are saved
                limit += (self.total - total) * np.abs(limit) / np.abs(limit).sum()
                setattr(self, name, limit)
            if room <= 1e-13 * size:
                self.low = self.high = limit
                return
        if (high > low).sum() == 1:
            self.low = self.high = self.cheapest(np.zeros((1, self.size)))[0]

    def _clip(self, actions: Array, out: Array | None = None) -> Array:
        if self.caps is None and self.floors is None and self.size > 1:
            return np.maximum(actions, 0.0, out=out)
        raised = np.maximum(actions, self.low, out=out)
        return np.minimum(raised, self.high, out=raised)

    def _scale(self, actions: Array) -> float:
        """The size against which the rounding of `actions` is judged."""
        return self.total if self.floors is None else float(np.abs(actions).sum(axis=1).max())
