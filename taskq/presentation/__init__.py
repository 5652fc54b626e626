"""What every notebook shares: parameters, checks, tables, figures, widgets and results."""

from taskq.extras import require

require("notebooks", "filelock", "IPython", "ipywidgets", "matplotlib")

from taskq.mathematics.arguments import Array  # noqa: E402
from taskq.presentation.report import Report  # noqa: E402
from taskq.presentation.widgets import slider, steps  # noqa: E402

__all__ = ["Array", "Report", "slider", "steps"]
