"""Share work among threads that sleep while they wait, and so give way on a busy machine."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numpy as np

from taskq.mathematics.arguments import Array

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4  # more gain little, and a container often shows far more cores than it may use
# Work is counted in products of a point's entry with a site's.
_WORTH_A_THREAD = 40_000_000  # with less, waking a thread takes about as long as the thread saves
_PASS = 100  # what it costs for each entry to fill rows, or to validate and pack them


def thread_count() -> int:
    """``NUMBA_NUM_THREADS``, else ``OMP_NUM_THREADS``, else the cores up to `_MOST_THREADS`."""
    asked = os.environ.get("NUMBA_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal():
        return max(1, int(asked))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def threads_for(rows: Array, levels: int = 0, passes: int = 1) -> int:
    """How many threads it pays to use for `passes` over `rows` and a search of `levels` sites."""
    worthwhile = rows.size * (levels + _PASS * passes) // _WORTH_A_THREAD
    return 1 if worthwhile < 2 else min(worthwhile, thread_count())


def by_rows(loop: Callable[..., None], rows: Array, *arguments: Any) -> Array:
    """Return what ``loop(rows, *arguments, out)`` writes into `out`, a new row for each row."""
    out = np.empty(rows.shape)
    if not rows.flags.carray or rows.dtype != out.dtype:
        rows = np.array(rows, np.float64, order="C")  # one layout, so that it compiles once
    threads = threads_for(rows)
    if threads == 1:
        loop(rows, *arguments, out)
    else:
        parts = slices(len(rows), threads)
        in_threads(lambda part: loop(rows[part], *arguments, out[part]), parts, threads)
    return out


def slices(count: int, parts: int) -> list[slice]:
    """`count` rows cut into `parts` slices of nearly equal length."""
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def in_threads(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    """Apply `function` to each item, on up to `threads` threads, and return the results in order.

    The calling thread takes items too. It never waits for a thread that has not started.
    """
    if threads == 1:
        return [function(item) for item in items]
    results: list[Any] = [None] * len(items)
    waiting = list(reversed(range(len(items))))

    def work() -> None:
        while True:
            try:
                index = waiting.pop()
            except IndexError:
                return
            results[index] = function(items[index])

    helpers = [_pool(os.getpid()).submit(work) for _ in range(min(threads, len(items)) - 1)]
    try:
        work()
    finally:
        waiting.clear()  # after an error or an interrupt, start nothing more
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return results


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix="taskq")
