"""The one Lloyd loop. Start with `iteration`: every design is that loop with its own `Rule`.

- `nearest`: the rule behind k-means and Prop. 5.
- `reference`, `kernel`: its inner loops, in NumPy and in Numba.
- `k_means`: plain Lloyd–Max.
- `starts`, `refinement`: k-means++, and the search for a better local optimum.
"""

from taskq.mathematics.lloyd.iteration import Cells, Rule, Run, best_run, iterate

__all__ = ["Cells", "Rule", "Run", "best_run", "iterate"]
