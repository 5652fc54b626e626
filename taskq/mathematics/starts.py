"""Starting rows by k-means++ (Arthur and Vassilvitskii, 2007)."""

from collections.abc import Iterator

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.backend import choose


def starting_rows(
    points: Array, weights: Array, levels: int, restarts: int, seed: int
) -> Iterator[Labels]:
    """For each restart, `levels` rows, each drawn in proportion to weight × squared distance.

    The distance is to the nearest row drawn so far. Once every distinct point has been drawn, the
    first row is repeated. More restarts extend the sequence and do not change it.

    >>> points = np.array([[0.0], [0.0], [7.0]])
    >>> rows = next(starting_rows(points, np.ones(3), 2, 1, seed=0))
    >>> sorted(points[rows, 0].tolist())
    [0.0, 7.0]
    """
    rng = np.random.default_rng(seed)
    spread = choose(points, levels).spread
    for _ in range(restarts):
        draws = rng.random(levels)
        running, nearest = weights.cumsum(), np.full(len(points), np.inf)
        rows = np.full(levels, _draw(running, draws[0]))
        for k in range(1, levels):
            spread(points, weights, int(rows[k - 1]), nearest, running)
            if running[-1] == 0:
                break
            rows[k] = _draw(running, draws[k])
        yield rows


def _draw(running: Array, uniform: float) -> int:
    return int(running.searchsorted((1 - uniform) * running[-1]))
