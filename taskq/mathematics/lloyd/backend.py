"""Run the inner loops: in NumPy or in Numba, which give the same bits, and on how many threads."""

import os
from collections.abc import Callable
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from taskq.extras import require
from taskq.mathematics.arguments import Array, Labels, warn
from taskq.mathematics.lloyd import reference
from taskq.mathematics.lloyd.threads import in_threads, slices, thread_count
from taskq.mathematics.numerics import pouring

_WORTH_LOADING = 1_000_000  # samples × slots × levels from which Numba repays its start-up
_SLOWLY_WORTH = 20_000_000  # the same, summed over the smaller problems that a process has met
# Work is counted in products of a point's entry with a site's.
_WORTH_A_THREAD = 40_000_000  # with less, waking a thread takes about as long as the thread saves
_PASS = 100  # what it costs for each entry to fill rows, or to validate and pack them
_REUSED_BYTES = 1 << 24

_NUMPY = SimpleNamespace(**vars(pouring) | vars(reference))
_met = 0


def loops(work: int = 0) -> Any:
    """Return a namespace with the functions of `reference` and `pouring`, or their kernels.

    Numba is used where it is installed, once the `work` in samples × slots × levels is worth
    loading it. The environment variable ``TASKQ_KERNEL``, ``numpy`` or ``numba``, overrides that.
    """
    global _met
    _met += _SLOWLY_WORTH if work >= _WORTH_LOADING else work
    wanted = os.environ.get("TASKQ_KERNEL", "")
    if wanted == "numba":
        return _numba()
    if wanted not in ("", "numpy"):
        raise ValueError(f"TASKQ_KERNEL is {wanted!r}; set it to numpy or numba, or unset it")
    return _usable() if not wanted and _met >= _SLOWLY_WORTH else _NUMPY


def by_rows(name: str, rows: Array, *arguments: Any) -> Array:
    """Call the loop `name`, which maps each row to a new row, and return the new rows."""
    loop, out = getattr(loops(), name), np.empty(rows.shape)
    if not rows.flags.carray or rows.dtype != out.dtype:
        rows = np.array(rows, np.float64, order="C")  # one layout, so that it compiles once
    if (threads := threads_for(rows)) == 1:
        loop(rows, *arguments, out)
    else:
        parts = slices(len(rows), threads)
        in_threads(lambda part: loop(rows[part], *arguments, out[part]), parts, threads)
    return out


def threads_for(rows: Array, levels: int = 0, passes: int = 1) -> int:
    """How many threads it pays to use for `passes` over `rows` and a search of `levels` sites."""
    worthwhile = rows.size * (levels + _PASS * passes) // _WORTH_A_THREAD
    return 1 if worthwhile < 2 else min(worthwhile, thread_count())


class Search:
    """Finds the nearest sites of the same points, again and again.

    Each point is labelled by itself, so the number of threads changes no bit.
    """

    def __init__(self, points: Array) -> None:
        self._points, self._loops = points, None

    def assign(self, sites: Array, penalties: Array, labels: Labels) -> Labels:
        """As `reference.assign`, for penalties of any sign."""
        penalties = penalties - penalties[penalties.argmin()]  # min() takes longer on so few
        if self._loops is not (chosen := loops()):
            self._loops = chosen
            self._parts = slices(len(self._points), threads_for(self._points, len(sites), passes=0))
            self._packed = self._each(lambda i: chosen.pack(self._points[self._parts[i]]))
        if len(self._parts) == 1:
            return chosen.assign(self._points, self._packed[0], sites, penalties, labels)

        def some(i: int) -> Labels:
            part = self._parts[i]
            points, packed = self._points[part], self._packed[i]
            moves = chosen.assign(points, packed, sites, penalties, labels[part])
            moves[0] += part.start
            return moves

        return np.concatenate(self._each(some), axis=1)

    def _each(self, function: Callable[[int], Any]) -> list[Any]:
        return in_threads(function, range(len(self._parts)), len(self._parts))


@cache
def _numba() -> SimpleNamespace:
    require("fast", "numba")
    from taskq.mathematics.lloyd import kernel, pouring_kernel

    # Once glibc has freed an array this large, it reuses the memory of smaller ones. Otherwise
    # it hands that back after each design, and page faults take a quarter of the next one's time.
    np.empty(_REUSED_BYTES, np.uint8)
    return SimpleNamespace(**vars(pouring_kernel) | vars(kernel))


@cache
def _usable() -> SimpleNamespace:
    """The kernels, unless Numba is missing, switched off, or unable to keep what it compiles."""
    try:
        from taskq.mathematics.lloyd import compiling

        kernels = vars(_numba()) if compiling.WORTH_USING else {}
    except ImportError:
        return _NUMPY
    guarded = SimpleNamespace(**vars(_NUMPY))

    def call(name: str, *arguments: Any) -> Any:
        try:
            return kernels[name](*arguments)
        except MemoryError:
            raise
        except Exception as error:  # Numba passes on whatever reading a damaged cache raises
            vars(guarded).update(vars(_NUMPY))
            warn(
                f"Numba could not load or store its compiled code ({error!r}), so NumPy does the "
                "work, with the same results but more slowly; to mend that, set NUMBA_CACHE_DIR "
                "to a new folder"
            )
            return getattr(guarded, name)(*arguments)

    for name in vars(_NUMPY).keys() & kernels.keys():
        if hasattr(kernels[name], "py_func"):
            setattr(guarded, name, partial(call, name))
    return guarded
