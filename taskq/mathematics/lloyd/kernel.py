"""The nearest-site loops compiled by Numba. `reference` says what each one computes.

The search has three steps.

1. `pack` copies the points once into float32 blocks. A block has a row for each slot and a column
   for each point, so that the loops over points compile to vector instructions.
2. `assign` scores each block against every site. That costs less than fetching only the points
   that a bound cannot rule out.
3. If a point's two best scores are within float32 rounding of each other, it is scored again in
   float64, in the reference's order. So the labels are always the reference's.

Numba's cache notices edits to a function's own file only, so no loop here calls into another file.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.numerics.compiling import exact, fused

Singles = NDArray[np.float32]
single = np.float32

BLOCK = 272  # points in a block: a multiple of 16 that spreads the rows over the cache
# The rows of the scratch block: the scores of four sites (0 to 3), then these three results.
LOWEST, SECOND, WINNER = 4, 5, 6
NEVER = single(1e30)  # the score of a site that is only padding


@njit(inline="always")
def _at(row: int, column: int) -> Any:
    """The place of an entry in a block. Fixed, unsigned strides let the compiler vectorize."""
    return np.uint64(row * BLOCK + column)


@exact
def _zeros(blocks: int, rows: int) -> Singles:
    """Blocks of zeros, each of which starts on a 64-byte cache line."""
    memory = np.zeros(blocks * rows * BLOCK + 16, single)
    first = np.int64(64 - memory.ctypes.data % 64) // 4
    return memory[first : first + blocks * rows * BLOCK].reshape(blocks, rows * BLOCK)


@exact
def _largest(numbers: Array) -> float:
    """The largest magnitude. It is found on the bits, since a maximum of integers vectorizes."""
    bits, largest = numbers.view(np.int64), 0
    for i in range(len(bits)):
        largest = max(largest, bits[i] & 0x7FFF_FFFF_FFFF_FFFF)  # without the sign
    return max(float(np.int64(largest).view(np.float64)), 1e-125)


@fused
def pack(points: Array) -> tuple[Singles, float]:
    """The points in blocks, and the unit in which no entry is above 1.

    Row 0 of a block holds the points' lengths. The slots follow, padded to a multiple of four.
    """
    (count, size), unit = points.shape, _largest(points.ravel())
    blocks, scale = _zeros(-(-count // BLOCK), 1 + -(-size // 4) * 4), 1 / unit
    for b in range(len(blocks)):
        x, some = blocks[b], points[b * BLOCK : (b + 1) * BLOCK]
        for n in range(size):
            for j in range(len(some)):
                x[_at(1 + n, j)] = some[j, n] * scale
            for j in range(BLOCK):
                x[j] += x[_at(1 + n, j)] * x[_at(1 + n, j)]
        for j in range(BLOCK):
            x[j] = np.sqrt(x[j] + single(1e-30))  # no less than the squares that underflowed
    return blocks, unit


@exact
def _squared_norms(sites: Array, penalties: Array) -> Array:
    """A penalty counts as the square of one more coordinate, which is 0 for every point."""
    norms = np.zeros(len(sites))
    for k in range(len(sites)):
        for n in range(sites.shape[1]):
            norms[k] += sites[k, n] * sites[k, n]
        norms[k] += penalties[k]
    return norms


@exact
def _in_float32(sites: Array, norms: Array, scale: float, ratio: float) -> tuple[Singles, Singles]:
    """‖s‖² and −2s · `ratio` for the scaled sites, padded to multiples of four sites and slots."""
    levels, size = sites.shape
    constants = np.full(-(-levels // 4) * 4, NEVER)
    factors = np.zeros((len(constants), -(-size // 4) * 4), single)
    for k in range(levels):
        constants[k] = norms[k] * scale * scale
        for n in range(size):
            factors[k, n] = -2 * scale * sites[k, n] * ratio
    return constants, factors


@njit(inline="always")
def _four(factors: Singles, k: int, n: int) -> tuple[Any, ...]:
    return factors[k, n], factors[k, n + 1], factors[k, n + 2], factors[k, n + 3]


@fused
def _plus_dot(total: Any, a: tuple[Any, ...], b: tuple[Any, ...]) -> Any:
    return total + a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@fused
def _two_lowest(block: Singles, x: Singles, constants: Singles, factors: Singles) -> None:
    """Fill the rows LOWEST, SECOND and WINNER of `x`, by four sites at a time."""
    for j in range(BLOCK):
        x[_at(LOWEST, j)], x[_at(SECOND, j)], x[_at(WINNER, j)] = NEVER, NEVER, 0
    for k in range(0, len(factors), 4):
        start = constants[k], constants[k + 1], constants[k + 2], constants[k + 3]
        for j in range(BLOCK):
            x[_at(0, j)], x[_at(1, j)], x[_at(2, j)], x[_at(3, j)] = start
        for n in range(0, factors.shape[1], 4):
            for m in range(0, 4, 2):  # the factors of all four sites would not fit in the registers
                a, b = _four(factors, k + m, n), _four(factors, k + m + 1, n)
                for j in range(BLOCK):
                    p, q = block[_at(n + 1, j)], block[_at(n + 2, j)]
                    point = p, q, block[_at(n + 3, j)], block[_at(n + 4, j)]
                    x[_at(m, j)] = _plus_dot(x[_at(m, j)], a, point)
                    x[_at(m + 1, j)] = _plus_dot(x[_at(m + 1, j)], b, point)
        for j in range(BLOCK):
            lowest, second, winner = x[_at(LOWEST, j)], x[_at(SECOND, j)], x[_at(WINNER, j)]
            for m in range(4):
                score = x[_at(m, j)]
                winner = single(k + m) if score < lowest else winner
                loser = lowest if lowest > score else score
                second = loser if loser < second else second
                lowest = score if score < lowest else lowest
            x[_at(LOWEST, j)], x[_at(SECOND, j)], x[_at(WINNER, j)] = lowest, second, winner


@fused
def _mark_near_ties(block: Singles, x: Singles, ratio: float, slots: int) -> None:
    """Set WINNER to −1 where rounding may have decided between the two lowest scores."""
    rounding = single((slots + 8) * 2.0**-23)  # twice that of a float32 dot product
    one, two, four = single(1), single(2), single(4)
    for j in range(BLOCK):
        lowest, second, length = x[_at(LOWEST, j)], x[_at(SECOND, j)], block[j] * single(ratio)
        # No site is longer than 1, and one that is longer than `reach` is not among the best two.
        reach = min(one, four * length + two * np.sqrt(abs(second)))
        error = rounding * reach * (reach + two * length) + single(1e-30)
        x[_at(WINNER, j)] = x[_at(WINNER, j)] if second - lowest > two * error else -one


@exact
def _settle(point: Array, sites: Array, norms: Array) -> int:
    """The winning site by the reference's own arithmetic."""
    lowest, winner = np.inf, 0
    for k in range(len(sites)):
        score = norms[k]
        for n in range(len(point)):
            score += -2 * sites[k, n] * point[n]
        if score < lowest:
            lowest, winner = score, k
    return winner


@exact
def assign(
    points: Array, packed: tuple[Singles, float], sites: Array, penalties: Array, labels: Labels
) -> Labels:
    """As `reference.assign`."""
    (blocks, unit), norms, radius = packed, _squared_norms(sites, penalties), 0.0
    for norm in norms:
        radius = max(radius, np.sqrt(norm))
    # Sites are measured in their radius. If float32 would overflow, all scores are 0 and tie.
    scale = 1 / radius if radius > max(1e-125, 1e-20 * unit) else 0.0
    constants, factors = _in_float32(sites, norms, scale, unit * scale)
    x, moves, count = _zeros(1, WINNER + 1)[0], np.empty((len(points), 2), np.int32), 0
    words = np.zeros(BLOCK // 8, np.uint64)
    differs = words.view(np.uint8)
    for b in range(len(blocks)):
        _two_lowest(blocks[b], x, constants, factors)
        _mark_near_ties(blocks[b], x, unit * scale, points.shape[1])
        old = labels[b * BLOCK : (b + 1) * BLOCK]
        for j in range(len(old)):
            differs[j] = x[_at(WINNER, j)] != single(old[j])
        for word in range(-(-len(old) // 8)):  # few points move, so look at eight at a time
            if words[word]:
                for j in range(8 * word, min(8 * word + 8, len(old))):
                    k = np.int32(x[_at(WINNER, j)])
                    if k < 0:
                        k = np.int32(_settle(points[b * BLOCK + j], sites, norms))
                    moves[count, 0], moves[count, 1] = b * BLOCK + j, old[j]
                    count += k != old[j]
                    old[j] = k
    return moves[:count].T.copy()


@exact
def tally(points: Array, weights: Array, labels: Labels, levels: int) -> Array:
    """As `reference.tally`."""
    table = np.zeros((levels, points.shape[1] + 2))
    for i in range(len(points)):
        _add(table, labels[i], points, weights, i)
    return table


@exact
def tally_moves(points: Array, weights: Array, labels: Labels, levels: int, moves: Labels) -> Array:
    """As `reference.tally_moves`. Each point is fetched once for both of its cells."""
    gained, lost = np.zeros((2, levels, points.shape[1] + 2))
    for m in range(moves.shape[1]):
        _add(gained, labels[moves[0, m]], points, weights, moves[0, m])
        _add(lost, moves[1, m], points, weights, moves[0, m])
    return gained - lost


@njit(inline="always")
def _add(table: Array, cell: int, points: Array, weights: Array, row: int) -> None:
    i, k, size, norm = np.uint64(row), np.uint32(cell), points.shape[1], 0.0
    w = weights[i]
    for n in range(size):
        table[k, n] += w * points[i, n]
    for n in range(size):
        norm += points[i, n] * points[i, n]
    table[k, size] += w
    table[k, size + 1] += w * norm


@exact
def spread(points: Array, centres: Array, nearest: Array) -> None:
    """As `reference.spread`."""
    for i in range(len(points)):
        for k in range(len(centres)):
            distance = 0.0
            for n in range(points.shape[1]):
                distance += (points[i, n] - centres[k, n]) ** 2
            nearest[i] = min(nearest[i], distance)


@exact
def scores(points: Array, sites: Array) -> Array:
    """As `reference.scores`."""
    found = np.empty(len(points))
    for i in range(len(points)):
        score = 0.0
        for n in range(points.shape[1]):
            score += sites[i, n] * (sites[i, n] - 2 * points[i, n])
        found[i] = score
    return found


@exact
def below_lowest(rows: Array, out: Array) -> None:
    """As `reference.below_lowest`."""
    for i in range(len(rows)):
        lowest = rows[i, 0]
        for n in range(rows.shape[1]):
            lowest = rows[i, n] if rows[i, n] < lowest else lowest
        for n in range(rows.shape[1]):
            out[i, n] = lowest - rows[i, n]
