"""Run notebooks into a folder: check their parameters, execute them, and save what they made."""

import contextlib
import itertools
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from taskq.atomic import write_files
from taskq.presentation import folders, results
from taskq.presentation.parameters import is_unset, refuse_unknown
from taskq.presentation.report import FILES_MARK
from taskq.runner import claims, jobs, series
from taskq.runner.execution import NotebookFailed, execute, parameter_names, run_here, say

_UNFINISHED = ".unfinished.ipynb"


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
    out_dirs = {name: _folder(values.get("out_dir")) for name, values in given.items()}
    findings: dict[str, claims.Finding] = {}
    numbers = itertools.count(1)

    def run_one(path: Path) -> None:
        name, began = path.stem, time.monotonic()
        own = {key: given[name][key] for key in parameters if key in known[name]}
        listed = "".join(f" {key}={value!r}" for key, value in own.items())
        say(f"[{next(numbers)}/{len(notebooks)}] {name}{listed}")
        own.pop("out_dir", None)
        finding = claims.Finding(parameters=own, edited=series.is_edited(name, notebooks[name]))
        try:
            _execute_and_save(name, notebooks[name], given[name], out)
        except NotebookFailed as failure:
            if failure.check:
                finding.checks, finding.trouble = [failure.check], "stopped at a failed check"
                findings[name] = finding
            raise
        saved = _results(out_dirs[name])
        finding.checks = saved.get("checks", [])
        finding.trouble = "" if saved else "wrote no results"
        findings[name] = finding
        say(f"    {name}: done in {time.monotonic() - began:.0f} s")

    in_series = [source.stem for source in series.sources() if source.stem in notebooks]
    with contextlib.ExitStack() as locks:
        for name in notebooks:
            _refuse_foreign(out / f"{name}.ipynb")
            _refuse_foreign(out / f"{name}{_UNFINISHED}")
        if in_series:
            claims.refuse_foreign(out)
        for name, folder in out_dirs.items():
            locks.enter_context(folders.locked(out, name))
            if folder:
                locks.enter_context(folders.locked(folder))
        try:
            jobs.for_each(paths, run_one, at_once)
        finally:
            verdict = _record_claims(out, in_series, findings)
        _print_summary(out_dirs)
    print(f"\nThe executed notebooks are in {out}")
    if verdict:
        print(f"{verdict} See {out / claims.NAME}")


def _execute_and_save(name: str, notebook: Any, parameters: Mapping[str, Any], out: Path) -> None:
    """Execute a notebook, and only then save it and its results, all together or not at all."""
    unfinished, folder = out / f"{name}{_UNFINISHED}", _folder(parameters.get("out_dir"))
    with tempfile.TemporaryDirectory() as staging:
        environment = {
            folders.LOCKED_FOLDER: str(folder.resolve()) if folder else "",
            folders.STAGING_FOLDER: staging,
        }
        executed = execute(name, notebook, parameters, unfinished, environment)
        record = _results(Path(staging))
        staged = [*record["files"], results.NAME] if record else []
        files = {file: Path(staging, file).read_bytes() for file in staged}
    changes: dict[Path, bytes | None] = {out / f"{name}.ipynb": unfinished.read_bytes()}
    if folder and record:
        changes |= folders.replacements(folder, record["notebook"], files)
    write_files(changes)
    unfinished.unlink()
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    for line in "".join(output.get("text", "") for output in outputs).splitlines():
        if line.startswith(FILES_MARK):
            say(f"    {name}: {line.removeprefix(FILES_MARK)}")


def _record_claims(out: Path, names: list[str], findings: Mapping[str, claims.Finding]) -> str:
    """Write ``claims.md`` and return its verdict, unless none of `names` found anything."""
    if not findings.keys() & names:
        return ""
    unfinished = claims.Finding(trouble="did not finish")
    return claims.write(out, {name: findings.get(name, unfinished) for name in names})


def _results(folder: Path | None) -> dict[str, Any]:
    return (folder and results.read_results(folder)) or {}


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


def _print_summary(out_dirs: Mapping[str, Path | None]) -> None:
    width = max(map(len, out_dirs))
    print(f"\n{'notebook':{width}}  checks  result")
    for name, folder in out_dirs.items():
        found = _results(folder)
        passed = sum(check["status"] == "passed" for check in found.get("checks", []))
        print(f"{name:{width}}  {passed:6}  {found.get('headline', '(wrote no results)')}")
