"""Execute notebooks with papermill, after their parameters have been accepted."""

import contextlib
import io
import logging
import os
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import papermill
from papermill.translators import PythonTranslator
from traitlets.config import Config

from taskq.presentation.parameters import refuse_unknown
from taskq.presentation.report import PROGRESS_MARK
from taskq.presentation.results import read_results
from taskq.runner import series


class NotebookFailed(RuntimeError):
    """A notebook raised an error, such as a failed check."""


def parameter_names(notebook: Any) -> list[str]:
    """The names in a notebook's parameters cell."""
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
    """Execute `notebook` in a new kernel and return it. A failure is kept in `output` too."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    sockets = tempfile.TemporaryDirectory()
    try:
        return papermill.execute_notebook(
            notebook,
            output and str(output).replace("{", "{{").replace("}", "}}"),  # papermill fills in {…}
            dict(parameters),
            kernel_name="python3",
            language="python",
            progress_bar=sys.stderr.isatty() and {"leave": False, "desc": name},
            request_save_on_cell_execute=False,
            stdout_file=_ProgressLines(),
            config=_transport(sockets.name),
            # Shutting down interrupts the kernel, which sometimes logs that as an error.
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        cause = str(error.evalue).removeprefix(f"{name}: ")
        raise NotebookFailed(f"{name}: {error.ename}: {cause}") from None
    except RuntimeError as error:  # the kernel died, or never started
        raise NotebookFailed(f"{name}: {error}") from None
    finally:
        sockets.cleanup()


def run(paths: Sequence[Path], parameters: Mapping[str, Any], out: Path) -> None:
    """Execute each notebook into `out`, with those `parameters` that it has, then sum up."""
    if "out_dir" in parameters and len(paths) > 1:
        raise ValueError("out_dir is one notebook's folder; for several notebooks use --out DIR")
    notebooks = {path.stem: series.read(_latest(path)) for path in paths}
    known = {name: parameter_names(notebook) for name, notebook in notebooks.items()}
    owner = paths[0].stem if len(paths) == 1 else "any of these notebooks"
    refuse_unknown(parameters, list(dict.fromkeys(n for ns in known.values() for n in ns)), owner)
    given = {}
    for name, notebook in notebooks.items():
        values = {"out_dir": str(out / name), **parameters}
        given[name] = {key: value for key, value in values.items() if key in known[name]}
        _accept(name, notebook, given[name])

    out.mkdir(parents=True, exist_ok=True)
    for number, (name, notebook) in enumerate(notebooks.items(), 1):
        own = "".join(f" {key}={given[name][key]!r}" for key in parameters if key in given[name])
        print(f"[{number}/{len(notebooks)}] {name}{own}", flush=True)
        began, unfinished = time.monotonic(), out / f"{name}.unfinished.ipynb"
        try:
            executed = execute(name, notebook, given[name], unfinished)
        except NotebookFailed as error:
            raise NotebookFailed(f"{error}\nThe run so far is in {unfinished}") from None
        if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
            raise KeyboardInterrupt  # papermill swallows it
        unfinished.replace(out / f"{name}.ipynb")
        print(f"    done in {time.monotonic() - began:.0f} s", flush=True)
    print(_summary({name: Path(str(values.get("out_dir"))) for name, values in given.items()}))
    print(f"\nExecuted notebooks and their results are in {out}")


def _transport(folder: str) -> Config:
    """Reach the kernel through sockets in a private folder, not TCP ports, where possible."""
    if os.name != "posix" or len(folder) > 80:  # a socket's path is limited to about 100 bytes
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": os.path.join(folder, "kernel")})


def _latest(path: Path) -> Path:
    """`path`; or, for a pair of the series with only one file edited, the later file."""
    if path not in series.sources() or not series.disagrees(path):
        return path
    later = max(path, path.with_suffix(".ipynb"), key=lambda p: p.stat().st_mtime)
    print(f"The two files of {path.stem} differ; running the later one, {later.name}.")
    return later


def _accept(name: str, notebook: Any, parameters: Mapping[str, Any]) -> None:
    """Let a notebook refuse its parameters before any notebook has begun."""
    if any("settings" in cell.metadata.get("tags", []) for cell in notebook.cells):
        try:
            run_here(notebook, parameters, until="settings")
        except SyntaxError:  # IPython's own syntax, which only the kernel can run
            return
        except Exception as error:
            raise NotebookFailed(f"{name}: {error}") from None


def _summary(folders: Mapping[str, Path]) -> str:
    width = max(map(len, folders))
    lines = ["", f"{'notebook':{width}}  checks  result"]
    for name, folder in folders.items():
        found = read_results(folder) or {"checks": [], "headline": "(wrote no results)"}
        passed = sum(check["status"] == "passed" for check in found["checks"])
        lines.append(f"{name:{width}}  {passed:4} ✓  {found['headline']}")
    return "\n".join(lines)


class _ProgressLines(io.StringIO):
    """Passes a notebook's lines of progress on to the terminal, and drops the rest."""

    def write(self, text: str) -> int:
        for line in text.splitlines():
            if line.startswith(PROGRESS_MARK):
                print(f"    {line}", flush=True)
        return len(text)
