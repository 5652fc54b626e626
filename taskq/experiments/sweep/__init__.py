"""The comparison of Figure 2 over a grid of cases: here or on Dask, and able to resume.

Start with `grid` and `sweep`. ``cases`` scores one case, ``running`` runs many, ``cluster`` sends
them to Dask, and ``cache`` stores the finished ones.
"""

from taskq.experiments.sweep.cases import LAWS, Case, grid, loads_of
from taskq.experiments.sweep.running import sweep

__all__ = ["LAWS", "Case", "grid", "loads_of", "sweep"]
