"""Run notebooks side by side. Each has a kernel process, and a thread here that waits for it."""

import contextlib
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import psutil
from jupyter_core.utils import run_sync

from taskq.presentation.memory import memory_limit

Task = Callable[[Path], None]
#: Set after Ctrl-C, so that no further cell starts.
interrupted = threading.Event()
#: The managers of the kernels that are running cells.
kernels: set[Any] = set()
_MEMORY_PER_JOB = 1.25e9  # bytes; a notebook takes at most 1 GB with its default parameters
_LONGEST_FIRST = "15 14 17 18 19 11 08 12 16 01 10 02 09 03 04 06 13 05 07 00"


def default_jobs() -> int:
    """Return how many notebooks the cores and the free memory allow at once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    granted = float(os.environ.get("CPU_LIMIT") or "inf")  # JupyterHub and Binder set it
    memory = min(psutil.virtual_memory().available, memory_limit())
    return max(1, int(min(cores or 1, granted, memory / _MEMORY_PER_JOB)))


def for_each(paths: Sequence[Path], task: Task, jobs: int, keep_going: bool = False) -> None:
    """Call `task` on each notebook, `jobs` at a time and the longest first; raise every failure.

    After a failure those under way finish, and no more start unless `keep_going`.
    """
    failures: list[Exception] = []

    def attempt(path: Path) -> None:
        try:
            if not interrupted.is_set() and (keep_going or not failures):
                task(path)
        except Exception as error:
            failures.append(error)

    if jobs > 1:
        paths = sorted(paths, key=lambda path: _LONGEST_FIRST.find(path.name[:2]))
    interrupted.clear()
    with ThreadPoolExecutor(jobs) as pool:
        futures: list[Future[None]] = []
        try:
            futures += (pool.submit(attempt, path) for path in paths)
            while wait(futures, timeout=1).not_done:
                pass  # without a timeout, Windows would not notice Ctrl-C
        except KeyboardInterrupt:
            _stop(futures)
            raise
    if failures:
        raise failures[0] if len(failures) == 1 else RuntimeError("\n".join(map(str, failures)))


def _stop(futures: list[Future[None]]) -> None:
    """Interrupt the kernels. Kill those still there five seconds later, or at a second Ctrl-C."""
    interrupted.set()
    try:
        for kernel in list(kernels):
            with contextlib.suppress(RuntimeError, OSError):  # it has just ended
                run_sync(kernel.interrupt_kernel)()
        wait(futures, timeout=5)
    finally:
        for kernel in list(kernels):
            run_sync(kernel.provisioner.kill)()
