"""The files that a rerun leaves: ``results.json`` and what it lists."""

import json
import math
import platform
import tempfile
from collections.abc import Mapping
from fractions import Fraction
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import taskq
from taskq.atomic import write_files

FORMAT, FORMAT_VERSION, NAME = "taskq.results", 1, "results.json"
_PACKAGES = ("numpy", "scipy", "numba", "sympy", "pandas", "matplotlib", "papermill")


def read_results(folder: Path) -> dict[str, Any] | None:
    """The results in `folder`, or None if it has none that taskq wrote."""
    try:
        record = json.loads((folder / NAME).read_bytes())
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("format") == FORMAT else None


def folder_problem(folder: Path, notebook: str) -> str | None:
    """What `folder` must be and is not, if `notebook` cannot write there without loss."""
    try:
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except (OSError, ValueError) as error:
        return f"be a folder that can be written to ({getattr(error, 'strerror', error)})"
    earlier = read_results(folder)
    if earlier is None:
        return None
    if earlier.get("notebook") != notebook:
        return f"not hold another notebook's results ({earlier.get('notebook')}); name a new folder"
    if earlier.get("format_version") not in range(1, FORMAT_VERSION + 1):
        return "not hold results of a newer format; name a new folder or upgrade taskq"
    return None


def write_results(folder: Path, record: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    """Replace an earlier run's files, removing those that this run no longer makes."""
    earlier = (read_results(folder) or {}).get("files", [])
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    whole = {**head, **record, "versions": _versions(), "files": sorted(files)}
    text = json.dumps(strict(whole), indent=1, allow_nan=False) + "\n"
    write_files({folder / name: data for name, data in {**files, NAME: text.encode()}.items()})
    for path in folder.iterdir():
        if path.name in earlier and path.name not in files and path.is_file():
            path.unlink()


def strict(value: Any) -> Any:
    """`value` in the types of strict JSON: a fraction as a float, NaN and infinity as None."""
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
    """A parameter in a form that gives the same run again: 1/3 has no decimal, so it stays text."""
    if isinstance(value, list):
        return [retypable(item) for item in value]
    if isinstance(value, Fraction) and Fraction(repr(float(value))) != value:
        return str(value)
    return value


def _versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "taskq": taskq.__version__}
    for name in _PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found
