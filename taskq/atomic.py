"""Write files so that a failure leaves the old contents whole, and lock folders."""

import contextlib
import json
import os
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path

# A journal lists the files of one write, and is renamed when all of them are in place.
_BEGUN, _DONE = ".taskq-begun", ".taskq-done"


def write_files(contents: Mapping[Path, bytes | None]) -> None:
    """Replace all of these files, which share a folder, or none. None as contents deletes a file.

    A replaced file keeps its mode, and a symbolic link is written through. If the process is killed
    between two files, the earlier ones are put back when the folder is next `locked`.
    """
    path, data = next(iter(contents.items()))
    if len(contents) > 1 or data is None:
        _write_together(path.parent, contents)
        return
    with naming(path):
        if path.exists() and not path.is_file():  # a pipe or a device is never replaced
            path.write_bytes(data)
            return
        part = path.resolve().with_name(f".{uuid.uuid4().hex}.part")
        try:
            _write_like(path, part, data)
            os.replace(part, path.resolve())
        finally:
            _discard(part)


def _write_together(folder: Path, contents: Mapping[Path, bytes | None]) -> None:
    """Write each file's new and old contents beside it, and then rename the new ones in order."""
    links = {p: p.resolve() for p in contents if p.is_symlink() and contents[p] is not None}
    targets = {path: links.get(path, path) for path in contents}
    existed = {str(links.get(p, p.name)): t.exists() for p, t in targets.items()}
    try:
        with naming(folder):
            _write_like(folder / _BEGUN, folder / _BEGUN, json.dumps(existed).encode())
        for path, target in targets.items():
            with naming(path):
                _write_like(target, _spare(target, "new"), contents[path] or b"")
                if target.exists():
                    _write_like(target, _spare(target, "old"), target.read_bytes())
        for path, target in targets.items():
            with naming(path):
                if contents[path] is None:
                    target.unlink()
                else:
                    os.replace(_spare(target, "new"), target)
        os.replace(folder / _BEGUN, folder / _DONE)
    finally:
        _recover(folder)


def journals(folder: Path) -> list[Path]:
    """Return the journals in `folder`. There is one if a write is under way, or was killed."""
    return [folder / name for name in (_BEGUN, _DONE) if (folder / name).exists()]


def _recover(folder: Path) -> None:
    """Undo a write that did not finish, and remove its spare files. It can itself be killed."""
    for journal in journals(folder):
        try:
            listed = json.loads(journal.read_bytes())
        except ValueError:  # cut short, so nothing else was written
            listed = {}
        for name, existed in listed.items():
            target = folder / name
            new, old = _spare(target, "new"), _spare(target, "old")
            if journal.name == _BEGUN and not (new.exists() and target.exists()):
                if old.exists():
                    os.replace(old, target)
                elif not existed and target.parent == folder:
                    _discard(target)
            _discard(old)
            _discard(new)
        journal.unlink()


def _spare(target: Path, kind: str) -> Path:
    return target.with_name(f".{target.name}.taskq-{kind}")


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":  # which cannot delete a read-only file
            path.chmod(stat.S_IWRITE)
        path.unlink()


def _write_like(target: Path, part: Path, data: bytes) -> None:
    """Write `data` to `part`, with the mode of `target` if that exists."""
    part.parent.mkdir(parents=True, exist_ok=True)
    with part.open("wb") as file:
        with contextlib.suppress(OSError):  # a new file, or a file system without modes
            shutil.copymode(target, part)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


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


@contextlib.contextmanager
def locked(folder: Path, patience: float = 0.0) -> Iterator[None]:
    """Lock `folder`, waiting up to `patience` seconds for another run to release it.

    The lock belongs to the operating system and ends with the process, so a killed run leaves none.
    A folder that had to be created is removed again if it stays empty.
    """
    is_new, deadline = not folder.exists(), time.monotonic() + patience
    while (handle := _try_lock(folder)) is None:
        if time.monotonic() >= deadline:
            raise BlockingIOError(
                f"another run is writing to {folder}. Wait for it, or name another folder."
            )
        time.sleep(0.1)
    try:
        _recover(folder)
        yield
    finally:
        os.close(handle)
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _try_lock(folder: Path) -> int | None:
    """Return a file descriptor that holds the lock on `folder`, or None if it is taken."""
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        return _try_lock_on_windows(folder)
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        return None
    except OSError:  # some network file systems have no locks: go on without
        pass
    return handle


if sys.platform == "win32":
    import msvcrt

    def _try_lock_on_windows(folder: Path) -> int | None:
        """Windows cannot lock a folder, so lock a file in it, which it deletes on closing."""
        name, handle = ".taskq-lock", None
        try:
            handle = os.open(folder / name, os.O_RDWR | os.O_CREAT | os.O_TEMPORARY)
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            if handle is not None:
                os.close(handle)
            elif name not in os.listdir(folder):  # not in use, but forbidden
                raise
            return None
        return handle
