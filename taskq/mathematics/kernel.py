"""The inner loops compiled by Numba. `reference` says what each one computes.

Three things make `assign` fast. It skips a point while no other site can have overtaken its own
(Hamerly's bound). It copies the remaining points into a slot-by-point block, so that the loops
over points compile to vector instructions. And it passes over a site's zero slots. Each point is
labelled by itself and sums are serial, so the number of threads changes no bit.

Numba's cache notices edits to this file only: keep every compiled function here.
"""

import numpy as np
from numba import njit, prange

from taskq.mathematics.arguments import Array, Labels

CHUNK = 4096  # points in one thread's task
BLOCK = 128  # points handled together; a block fits the first-level cache

compiled = njit(cache=True, nogil=True, error_model="numpy")
Sparse = tuple[Array, Labels, Array, Labels]


@compiled
def _nonzero_slots(sites: Array) -> Sparse:
    """Each site's ‖s‖², nonzero slots, their factors −2s (padded with zeros) and their count."""
    levels, size = sites.shape
    norms, factors = np.zeros(levels), np.zeros((levels, size + 4))
    slots, counts = np.zeros((levels, size + 4), np.uint32), np.zeros(levels, np.int32)
    for k in range(levels):
        for n in range(size):
            if sites[k, n] != 0:
                norms[k] += sites[k, n] * sites[k, n]
                slots[k, counts[k]], factors[k, counts[k]] = n, -2 * sites[k, n]
                counts[k] += 1
    return norms, slots, factors, counts


@compiled
def _two_lowest(x: Array, sparse: Sparse, work: Array) -> None:
    """Score a block against every site, four slots at a time, keeping the two lowest scores."""
    norms, slots, factors, counts = sparse
    low, second, winner, partial = 0, BLOCK, 2 * BLOCK, 3 * BLOCK  # the four parts of `work`
    for j in range(BLOCK):
        work[low + j], work[second + j], work[winner + j] = np.inf, np.inf, 0
    for k in range(len(norms)):
        norm, index = norms[k], float(k)
        for m in range(0, max(counts[k], 1), 4):
            a, b, c, d = slots[k, m], slots[k, m + 1], slots[k, m + 2], slots[k, m + 3]
            fa, fb, fc, fd = factors[k, m], factors[k, m + 1], factors[k, m + 2], factors[k, m + 3]
            first, last = m == 0, m + 4 >= counts[k]
            for j in range(BLOCK):
                score = norm if first else work[partial + j]
                score = score + fa * x[a, j] + fb * x[b, j] + fc * x[c, j] + fd * x[d, j]
                if last:
                    old, runner_up, best = work[low + j], work[second + j], work[winner + j]
                    loser = old if score < old else score
                    work[low + j] = score if score < old else old
                    work[second + j] = loser if loser < runner_up else runner_up
                    candidate = index if score < old else 0.0
                    work[winner + j] = candidate if candidate > best else best
                else:
                    work[partial + j] = score


@compiled
def _assign_range(
    begin: int, end: int, points: Array, sparse: Sparse, labels: Labels, bounds: tuple[Array, ...]
) -> None:
    offsets, margins, clock, due = bounds
    rows, count = np.empty(end - begin, np.uint64), np.uint64(0)
    for i in range(np.uint64(begin), np.uint64(end)):
        rows[count] = i
        count += np.uint64(clock[np.uint32(labels[i])] >= due[i])
    x, work = np.zeros((points.shape[1], BLOCK)), np.empty(4 * BLOCK)
    for first in range(0, count, BLOCK):
        block = rows[first : min(first + BLOCK, int(count))]
        for n in range(points.shape[1]):
            for j in range(len(block)):
                x[n, j] = points[block[j], n]
        _two_lowest(x, sparse, work)
        for j in range(len(block)):
            work[3 * BLOCK + j] = offsets[block[j]]
        for j in range(BLOCK):  # from two scores to the gap between two distances
            near, far = work[j] + work[3 * BLOCK + j], work[BLOCK + j] + work[3 * BLOCK + j]
            work[j] = np.sqrt(abs(far)) * (1 - 1e-5) - np.sqrt(abs(near))
        for j in range(len(block)):
            i, k = block[j], np.uint32(work[2 * BLOCK + j])
            labels[i], due[i] = k, clock[k] + work[j] - margins[i]


@compiled
def assign(points: Array, sites: Array, labels: Labels, *bounds: Array) -> None:
    """Relabel each point whose cell's `clock` has reached its `due` time; see `nearest.Bounds`."""
    sparse = _nonzero_slots(sites)
    for begin in range(0, len(points), CHUNK):
        _assign_range(begin, min(begin + CHUNK, len(points)), points, sparse, labels, bounds)


@njit(cache=True, nogil=True, parallel=True)
def assign_in_threads(points: Array, sites: Array, labels: Labels, *bounds: Array) -> None:
    """`assign`, with the chunks shared out among threads."""
    norms, slots, factors, counts = _nonzero_slots(sites)
    offsets, margins, clock, due = bounds
    chunks = (len(points) + CHUNK - 1) // CHUNK
    for chunk in prange(chunks):
        begin, end = (
            len(points) * np.int64(chunk) // chunks,
            len(points) * np.int64(chunk + 1) // chunks,
        )
        sparse, state = (norms, slots, factors, counts), (offsets, margins, clock, due)
        _assign_range(begin, end, points, sparse, labels, state)


@compiled
def tally(
    points: Array, weights: Array, norms: Array, rows: Labels, labels: Labels, levels: int
) -> Array:
    """As `reference.tally`."""
    size = points.shape[1]
    table = np.zeros((levels, size + 2))
    for row in rows:
        i = np.uint64(row)
        k, w = np.uint32(labels[i]), weights[i]
        for n in range(size):
            table[k, n] += w * points[i, n]
        table[k, size] += w
        table[k, size + 1] += w * norms[i]
    return table


@compiled
def spread(points: Array, weights: Array, row: int, nearest: Array, running: Array) -> None:
    """As `reference.spread`."""
    total = 0.0
    for i in range(len(points)):
        distance = 0.0
        for n in range(points.shape[1]):
            distance += (points[i, n] - points[row, n]) ** 2
        nearest[i] = min(nearest[i], distance)
        total += weights[i] * nearest[i]
        running[i] = total


@compiled
def pour(loads: Array, budget: float) -> tuple[Array, Array]:
    """As `reference.pour`. Sorting by exchanges has no branch, so it sorts a block at once."""
    size = loads.shape[1]
    points, best = np.empty_like(loads), np.empty_like(loads)
    x, total, level = np.zeros((size, BLOCK)), np.empty(BLOCK), np.empty(BLOCK)
    for first in range(0, len(loads), BLOCK):
        t, p, b = loads[first : first + BLOCK], points[first:], best[first:]
        for n in range(size):
            for j in range(len(t)):
                x[n, j] = t[j, n]
        for n in range(size):
            for m in range(n + 1, size):
                for j in range(BLOCK):
                    u, v = x[n, j], x[m, j]
                    x[n, j], x[m, j] = (u if u < v else v), (u if u > v else v)
            for j in range(BLOCK):
                total[j] = (total[j] if n else 0.0) + (x[n, j] - x[0, j])
                level[j] = min(level[j] if n else np.inf, (budget + total[j]) / (n + 1))
        for j in range(len(t)):
            lowest, water = x[0, j], level[j]
            for n in range(size):
                p[j, n] = lowest - t[j, n]
                b[j, n] = max(water + (lowest - t[j, n]), 0.0)
    return points, best


@compiled
def measure(points: Array, best: Array) -> tuple[Array, Array, Array]:
    """As `reference.measure`."""
    norms, totals, floors = np.empty(len(points)), np.empty(len(points)), np.empty(len(points))
    for i in range(len(points)):
        norm = total = floor = 0.0
        for n in range(points.shape[1]):
            x, b = points[i, n], best[i, n]
            norm, total, floor = norm + x * x, total + x, floor + b * (b - 2 * x)
        norms[i], totals[i], floors[i] = norm, total, floor
    return norms, totals, floors
