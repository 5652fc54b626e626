"""Execute one notebook: in a new kernel with papermill, or in this process."""

import contextlib
import io
import logging
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellExecutionError
from papermill.translators import PythonTranslator
from traitlets.config import Config

from taskq.atomic import naming
from taskq.presentation.checks import failed_check
from taskq.presentation.report import PROGRESS_MARK
from taskq.runner import jobs

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


class NotebookFailed(RuntimeError):
    """A notebook raised an error, such as a failed check.

    Attributes:
        check: The check that failed, in the form of ``results.json``, or None.
    """

    def __init__(self, message: str, check: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.check = check


def parameter_names(notebook: Any) -> list[str]:
    """Return the names in a notebook's parameters cell."""
    tagged = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    return [found.name for cell in tagged[:1] for found in PythonTranslator.inspect(cell)]


def run_here(notebook: Any, parameters: Mapping[str, Any], until: str = "") -> dict[str, Any]:
    """Run the code cells quietly in this process, up to one tagged `until`; return its names."""
    names: dict[str, Any] = {"__name__": "notebook"}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in notebook.cells:
            tags = cell.metadata.get("tags", [])
            if cell.cell_type == "code" and "injected-parameters" not in tags:
                exec(cell.source, names)
            if "parameters" in tags:
                names.update(parameters)
            if until in tags:
                break
    return names


def execute(
    name: str,
    notebook: Any,
    parameters: Mapping[str, Any],
    output: Path | None = None,
    variables: Mapping[str, str] | None = None,
) -> Any:
    """Execute `notebook` in a new kernel with these environment `variables`, and return it.

    `output` gets it even if it fails.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    notebook.metadata.setdefault("kernelspec", nbformat.from_dict(_KERNEL))  # a .py names none
    notebook.metadata["jupytext"] = {"formats": "ipynb"}  # the output is not half of a pair
    # BLAS has one thread however many jobs run, since its rounding can depend on that number.
    environment = {key: os.environ.get(key, "1") for key in _BLAS_THREADS}
    environment |= variables or {}
    managers = []
    # A kernel sometimes logs errors while it shuts down. They matter only if it dies earlier.
    log = tempfile.TemporaryFile()  # noqa: SIM115

    class ThisPython(AsyncKernelManager):
        """Starts this interpreter, whatever kernels are installed."""

        @property
        def kernel_spec(self) -> KernelSpec:
            managers.append(self)
            return KernelSpec(**get_kernel_dict(), env=environment)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options, stderr=log)

    def before_cell(**_: Any) -> None:
        jobs.kernels.update(managers)
        if jobs.interrupted.is_set():
            raise CellExecutionError("", "KeyboardInterrupt", "")

    try:
        with tempfile.TemporaryDirectory() as sockets, naming(output or Path(sockets)):
            executed = papermill.execute_notebook(
                notebook,
                output and str(output).replace("{", "{{").replace("}", "}}"),  # it fills in {…}
                dict(parameters),
                kernel_name="python3",
                kernel_manager_class=ThisPython,
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                on_cell_execute=before_cell,
                stdout_file=_ProgressLines(name),
                stderr_file=_ProgressLines(name),
                config=_transport(sockets),
            )
    except papermill.PapermillExecutionError as error:
        cause = str(error.evalue).removeprefix(f"{name}: ")
        so_far = f"\nThe run so far is in {output}" if output else ""
        check = failed_check(cause) if error.ename == "CheckFailed" else None
        raise NotebookFailed(f"{name}: {error.ename}: {cause}{so_far}", check) from None
    except RuntimeError as error:  # the kernel died, or never started
        log.seek(0)
        last_lines = log.read().decode(errors="replace").splitlines()[-20:]
        raise NotebookFailed("\n".join([f"{name}: {error}", *last_lines])) from None
    finally:
        log.close()
        jobs.kernels.difference_update(managers)
    if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
        raise NotebookFailed(f"{name}: a cell exited before the end")  # papermill lets that pass
    return executed


def say(line: str) -> None:
    """Print a line in one piece, so that it cannot mix with another job's."""
    print(f"{line}\n", end="", flush=True)


def _transport(folder: str) -> Config:
    """Reach the kernel through sockets in a private folder, not TCP ports, where possible."""
    if os.name != "posix" or len(folder) > 80:  # a socket's path is limited to about 100 bytes
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": os.path.join(folder, "kernel")})


@dataclass
class _ProgressLines(io.TextIOBase):
    """Prints a notebook's lines about progress and interruptions, and drops the rest."""

    notebook: str

    def write(self, text: str) -> int:
        for line in text.splitlines():
            if line.startswith((PROGRESS_MARK, "Interrupted")):
                say(f"    {self.notebook}: {line}")
        return len(text)
