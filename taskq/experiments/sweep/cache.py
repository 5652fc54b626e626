"""The cache of finished cases: one small JSON file each, named by a digest of its key."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from taskq.atomic import write_file
from taskq.experiments.sweep.cases import CaseScores

FORMAT, FORMAT_VERSION = "taskq.sweep-case", 1


def write_scores(folder: Path, key: Mapping[str, Any], scores: CaseScores) -> None:
    """Write the scores for `key`. An interruption leaves either the whole file or none."""
    text = json.dumps(_record(key, scores), indent=1, allow_nan=False) + "\n"
    write_file(_path(folder, key), text.encode())


def read_scores(folder: Path, key: Mapping[str, Any]) -> CaseScores | None:
    """Return the cached scores for `key`, or None if their file is missing or damaged."""
    try:
        record = json.loads(_path(folder, key).read_bytes())
        scores = CaseScores(**record["scores"])
        return scores if record == _record(key, scores) else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def _record(key: Mapping[str, Any], scores: CaseScores) -> dict[str, Any]:
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    body = {**head, "key": dict(key), "scores": asdict(scores)}
    return {**body, "checksum": _digest(body)}


def _path(folder: Path, key: Mapping[str, Any]) -> Path:
    """The version is part of the name, so that one release never overwrites another's files."""
    return folder / f"v{FORMAT_VERSION}-{_digest(key)}.json"


def _digest(value: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(dict(value), sort_keys=True).encode()).hexdigest()[:32]
