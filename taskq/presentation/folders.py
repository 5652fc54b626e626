"""Decide whether a run may write to a folder, lock it, and replace an earlier run's files."""

import contextlib
import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from taskq.atomic import naming, spare, write_files
from taskq.presentation.parameters import ParameterError
from taskq.presentation.results import FORMAT_VERSION, NAME, read_record

#: The runner sets these for a kernel: the ``out_dir`` that it has locked, and the folder in which
#: it wants the files meanwhile. It moves them into place together with the executed notebook.
LOCKED_FOLDER, STAGING_FOLDER = "TASKQ_LOCKED_FOLDER", "TASKQ_STAGING_FOLDER"


def save(folder: Path, notebook: str, files: Mapping[str, bytes]) -> list[str]:
    """Save a notebook's files, and return the names of the earlier run's files that this lacks."""
    if os.environ.get(LOCKED_FOLDER) == str(folder.resolve()):
        staging = Path(os.environ[STAGING_FOLDER])
        for name, data in files.items():
            with naming(staging / name):
                (staging / name).write_bytes(data)
        changes = replacements(folder, notebook, files)
    else:
        with locked(folder, patience=10):
            changes = replacements(folder, notebook, files)
            write_files(changes)
    return [path.name for path, data in changes.items() if data is None]


def replacements(
    folder: Path, notebook: str, files: Mapping[str, bytes]
) -> dict[Path, bytes | None]:
    """Return what `write_files` must do to put `files` in the place of the earlier run's."""
    if problem := folder_problem(folder, notebook, files):
        raise ParameterError(f"out_dir = {str(folder)!r} is refused: it must {problem}.")
    earlier = _earlier_runs(folder)
    present = sorted(folder.glob("*"))
    stale = [path.name for path in present if path.name not in files and _is_ours(path, earlier)]
    others = [name for name in files if name != NAME]
    return {folder / name: files.get(name) for name in (*stale, *others, NAME)}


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
    earlier = _earlier_runs(folder)
    for run in earlier:
        if run.get("notebook") != notebook:
            return f"not hold another notebook's results ({run.get('notebook')}); name a new folder"
        if run.get("format_version") not in range(1, FORMAT_VERSION + 1):
            return "not hold results of a newer format; name a new folder or upgrade taskq"
    for name in (NAME, *names):
        if os.path.lexists(folder / name) and not _is_ours(folder / name, earlier):
            return (
                f"not hold a file {name} that taskq did not write, or that was edited since; "
                "move it, or name a new folder"
            )
    return None


@contextlib.contextmanager
def locked(folder: Path, name: str = "taskq", patience: float = 0.0) -> Iterator[None]:
    """Hold the lock `name` in `folder`, waiting up to `patience` seconds for another run."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(folder / f".{name}.lock").acquire(timeout=patience)
    except Timeout:
        raise BlockingIOError(
            f"another run is writing to {folder}. Wait for it, or name another folder."
        ) from None
    with held:
        yield


def _earlier_runs(folder: Path) -> list[dict[str, Any]]:
    """Return the record in `folder`, and those of a run that was killed while it saved."""
    paths = [folder / NAME, spare(folder / NAME, "old"), spare(folder / NAME, "new")]
    return [record for record in map(read_record, paths) if record]


def _is_ours(path: Path, earlier: list[dict[str, Any]]) -> bool:
    """Whether an earlier run wrote `path`, and its digest, if one was recorded, matches."""
    if path.name == NAME:
        return read_record(path) is not None
    runs = [run for run in earlier if path.name in run.get("files", [])]
    if not runs or not path.is_file():
        return False
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    return any(run.get("sha256", {}).get(path.name, digest) == digest for run in runs)
