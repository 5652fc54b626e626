"""Execute notebooks with papermill, after their parameters have been accepted."""

import contextlib
import io
import itertools
import logging
import os
import tempfile
import time
from collections.abc import Mapping, Sequence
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

from taskq.atomic import locked, naming, write_files
from taskq.presentation.parameters import is_unset, refuse_unknown
from taskq.presentation.report import FILES_MARK, PROGRESS_MARK
from taskq.presentation.results import LOCKED_BY_RUNNER, read_results
from taskq.runner import jobs, series

_UNFINISHED = ".unfinished.ipynb"
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


class NotebookFailed(RuntimeError):
    """A notebook raised an error, such as a failed check."""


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


def execute(name: str, notebook: Any, parameters: Mapping[str, Any], output: Path | None) -> Any:
    """Execute `notebook` in a new kernel and return it.

    `output` gets it even if it fails. A caller that gives one must have locked ``out_dir``.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    notebook.metadata.setdefault("kernelspec", nbformat.from_dict(_KERNEL))  # a .py names none
    notebook.metadata["jupytext"] = {"formats": "ipynb"}  # the output is not half of a pair
    # BLAS has one thread however many jobs run, since its rounding can depend on that number.
    environment = {key: os.environ.get(key, "1") for key in _BLAS_THREADS}
    environment |= {LOCKED_BY_RUNNER: "1"} if output else {}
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
        raise NotebookFailed(f"{name}: {error.ename}: {cause}{so_far}") from None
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


def run(paths: Sequence[Path], parameters: Mapping[str, Any], out: Path, at_once: int = 1) -> None:
    """Execute each notebook into `out`, with those `parameters` that it has; print a summary."""
    if "out_dir" in parameters and len(paths) > 1:
        raise ValueError("out_dir is one notebook's folder; for several notebooks use --out DIR")
    notebooks = {path.stem: series.read(_latest(path)) for path in paths}
    if len(notebooks) < len(paths):
        raise ValueError("two of these notebooks have one name, so they would share their output")
    known = {name: parameter_names(notebook) for name, notebook in notebooks.items()}
    owner = paths[0].stem if len(paths) == 1 else "any of these notebooks"
    refuse_unknown(parameters, list(dict.fromkeys(n for ns in known.values() for n in ns)), owner)
    given = {}
    for name, notebook in notebooks.items():
        values = {"out_dir": str(out / name), **parameters}
        given[name] = {key: value for key, value in values.items() if key in known[name]}
        _check_parameters(name, notebook, given[name])
    numbers = itertools.count(1)

    def run_one(path: Path) -> None:
        name = path.stem
        own = "".join(f" {key}={given[name][key]!r}" for key in parameters if key in known[name])
        say(f"[{next(numbers)}/{len(notebooks)}] {name}{own}")
        began, unfinished = time.monotonic(), out / f"{name}{_UNFINISHED}"
        execute(name, notebooks[name], given[name], unfinished)
        write_files({out / f"{name}.ipynb": unfinished.read_bytes()})
        unfinished.unlink()
        say(f"    {name}: done in {time.monotonic() - began:.0f} s")

    folders = {name: _folder(values.get("out_dir")) for name, values in given.items()}
    with contextlib.ExitStack() as locks:
        claimed = [*(out / name for name in notebooks), *filter(None, folders.values())]
        for folder in {folder.resolve(): folder for folder in claimed}.values():
            locks.enter_context(locked(folder))
        for name, suffix in itertools.product(notebooks, (".ipynb", _UNFINISHED)):
            _refuse_foreign(out / f"{name}{suffix}")
        jobs.for_each(paths, run_one, at_once)
        _print_summary(folders)
    print(f"\nThe executed notebooks are in {out}")


def say(line: str) -> None:
    """Print a line in one piece, so that it cannot mix with another job's."""
    print(f"{line}\n", end="", flush=True)


def _folder(out_dir: Any) -> Path | None:
    return None if is_unset(out_dir) else Path(str(out_dir)).expanduser()


def _refuse_foreign(path: Path) -> None:
    """Refuse to replace a notebook that no run wrote, such as a reader's own copy."""
    if not path.exists():
        return
    try:
        written_as = path.is_file() and series.read(path).metadata["papermill"]["output_path"]
    except KeyError:
        written_as = None
    except ValueError:  # a run that was killed may have left half a file
        written_as = path.name
    if not str(written_as).endswith(_UNFINISHED):
        raise ValueError(f"{path} was not written by a run. Move it, or name another --out folder.")


def _transport(folder: str) -> Config:
    """Reach the kernel through sockets in a private folder, not TCP ports, where possible."""
    if os.name != "posix" or len(folder) > 80:  # a socket's path is limited to about 100 bytes
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": os.path.join(folder, "kernel")})


def _latest(path: Path) -> Path:
    """Return `path`, or the newer file of its pair if it is in the series and the two differ."""
    if path not in series.sources() or not series.disagrees(path):
        return path
    later = max(path, path.with_suffix(".ipynb"), key=lambda p: p.stat().st_mtime)
    print(f"The two files of {path.stem} differ; running the later one, {later.name}.")
    return later


def _check_parameters(name: str, notebook: Any, parameters: Mapping[str, Any]) -> None:
    """Run a notebook up to its settings cell, so that bad parameters are refused early."""
    if any("settings" in cell.metadata.get("tags", []) for cell in notebook.cells):
        try:
            run_here(notebook, parameters, until="settings")
        except SyntaxError:  # IPython's own syntax, which only the kernel can run
            return
        except Exception as error:
            raise NotebookFailed(f"{name}: {error}") from None


def _print_summary(folders: Mapping[str, Path | None]) -> None:
    width = max(map(len, folders))
    print(f"\n{'notebook':{width}}  checks  result")
    for name, folder in folders.items():
        found = (folder and read_results(folder)) or {}
        passed = sum(check["status"] == "passed" for check in found.get("checks", []))
        print(f"{name:{width}}  {passed:6}  {found.get('headline', '(wrote no results)')}")


@dataclass
class _ProgressLines(io.TextIOBase):
    """Prints a notebook's lines about progress, files and interruptions, and drops the rest."""

    notebook: str

    def write(self, text: str) -> int:
        for line in text.splitlines():
            if line.startswith((PROGRESS_MARK, FILES_MARK, "Interrupted")):
                say(f"    {self.notebook}: {line.removeprefix(FILES_MARK)}")
        return len(text)
