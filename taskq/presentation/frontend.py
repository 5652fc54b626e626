"""What a notebook's front end needs: still pictures for widgets, and folded solutions.

JupyterLab runs no script of ours, so two small style sheets decide what it shows.
"""

import time
from collections.abc import Mapping
from typing import Any

from IPython import get_ipython
from IPython.display import display

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

_HINT = (
    '<p class="taskq-hint"><em>If you see no sliders, this is a still picture. '
    "Choose Run ▸ Run All Cells to bring it to life.</em></p>"
)

# A live widget hides the still picture and the hint. One that has lost its kernel is hidden itself.
_LIVE = ".jp-OutputArea-child:has(.taskq-explorer:not(.jupyter-widgets-disconnected))"
_LIVE_OR_STILL = f"""<style>
{_LIVE} + :has(.jp-RenderedImage),
{_LIVE} ~ :has(.taskq-hint),
.taskq-explorer.jupyter-widgets-disconnected,
.jp-OutputArea:has(.taskq-hint) .jp-OutputArea-output.jupyter-widgets {{display: none}}
</style>"""

# Running a cell unfolds its output. This hides it while the code is folded, unless it failed.
_FOLD = """<style class="taskq-solution">
.jp-OutputArea-child:has(.taskq-solution),
.jp-Cell:has(.taskq-solution):has(.jp-InputPlaceholder):not(:has(
[data-mime-type$=error], [data-mime-type$=stderr])) .jp-Cell-outputWrapper {display: none}
</style>"""


def show_widget(model_id: str, still: Mapping[str, Any], metadata: Mapping[str, Any]) -> None:
    """Show a widget, with the picture `still` for wherever the widget cannot be shown."""
    view = {WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": model_id}}
    hint = _HINT
    if lab_cell():  # Lab would prefer a dead widget to a picture in the same output
        display(view, raw=True)
        view, hint = {}, _HINT + _LIVE_OR_STILL
    display({**view, **still}, raw=True, metadata={**metadata, "taskq": {"widget": True}})
    display({"text/html": hint}, raw=True, metadata={"taskq": {"hint": True}})


def keep_solution_folded() -> None:
    """In a cell tagged ``solution``, hide the output for as long as the code is folded."""
    if "solution" in lab_cell().get("tags", []):
        display({"text/html": _FOLD}, raw=True)


def wait_for_queued_cells() -> None:
    """Pause before an error that should stop JupyterLab's Run All.

    An error cancels only the cells that have reached the kernel, and a refusal can outrun them.
    """
    if lab_cell():
        time.sleep(1)


def cell_id() -> str:
    """Return the id of the running cell. Papermill and the classic notebook send none."""
    return str(_cell_metadata().get("cellId", ""))


def lab_cell() -> dict[str, Any]:
    """Return the metadata of the running cell if JupyterLab sent it, and otherwise nothing."""
    return _cell_metadata() if cell_id() and not cell_id().startswith("vscode") else {}


def _cell_metadata() -> dict[str, Any]:
    request = getattr(get_ipython(), "parent_header", None) or {}
    return dict(request.get("metadata", {}))
