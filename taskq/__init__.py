"""Task-oriented quantization for quadratic scheduling (arXiv:2609.20882).

The helper package of the notebook series. The manual's API reference says what is public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from taskq.experiments.comparison import compare
from taskq.mathematics.limits.sample_bound import lower_bound
from taskq.mathematics.links.channels import bit_flips, erasures
from taskq.mathematics.links.numbering import best_numbering
from taskq.mathematics.scheduling.actions.base import ActionSet
from taskq.mathematics.scheduling.actions.battery import Battery
from taskq.mathematics.scheduling.actions.charger import Charger
from taskq.mathematics.scheduling.affine import AffineProblem
from taskq.mathematics.scheduling.design import design
from taskq.mathematics.scheduling.goals import Goal, lp_goal
from taskq.mathematics.scheduling.precoding.design import design_precoded
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.task_lloyd import design_for
from taskq.mathematics.scheduling.water_filling import task_loss, water_fill

if TYPE_CHECKING:
    from taskq.estimator import TaskQuantizer as TaskQuantizer
    from taskq.loads.files import read_loads
    from taskq.presentation.figures.study import plot_study as plot_study

__version__ = "2.0.0"
__all__ = [
    "ActionSet",
    "AffineProblem",
    "Battery",
    "Charger",
    "Goal",
    "Quantizer",
    "best_numbering",
    "bit_flips",
    "compare",
    "design",
    "design_for",
    "design_precoded",
    "erasures",
    "lower_bound",
    "lp_goal",
    "read_loads",
    "task_loss",
    "water_fill",
]
_ON_FIRST_USE = {
    "read_loads": "taskq.loads.files",
    "TaskQuantizer": "taskq.estimator",
    "plot_study": "taskq.presentation.figures.study",
}


def __getattr__(name: str) -> Any:
    """Import the names that need an extra on first use, so that `import taskq` needs NumPy only."""
    if name in _ON_FIRST_USE:
        return getattr(import_module(_ON_FIRST_USE[name]), name)
    raise AttributeError(f"module 'taskq' has no attribute {name!r}")
