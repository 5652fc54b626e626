"""The format of ``results.json``, the record of one run of one notebook."""

import contextlib
import hashlib
import json
import math
import platform
from collections.abc import Mapping
from fractions import Fraction
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import taskq
from taskq.presentation.parameters import as_fraction

FORMAT, FORMAT_VERSION, NAME = "taskq.results", 1, "results.json"
_PACKAGES = ("numpy", "scipy", "numba", "sympy", "pandas", "matplotlib", "papermill")


def read_results(folder: Path) -> dict[str, Any] | None:
    """Return the results in `folder`, or None if it has none that taskq wrote."""
    return read_record(folder / NAME)


def read_record(path: Path) -> dict[str, Any] | None:
    """Return the results in the file `path`, or None if it is not one that taskq wrote."""
    try:
        record = path.is_file() and json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("format") == FORMAT else None


def with_results(record: Mapping[str, Any], files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return `files` and a ``results.json`` that holds `record` and lists them."""
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    digests = {name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)}
    whole = {**head, **record, "versions": _versions(), "files": sorted(files), "sha256": digests}
    text = json.dumps(strict(whole), indent=1, allow_nan=False) + "\n"
    return {**files, NAME: text.encode()}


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
