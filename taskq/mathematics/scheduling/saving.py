"""The file format of a saved quantizer, and the migration of earlier files and pickles.

A quantizer is passed in and out as a dict of the arguments of `Quantizer.of`.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from taskq.mathematics.arguments import Array, real_array, sample_array
from taskq.mathematics.links.channels import checked_link
from taskq.mathematics.scheduling.actions.base import ActionSet
from taskq.mathematics.scheduling.base import TERMS, BaseProblem
from taskq.mathematics.scheduling.encoders import AffineScores
from taskq.mathematics.scheduling.goals import with_goal
from taskq.mathematics.scheduling.methods import METHODS, check_method
from taskq.mathematics.scheduling.problem import Problem

FORMAT, FORMAT_VERSION = "taskq.quantizer", 3
PRECODED_METHODS = ("joint", "klt", "klt_kmeans")
_AS_THEY_ARE = ("sites", "method", "history", "converged")
#: The keys that each version added, with the values that they have in earlier files.
_ADDED: dict[int, dict[str, Any]] = {
    2: dict.fromkeys(["floors", "prices", "slot_weights", "slots"]),
    3: {"centroids": None, "shares": None, "channel": None, "rate_weight": 0.0},
}

Built = TypeVar("Built")


def code_in(problem: BaseProblem) -> str | None:
    """What part of `problem` is the reader's code, or None if it is numbers alone."""
    if not isinstance(problem, Problem):
        return "a goal" if hasattr(problem, "goal") else "an AffineProblem"
    kind = type(problem.allowed)
    return None if problem.has_budget or kind in _sets().values() else f"the set {kind.__name__}"


def to_json(state: Mapping[str, Any]) -> str:
    """The text of the file for a quantizer. Floats are written so that they return exactly."""
    problem = state["problem"]
    if code := code_in(problem):
        raise ValueError(
            f"a quantizer with {code} cannot be saved, since that is your code and a file holds "
            "numbers only; save its actions with numpy.save, or pickle it"
        )
    budget = problem.budget
    record = {"format": FORMAT, "format_version": FORMAT_VERSION}
    record["budget"] = budget if problem.has_budget else {type(budget).__name__: asdict(budget)}
    record |= {**problem.terms, "slots": problem.names}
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
    """Validate a record of this format version, and bring it up to date."""
    for later in range(version + 1, FORMAT_VERSION + 1):
        record = record | _ADDED[later]
    found = {name: record[name] for name in _AS_THEY_ARE}
    (count, size), budget, slots = _shape(record, "sites"), record["budget"], record["slots"]
    if isinstance(budget, dict):
        ((kind, amounts),) = budget.items()
        budget = _sets()[kind](**amounts)
    if slots is not None and np.shape(slots) != (size,):
        raise ValueError(f"slots is {slots!r}, not {size} names")
    found["problem"] = Problem(slots or size, budget, *(record[name] for name in TERMS))
    if version == 1:
        found["sites"] = _in_own_dtype(record)

    levels = count if record["channel"] is None else _shape(record, "channel")[0]
    found |= vars(checked_link(record["channel"], record["rate_weight"], levels))
    if found["channel"] is not None:
        _shaped(record, "channel", levels, count)
    if found["channel"] is not None or found["rate_weight"] or isinstance(budget, ActionSet):
        check_method(record["method"], METHODS)  # no other design takes a link or a set
    if record["shares"] is not None or record["centroids"] is not None or found["rate_weight"]:
        found["centroids"] = _shaped(record, "centroids", levels, size)
        found["shares"] = shares = _shaped(record, "shares", levels)
        if shares.min() < 0 or abs(shares.sum() - 1) > 1e-6:
            raise ValueError("its shares are not fractions that sum to 1")
    if record.keys() & {"precoder", "slopes", "intercepts"}:
        check_method(record["method"], PRECODED_METHODS)
        rank = _shape(record, "precoder")[0]
        found["precoder"] = _shaped(record, "precoder", rank, size)
        slopes = _shaped(record, "slopes", count, rank)
        found["encoder"] = AffineScores(slopes, _shaped(record, "intercepts", count))
    return found


def without_derived(state: Mapping[str, Any]) -> dict[str, Any]:
    """A quantizer's attributes, less those that `Quantizer.of` derives from the others."""
    derived = {*TERMS, "budget", "slots", "goal", "levels", "actions"}
    return {name: value for name, value in state.items() if name not in derived}


def from_pickle(state: dict[str, Any]) -> dict[str, Any]:
    """The arguments for the attributes that a quantizer of any release was pickled with."""
    if "rate_weight" in state:
        return state
    goal = state.get("goal")
    if "problem" not in state and goal is None:
        return without_derived(state) | arguments(state, version=1)
    problem = state.get("problem")
    problem = problem or Problem(state["actions"].shape[1], state["budget"], state["caps"])
    return without_derived(state) | {
        "problem": with_goal(goal, problem),
        "sites": state["sites" if "sites" in state else "actions"],
        "method": state.get("method", "goq" if "sites" in state else "task"),
    }


def _sets() -> dict[str, type[ActionSet]]:
    """The sets that a file may name: taskq's own dataclasses."""
    ours = (c for c in ActionSet.__subclasses__() if c.__module__.startswith("taskq."))
    return {c.__name__: c for c in ours if is_dataclass(c)}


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
