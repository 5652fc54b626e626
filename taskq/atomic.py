"""Write files so that a failure leaves the old contents whole."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path


def write_file(path: Path, data: bytes) -> None:
    """Replace one file. It keeps its mode, and a symbolic link is written through."""
    with naming(path):
        if path.exists() and not path.is_file():  # a pipe or a device is never replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        part = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            _write_like(target, part, data)
            os.replace(part, target)
        finally:
            _discard(part)


def write_files(contents: Mapping[Path, bytes | None]) -> None:
    """Replace all of these files, or none. None as contents deletes a file. Hold a lock on them.

    The last file vouches for the others. It leaves first and arrives last, so that it never stands
    beside a mixture, even if the process is killed.
    """
    targets = {path: path if data is None else path.resolve() for path, data in contents.items()}
    new = {path: data for path, data in contents.items() if data is not None}
    earlier = [path for path in reversed(targets) if targets[path].exists()]
    renames = [(path, targets[path], spare(targets[path], "old")) for path in earlier]
    renames += [(path, spare(targets[path], "new"), targets[path]) for path in new]
    begun = []
    try:
        for path, data in new.items():
            with naming(path):
                _write_like(targets[path], spare(targets[path], "new"), data)
        for path, source, destination in renames:
            begun.append((source, destination))
            with naming(path):
                os.replace(source, destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not os.path.lexists(source):
                os.replace(destination, source)
        raise
    else:
        for target in targets.values():
            _discard(spare(target, "old"))
    finally:
        for target in targets.values():
            _discard(spare(target, "new"))


def spare(path: Path, age: str) -> Path:
    """Return where `write_files` keeps the "old" or the "new" contents of `path` while it works."""
    return path.with_name(f".{path.name}.taskq-{age}")


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Make an OSError name `path`, and not the temporary file."""
    try:
        yield
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        named = type(error)(f"{path} cannot be written: {error.strerror or error}.{hint}")
        named.errno = error.errno
        raise named from None


def _write_like(target: Path, part: Path, data: bytes) -> None:
    """Write `data` to `part`, with the mode of `target` if that exists."""
    part.parent.mkdir(parents=True, exist_ok=True)
    with part.open("wb") as file:
        with contextlib.suppress(OSError):  # a new file, or a file system without modes
            shutil.copymode(target, part)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
