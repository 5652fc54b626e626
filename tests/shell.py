"""An IPython shell in this process, for running cells out of turn as a reader does."""

import contextlib
import sys

from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config


@contextlib.contextmanager
def cell_runner():
    """Yield `run`, which runs a cell and returns its outputs or raises its error."""
    main = sys.modules["__main__"]
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))

    def run(source, cell_id=""):
        shell.parent_header = {"metadata": {"cellId": cell_id}}  # as JupyterLab sends it
        with capture_output() as captured:
            result = shell.run_cell(source, store_history=True)
        run.shown, run.warned = captured.stdout, captured.stderr
        result.raise_error()
        return captured.stdout, [output.data for output in captured.outputs]

    run.names = shell.user_ns
    try:
        yield run
    finally:
        shell.reset()
        InteractiveShell.clear_instance()
        sys.modules["__main__"] = main
