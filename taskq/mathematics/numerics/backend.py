"""Choose between the two versions of the inner loops: NumPy's and Numba's. They give the same bits.

Numba takes about a second to load, and is then five to ten times as fast. So it is loaded for one
large job, or once many small ones have added up. A job chooses before its loop begins.
"""

import os
from collections.abc import Callable
from functools import cache
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from taskq.extras import require
from taskq.mathematics.arguments import warn

_LARGE_JOB = 1_000_000  # samples × slots × levels
_MANY_SMALL_JOBS = 20_000_000
_REUSED_BYTES = 1 << 24

_work_so_far = 0
_numba_failed = False


def use_numba(work: int = 0) -> bool:
    """Whether Numba should do a job of `work` samples × slots × levels.

    The environment variable ``TASKQ_KERNEL``, ``numpy`` or ``numba``, overrides the choice.
    """
    global _work_so_far
    _work_so_far += _MANY_SMALL_JOBS if work >= _LARGE_JOB else work
    wanted = os.environ.get("TASKQ_KERNEL", "")
    if not wanted:
        return _work_so_far >= _MANY_SMALL_JOBS and _numba_is_usable()
    if wanted == "numba":
        require("fast", "numba")
    elif wanted != "numpy":
        raise ValueError(f"TASKQ_KERNEL is {wanted!r}; set it to numpy or numba, or unset it")
    return wanted == "numba"


@cache
def compiled(kernel: ModuleType, reference: ModuleType) -> SimpleNamespace:
    """The loops of `kernel`. Those of `reference` take over if Numba's cache is damaged."""
    # Once glibc has freed an array this large, it reuses the memory of smaller ones. Otherwise
    # it hands that back after each design, and page faults take a quarter of the next one's time.
    np.empty(_REUSED_BYTES, np.uint8)
    loops = SimpleNamespace()
    for name, loop in vars(kernel).items():
        if getattr(loop, "__module__", None) == kernel.__name__ and hasattr(reference, name):
            setattr(loops, name, _with_fallback(loop, getattr(reference, name)))
    return loops


@cache
def _numba_is_usable() -> bool:
    """False if Numba is missing, switched off, or unable to keep what it compiles."""
    try:
        from taskq.mathematics.numerics import compiling
    except ImportError:
        return False
    return compiling.WORTH_USING


def _with_fallback(fast: Callable[..., Any], plain: Callable[..., Any]) -> Callable[..., Any]:
    def loop(*arguments: Any) -> Any:
        global _numba_failed
        if _numba_failed:
            return plain(*arguments)
        try:
            return fast(*arguments)
        except MemoryError:
            raise
        except Exception as error:  # Numba passes on whatever reading a damaged cache raises
            _numba_failed = True
            warn(
                f"Numba could not load or store its compiled code ({error!r}), so NumPy does the "
                "work, with the same results but more slowly; to mend that, set NUMBA_CACHE_DIR "
                "to a new folder"
            )
            return plain(*arguments)

    return loop
