"""The comparison of Figure 2 over a grid of cases: here or on Dask, and able to resume."""

from taskq.experiments.sweep.cases import LAWS, Case, grid, loads_of
from taskq.experiments.sweep.running import sweep

__all__ = ["LAWS", "Case", "grid", "loads_of", "sweep"]
