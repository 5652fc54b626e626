"""Read and write a run's files: ``results.json`` and the files that it lists."""

import contextlib
import hashlib
import json
import math
import os
import platform
from collections.abc import Iterable, Mapping
from fractions import Fraction
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import taskq
from taskq.atomic import journals, locked, write_files
from taskq.presentation.parameters import ParameterError, as_fraction

#: The runner sets this environment variable for a kernel whose ``out_dir`` it has already locked.
LOCKED_BY_RUNNER = "TASKQ_OUT_DIR_IS_LOCKED"
FORMAT, FORMAT_VERSION, NAME = "taskq.results", 1, "results.json"
_PACKAGES = ("numpy", "scipy", "numba", "sympy", "pandas", "matplotlib", "papermill")


def read_results(folder: Path) -> dict[str, Any] | None:
    """Return the results in `folder`, or None if it has none that taskq wrote."""
    try:
        record = (folder / NAME).is_file() and json.loads((folder / NAME).read_bytes())
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("format") == FORMAT else None


def folder_problem(folder: Path, notebook: str, names: Iterable[str] = ()) -> str | None:
    """Return why `notebook` cannot write its results and the files `names` to `folder`, or None.

    The reason completes the sentence "out_dir must …".
    """
    try:
        probe = next(path for path in (folder, *folder.parents) if path.exists()) / ".taskq-probe"
        probe.touch()
        probe.unlink(missing_ok=True)
    except (OSError, ValueError, StopIteration) as error:
        return f"be a folder that can be written to ({getattr(error, 'strerror', 'no such path')})"
    if journals(folder):
        with locked(folder, 10):
            pass  # taking the lock waits for a write that is under way, and undoes a killed one
    earlier = read_results(folder)
    if earlier and earlier.get("notebook") != notebook:
        return f"not hold another notebook's results ({earlier.get('notebook')}); name a new folder"
    if earlier and earlier.get("format_version") not in range(1, FORMAT_VERSION + 1):
        return "not hold results of a newer format; name a new folder or upgrade taskq"
    for name in (NAME, *names):
        if os.path.lexists(folder / name) and not _is_ours(folder / name, earlier):
            return (
                f"not hold a file {name} that taskq did not write, or that was edited since; "
                "move it, or name a new folder"
            )
    return None


def write_results(folder: Path, record: Mapping[str, Any], files: Mapping[str, bytes]) -> list[str]:
    """Replace an earlier run's files. Remove those that this run lacks, and return their names."""
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    digests = {name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)}
    whole = {**head, **record, "versions": _versions(), "files": sorted(files), "sha256": digests}
    text = json.dumps(strict(whole), indent=1, allow_nan=False) + "\n"
    new = {**files, NAME: text.encode()}
    with contextlib.nullcontext() if LOCKED_BY_RUNNER in os.environ else locked(folder, 10):
        if problem := folder_problem(folder, record["notebook"], files):
            raise ParameterError(f"out_dir = {str(folder)!r} is refused: it must {problem}.")
        earlier = read_results(folder)
        gone = sorted(
            p.name for p in folder.glob("*") if p.name not in new and _is_ours(p, earlier)
        )
        write_files({folder / name: new.get(name) for name in (*gone, *new)})
    return gone


def _is_ours(path: Path, earlier: Mapping[str, Any] | None) -> bool:
    """Whether the run `earlier` wrote `path`, and its digest, if one was recorded, matches."""
    if earlier is None or path.name not in (NAME, *earlier.get("files", [])) or not path.is_file():
        return False
    digest = earlier.get("sha256", {}).get(path.name)
    return digest is None or digest == hashlib.sha256(path.read_bytes()).hexdigest()


def strict(value: Any) -> Any:
    """Convert `value` for strict JSON: a fraction to a float, and NaN and infinity to None."""
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float | Fraction):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def retypable(value: Any) -> Any:
    """Return a parameter in a form that reads back exactly: 1/3 has no decimal, so it is text."""
    if isinstance(value, list):
        return [retypable(item) for item in value]
    if isinstance(value, Fraction):
        has_decimal = value == Fraction(repr(float(value))) == as_fraction(float(value))
        return value if has_decimal else str(value)
    return value


def _versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "taskq": taskq.__version__}
    for name in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
