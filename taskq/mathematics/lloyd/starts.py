"""Starting rows by k-means++ (Arthur and Vassilvitskii, 2007)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.lloyd.nearest import loops

_POOL = 32  # candidates drawn at once, for each level
_BATCH = 256  # candidates whose distances are kept up to date; most of a pool is never reached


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
    spread, running = loops(points.size * levels).spread, weights.cumsum()
    for rng in np.random.default_rng(seed).spawn(restarts):
        rows, nearest, counted = [_draw(running, rng.random())], np.full(len(points), np.inf), 0
        while len(rows) < levels:
            spread(points, points[rows[counted:]], nearest)
            counted, chances = len(rows), np.cumsum(weights * nearest)
            if chances[-1] == 0:
                break
            # Rejection sampling spares a pass over all points for each row. Candidates are drawn
            # by their distances now, and each is kept with probability later distance / present.
            pool = _draw(chances, rng.random(min(_POOL * levels, len(points))))
            bars = rng.random(len(pool)) * nearest[pool]
            for first in range(0, len(pool), _BATCH):
                if len(rows) == levels:
                    break
                batch, bar, at = pool[first : first + _BATCH], bars[first : first + _BATCH], 0
                candidates, distances = points[batch], nearest[batch]
                spread(candidates, points[rows[counted:]], distances)
                while len(rows) < levels and (kept := distances[at:] > bar[at:]).any():
                    at += int(kept.argmax())
                    rows.append(batch[at])
                    spread(candidates[at:], candidates[at : at + 1], distances[at:])
        yield np.array(rows + rows[:1] * (levels - len(rows)))


def _draw(running: Array, uniform: Any) -> Any:
    """The rows picked by numbers in [0, 1), from the running sum of their chances."""
    return running.searchsorted((1 - uniform) * running[-1])
