"""The globally best quantizer of a tiny source, found by trying every partition."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from taskq.mathematics.arguments import whole_number

Cell = tuple[int, ...]  #: the indices of the points in one cell, in rising order

MOST_PARTITIONS = 200_000
MOST_POINTS = 64  # the partitions are listed by recursion on the points


class Partition(NamedTuple):
    """Cells that cover every point once, and the sum of their costs."""

    cells: tuple[Cell, ...]
    cost: Any


def best_partition(count: int, levels: int, cell_cost: Callable[[Cell], Any]) -> Partition:
    r"""Find the cheapest way to split `count` points into at most `levels` cells.

    When `cell_cost` is a cell's share of the distortion under its best action, the result is
    :math:`D_K^*` of eq. (6). Costs may be fractions, and then nothing is rounded.

    Args:
        count: The number of points.
        levels: The most cells.
        cell_cost: Takes the indices of the points in a cell, and returns its cost.

    Returns:
        The cells and their total cost.

    >>> from taskq.mathematics.limits.exhaustive import best_partition
    >>> x = [0, 10, 1, 12]
    >>> best_partition(4, 2, lambda cell: max(x[i] for i in cell) - min(x[i] for i in cell))
    Partition(cells=((0, 2), (1, 3)), cost=3)
    """
    count = whole_number("count", count)
    if count > MOST_POINTS:
        raise ValueError(f"count is {count}; give at most {MOST_POINTS} points")
    levels = whole_number("levels", levels)
    partitions = list(islice(_partitions(count, levels), MOST_PARTITIONS + 1))
    if len(partitions) > MOST_PARTITIONS:
        raise ValueError(
            f"count = {count} and levels = {levels} make over {MOST_PARTITIONS:,} partitions; "
            "use fewer points or fewer levels"
        )

    @cache
    def cost(cell: Cell) -> Any:
        value = cell_cost(cell)
        if value != value:
            raise ValueError(f"cell_cost is {value} for the cell {cell}; return a number")
        return value

    scored = (Partition(cells, sum(map(cost, cells))) for cells in partitions)
    return min(scored, key=lambda partition: partition.cost)


def _partitions(count: int, levels: int) -> Iterator[tuple[Cell, ...]]:
    """Each partition once: the last point joins a cell of the others, or starts its own."""
    if count == 0:
        yield ()
        return
    last = count - 1
    for cells in _partitions(last, levels):
        for k, cell in enumerate(cells):
            yield (*cells[:k], (*cell, last), *cells[k + 1 :])
        if len(cells) < levels:
            yield (*cells, (last,))
