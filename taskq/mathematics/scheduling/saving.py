"""The file format of a saved quantizer, and the migration of earlier versions of it.

A quantizer is passed in and out as a dict of its attributes.
"""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from taskq.mathematics.arguments import Array, one_of, real_array, sample_array
from taskq.mathematics.links.channels import checked_link
from taskq.mathematics.scheduling.actions.base import ActionSet, saved_sets
from taskq.mathematics.scheduling.base import TERMS
from taskq.mathematics.scheduling.encoders import AffineScores
from taskq.mathematics.scheduling.methods import METHODS

FORMAT, FORMAT_VERSION = "taskq.quantizer", 3
PRECODED_METHODS = ("joint", "klt", "klt_kmeans")
_AS_THEY_ARE = ("sites", "method", "history", "converged")
#: The keys that each version added, with the values that they have in earlier files.
_ADDED: dict[int, dict[str, Any]] = {
    2: dict.fromkeys(["floors", "prices", "slot_weights", "slots"]),
    3: {"centroids": None, "shares": None, "channel": None, "rate_weight": 0.0},
}

Built = TypeVar("Built")


def to_json(state: Mapping[str, Any]) -> str:
    """The text of the file for a quantizer. Floats are written so that they return exactly."""
    record = {"format": FORMAT, "format_version": FORMAT_VERSION, **state["problem"].record()}
    record |= {name: state[name] for name in (*_AS_THEY_ARE, *_ADDED[3])}
    if state["precoder"] is not None:
        record |= {"precoder": state["precoder"], **vars(state["encoder"])}
    return json.dumps(record, allow_nan=False, default=lambda array: array.tolist()) + "\n"


def read(path: str | os.PathLike[str], build: Callable[..., Built]) -> Built:
    """Call `build` with the arguments in the file at `path`, or say what is wrong with the file."""
    try:
        record = json.loads(Path(path).read_bytes())
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
        version = record["format_version"]
        if type(version) is not int or version < 1:
            raise ValueError(f"its format_version is {version!r}")
        if version <= FORMAT_VERSION:
            return build(**arguments(record, version))
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(
            f"path {str(path)!r} is damaged or is not a saved quantizer ({cause}); "
            "restore it from a copy, or design and save the quantizer again"
        ) from None
    raise ValueError(
        f"path {str(path)!r} has format version {version}, newer than the {FORMAT_VERSION} "
        "that this taskq reads; upgrade taskq"
    )


def arguments(record: dict[str, Any], version: int) -> dict[str, Any]:
    """Validate a record of this format version, and bring it up to date.

    The result has the `slots`, `budget` and `terms` of the problem, and the other attributes.
    """
    for later in range(version + 1, FORMAT_VERSION + 1):
        record = record | _ADDED[later]
    found = {name: record[name] for name in _AS_THEY_ARE}
    count, size = _shape(record, "sites")
    budget, slots = record["budget"], record["slots"]
    if isinstance(budget, dict):
        ((kind, amounts),) = budget.items()
        budget = saved_sets()[kind](**amounts)
    if slots is not None and np.shape(slots) != (size,):
        raise ValueError(f"slots is {slots!r}, not {size} names")
    found |= {"slots": slots or size, "budget": budget}
    found["terms"] = {name: record[name] for name in TERMS}
    if version == 1:
        found["sites"] = _in_own_dtype(record)

    levels = count if record["channel"] is None else _shape(record, "channel")[0]
    found |= vars(checked_link(record["channel"], record["rate_weight"], levels, any_size=True))
    if found["channel"] is not None:
        _shaped(record, "channel", levels, count)
    if found["channel"] is not None or found["rate_weight"] or isinstance(budget, ActionSet):
        one_of("method", record["method"], METHODS)  # no other design takes a link or a set
    if record["shares"] is not None or record["centroids"] is not None or found["rate_weight"]:
        found["centroids"] = _shaped(record, "centroids", levels, size)
        found["shares"] = shares = _shaped(record, "shares", levels)
        if shares.min() < 0 or abs(shares.sum() - 1) > 1e-6:
            raise ValueError("its shares are not fractions that sum to 1")
    if record.keys() & {"precoder", "slopes", "intercepts"}:
        one_of("method", record["method"], PRECODED_METHODS)
        rank = _shape(record, "precoder")[0]
        found["precoder"] = _shaped(record, "precoder", rank, size)
        slopes = _shaped(record, "slopes", count, rank)
        found["encoder"] = AffineScores(slopes, _shaped(record, "intercepts", count))
    return found


def _in_own_dtype(record: Mapping[str, Any]) -> Any:
    """The sites of a record of version 1.

    That version saved float32 or float16 actions clipped to their limits, but with their rounding
    still in their sums. Such actions get their dtype back, so that `Quantizer` allows for it.
    """
    sites = real_array("sites", record["sites"])
    caps = None if record["caps"] is None else real_array("caps", record["caps"])
    for dtype in np.float16, np.float32:
        with np.errstate(over="ignore"):
            narrow = sites.astype(dtype)
        at_cap = (sites == caps) if caps is not None and record["method"] != "load" else False
        if np.all((narrow == sites) | at_cap) and np.abs(sites.sum(-1) - record["budget"]).any():
            return narrow
    return sites


def _shape(record: Mapping[str, Any], name: str) -> tuple[int, ...]:
    return sample_array(name, record[name]).shape


def _shaped(record: Mapping[str, Any], name: str, *shape: int) -> Array:
    array = real_array(name, record[name])
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, not {shape}")
    return array
