"""Write files so that a failure leaves the old contents whole."""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place first, and only then move them all in, in order."""
    staged: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            target = path.resolve()  # write through a symbolic link, not over it
            if target.is_dir():
                raise IsADirectoryError(f"{path} is a folder, so it cannot be written as a file")
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{uuid.uuid4().hex}.part")
            with staged[target].open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        try:
            _move_in(staged)
        except KeyboardInterrupt:  # finish, so that old and new files are not left mixed
            _move_in(staged)
            raise
    finally:
        for part in staged.values():
            part.unlink(missing_ok=True)


def _move_in(staged: Mapping[Path, Path]) -> None:
    for target, part in staged.items():
        if part.exists():
            os.replace(part, target)
