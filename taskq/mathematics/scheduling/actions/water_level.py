"""Water-filling: find the level at which columns of given heights hold a given amount.

`water_level_kernel` has compiled versions with the same bits, so sums here run in slot order.
"""

import numpy as np

from taskq.mathematics.arguments import Array, Labels

HUGE = np.finfo(np.float64).max
_ROWS = 1024  # handled at once by `taut_string`


def depths(ground: Array, amount: float, out: Array) -> None:
    """Set `out` to λ − ground, with λ the level at which Σ (λ − ground)⁺ equals `amount`.

    Heights are measured from the row's lowest, so a large offset does not swamp the amount.
    """
    rising = np.sort(ground, axis=1)
    lowest = rising[:, :1].copy()
    with np.errstate(over="ignore"):
        heights = np.minimum(ground - lowest, HUGE, out=out)
        rising -= lowest
        # Spreading the amount over the k lowest columns gives a level; the true one is the least.
        levels = (amount + rising.cumsum(axis=1)) / np.arange(1.0, ground.shape[1] + 1)
    np.subtract(levels.min(axis=1, keepdims=True), heights, out=out)


def bounded_depths(
    ground: Array, amount: float, widths: Array, low: Array, high: Array, out: Array
) -> None:
    """Set `out` to widths · (λ − ground), such that each row sums to `amount` once it is clipped
    to [low, high].

    A column opens, or leaves its lower bound, at some level. A bisection over those levels finds
    the open columns. Then we solve for λ with the free ones, which are open and not yet full, and
    repeat while that fills any more of them.
    """
    h, rows, size = np.ascontiguousarray(ground.T), np.arange(len(ground)), ground.shape[1]
    widths, low, high = widths[:, None], low[:, None], high[:, None]
    with np.errstate(over="ignore"):
        opens = h + low / widths
        rising, at = np.sort(opens.T, axis=1), np.zeros(len(rows), np.intp)
        step = 1 << (size - 1).bit_length()
        while step := step // 2:
            trial = np.minimum(at + step, size - 1)
            level = rising[rows, trial]
            held = np.where(opens < level, np.clip((level - h) * widths, low, high), low)
            at = np.where(_in_order(held) <= amount, trial, at)

        origin, level = rising[rows, at], np.zeros(len(rows))
        closed = opens > origin
        free = ~closed & ((origin - h) * widths < high)
        while True:
            # Heights are measured from the widest free column, which is the most sensitive to λ.
            some = free.any(axis=0)
            origin = np.where(some, h[(free * widths).argmax(axis=0), rows], origin)
            heights = h - origin
            fixed = np.where(free, -(heights * widths), np.where(closed, low, high))
            np.divide(amount - _in_order(fixed), _in_order(free * widths), out=level, where=some)
            found = (level - heights) * widths
            filled = free & (found > high)
            if not filled.any():
                np.clip(found.T, -HUGE, HUGE, out=out)
                return
            free &= ~filled


def taut_string(
    ground: Array, widths: Array, rate: float, empty: float, full: float, out: Array
) -> None:
    """Set `out` to the a that minimizes Σ a²/widths + 2·ground·a, such that |a| ≤ `rate` and the
    running sum of a stays within [`empty`, `full`] and ends at 0.

    This is the decomposition method for resource allocation with nested constraints. Water-fill a
    stretch of slots without the limits on the running sum. Pin the sum to its limit where that is
    broken most, and treat the stretches on both sides in the same way.
    """
    size = ground.shape[1]
    for first in range(0, len(ground), _ROWS):
        rows = np.arange(first, min(first + _ROWS, len(ground)))
        pins = np.full((len(rows), size + 1), np.nan)  # the running sum before each slot
        pins[:, [0, -1]] = 0
        while len(rows):
            opens, closes = ~np.isnan(pins[:, :-1]), ~np.isnan(pins[:, 1:])
            stretch, amounts = opens.cumsum() - 1, pins[:, 1:][closes] - pins[:, :-1][opens]
            flat = ground[rows].ravel(), np.tile(widths, len(rows))
            out[rows] = sums = _fill_stretches(*flat, stretch, amounts, rate).reshape(-1, size)
            for n in range(size):
                sums[:, n] += np.where(opens[:, n], pins[:, n], sums[:, n - 1])
            excess = np.where(closes, 0, np.maximum(empty - sums, sums - full)).ravel()
            worst = np.maximum.reduceat(excess, np.flatnonzero(opens))
            broken = np.flatnonzero((excess > 0) & (excess == worst[stretch]))
            row, slot = np.divmod(broken[np.unique(stretch[broken], return_index=True)[1]], size)
            pins[row, slot + 1] = np.where(sums[row, slot] > full, full, empty)
            rows, pins = rows[np.unique(row)], pins[np.unique(row)]


def _fill_stretches(
    ground: Array, widths: Array, stretch: Labels, amounts: Array, rate: float
) -> Array:
    """Water-fill each numbered stretch to its amount, with |a| ≤ `rate`, by variable fixing.

    If a trial level holds too little, the true one is higher, and so the slots that are full stay
    full. If it holds too much, those that are at −`rate` stay there.
    """
    a, free, origins = np.zeros(len(ground)), np.ones(len(ground), bool), np.zeros(len(amounts))
    while True:
        # Heights are measured from the last free slot, so that an offset costs no precision.
        origins[stretch[free]] = ground[free]
        heights = ground - origins[stretch]
        fixed = np.bincount(stretch, np.where(free, -(heights * widths), a))
        span = np.bincount(stretch, free * widths)
        level = (amounts - fixed) / np.where(span > 0, span, 1)
        a = np.where(free, np.clip((level[stretch] - heights) * widths, -rate, rate), a)
        side = np.sign(amounts - np.bincount(stretch, a))[stretch]
        stuck = free & (side * a >= rate)
        if not stuck.any():
            return a
        free &= ~stuck


def _in_order(terms: Array) -> Array:
    """The sum of the rows, from the first to the last."""
    if terms.shape[1] < 64:
        return terms.cumsum(axis=0)[-1]
    total = terms[0].copy()
    for row in terms[1:]:
        total += row
    return total
