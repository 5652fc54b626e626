"""The one Lloyd loop. Start with `iteration`: every design is that loop with its own `Rule`.

- `nearest`: the rule behind k-means and Prop. 5.
- `link`: that rule over a noisy channel, or with a price on bits.
- `link_search`, `numbering`: good starts for it, and good indices.
- `k_means`: plain Lloyd–Max.
- `starts`, `refinement`: k-means++, and the search for a better local optimum.
- `reference`: the inner loops in NumPy. `kernel`, `pouring_kernel` and `compiling`: those in Numba.
- `backend`, `threads`: which of the two runs, and on how many threads.
"""

from taskq.mathematics.lloyd.iteration import Cells, Rule, Run, best_run, iterate

__all__ = ["Cells", "Rule", "Run", "best_run", "iterate"]
