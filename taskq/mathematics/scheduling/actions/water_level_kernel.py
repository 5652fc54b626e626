"""`water_level` compiled by Numba, with the same bits.

Rows are transposed into blocks, with a column for each load, so that the inner loops run over
loads and compile to vector instructions.
"""

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.numerics.compiling import exact

HUGE = np.finfo(np.float64).max
BLOCK = 136  # loads handled together


@exact
def _sort_columns(x: Array, count: int) -> None:
    """Sort the first `count` columns by Batcher's network, whose exchanges need no branches."""
    size, run = len(x), 1
    while run < size:  # merge sorted runs of this length in pairs
        gap = run
        while gap:
            for first in range(gap % run, size - gap, 2 * gap):
                for n in range(first, min(first + gap, size - gap)):
                    if n // (2 * run) == (n + gap) // (2 * run):
                        upper, lower = x[n], x[n + gap]
                        for j in range(count):
                            u, v = upper[j], lower[j]
                            upper[j], lower[j] = (u if u < v else v), (u if u > v else v)
            gap //= 2
        run *= 2


@exact
def depths(ground: Array, amount: float, out: Array) -> None:
    """As `water_level.depths`."""
    size, width = ground.shape[1], min(BLOCK, len(ground))
    rising, total, level = np.empty((size, width)), np.empty(width), np.empty(width)
    for first in range(0, len(ground), BLOCK):
        rows, found = ground[first : first + BLOCK], out[first : first + BLOCK]
        for n in range(size):
            for j in range(len(rows)):
                rising[n, j] = rows[j, n]
        _sort_columns(rising, len(rows))
        total[:], level[:] = 0.0, np.inf
        for n in range(size):
            for j in range(len(rows)):
                total[j] += rising[n, j] - rising[0, j]
                level[j] = min(level[j], (amount + total[j]) / (n + 1))
        for j in range(len(rows)):
            water, lowest = level[j], rising[0, j]
            for n in range(size):
                found[j, n] = water - min(rows[j, n] - lowest, HUGE)


@exact
def _last_opening(
    h: Array, rising: Array, count: int, amount: float, widths: Array, low: Array, high: Array
) -> Array:
    """For each column, the highest level in `rising` at which it holds no more than `amount`."""
    size, step = len(h), 1
    at, level, held = np.zeros(count, np.int64), np.empty(count), np.empty(count)
    while step < size:
        step *= 2
    while step > 1:
        step //= 2
        for j in range(count):
            level[j], held[j] = rising[min(at[j] + step, size - 1), j], 0.0
        for n in range(size):
            wide, least, most, lift = widths[n], low[n], high[n], low[n] / widths[n]
            for j in range(count):
                poured = min(max((level[j] - h[n, j]) * wide, least), most)
                held[j] += poured if h[n, j] + lift < level[j] else least
        for j in range(count):
            at[j] = min(at[j] + step * (held[j] <= amount), size - 1)
    for j in range(count):
        level[j] = rising[at[j], j]
    return level


@exact
def bounded_depths(
    ground: Array, amount: float, widths: Array, low: Array, high: Array, out: Array
) -> None:
    """As `water_level.bounded_depths`. `free` holds a free slot's width, and 0 for the others."""
    size, width = ground.shape[1], min(BLOCK, len(ground))
    h, free, bound = np.empty((size, width)), np.empty((size, width)), np.empty((size, width))
    level, widest, fixed, span = np.empty(width), np.empty(width), np.empty(width), np.empty(width)
    for first in range(0, len(ground), BLOCK):
        rows, found = ground[first : first + BLOCK], out[first : first + BLOCK]
        count, opens = len(rows), free  # `free` is not needed yet
        for n in range(size):
            lift = low[n] / widths[n]
            for j in range(count):
                h[n, j], opens[n, j] = rows[j, n], rows[j, n] + lift
        _sort_columns(opens, count)
        origin = _last_opening(h, opens, count, amount, widths, low, high)
        for n in range(size):
            wide, least, most, lift = widths[n], low[n], high[n], low[n] / widths[n]
            for j in range(count):
                closed, room = h[n, j] + lift > origin[j], (origin[j] - h[n, j]) * wide < most
                free[n, j] = wide if room & ~closed else 0.0
                bound[n, j] = least if closed else most

        level[:], filled = 0.0, 1
        while filled:
            widest[:], fixed[:], span[:], filled = 0.0, 0.0, 0.0, 0
            for n in range(size):
                for j in range(count):
                    here, so_far = h[n, j], origin[j]
                    origin[j] = here if free[n, j] > widest[j] else so_far
                    widest[j] = max(widest[j], free[n, j])
            for n in range(size):
                for j in range(count):
                    loose, held = -((h[n, j] - origin[j]) * free[n, j]), bound[n, j]
                    fixed[j] += loose if free[n, j] > 0 else held
                    span[j] += free[n, j]
            for j in range(count):
                if span[j] > 0:
                    level[j] = (amount - fixed[j]) / span[j]
            for n in range(size):
                most = high[n]
                for j in range(count):
                    wide = free[n, j]
                    full = (wide > 0) & ((level[j] - (h[n, j] - origin[j])) * wide > most)
                    free[n, j] = 0.0 if full else wide
                    filled += full

        for j in range(count):
            water, zero = level[j], origin[j]
            for n in range(size):
                found[j, n] = min(max((water - (rows[j, n] - zero)) * widths[n], -HUGE), HUGE)


@exact
def _fill_stretch(
    ground: Array, widths: Array, amount: float, rate: float, free: Array, a: Array
) -> None:
    """As `water_level._fill_stretches`, for one stretch. `free` holds a free slot's width, or 0."""
    size, last, stuck = len(ground), len(ground) - 1, 1
    for n in range(size):
        free[n], a[n] = widths[n], 0.0
    while stuck and last >= 0:
        origin, fixed, span, held, stuck = ground[last], 0.0, 0.0, 0.0, 0
        for n in range(size):
            loose, kept = -((ground[n] - origin) * free[n]), a[n]
            fixed += loose if free[n] > 0 else kept
            span += free[n]
        level = (amount - fixed) / span
        for n in range(size):
            poured, kept = min(max((level - (ground[n] - origin)) * free[n], -rate), rate), a[n]
            a[n] = poured if free[n] > 0 else kept
            held += a[n]
        side = np.sign(amount - held)
        for n in range(size):
            stops = (free[n] > 0) & (side * a[n] >= rate)
            free[n] *= not stops
            stuck += stops
        while last >= 0 and free[last] == 0:
            last -= 1


@exact
def taut_string(
    ground: Array, widths: Array, rate: float, empty: float, full: float, out: Array
) -> None:
    """As `water_level.taut_string`, a stretch at a time. `ends` stacks the pinned places."""
    size = ground.shape[1]
    free, pins, ends = np.empty(size), np.zeros(size + 1), np.empty(size + 1, np.int64)
    for i in range(len(ground)):
        g, a, first, top = ground[i], out[i], 0, 0
        ends[0] = size
        while top >= 0:
            end = ends[top]
            amount = pins[end] - pins[first]
            _fill_stretch(g[first:end], widths[first:end], amount, rate, free, a[first:end])
            total, worst, place, limit = pins[first], 0.0, 0, 0.0
            for n in range(first, end - 1):
                total += a[n]
                excess = max(empty - total, total - full)
                if excess > worst:
                    worst, place, limit = excess, n + 1, (full if total > full else empty)
            if place:
                top += 1
                ends[top], pins[place] = place, limit
            else:
                first, top = end, top - 1
