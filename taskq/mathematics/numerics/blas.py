"""Keep BLAS on one thread during searches that make thousands of small matrix products.

OpenBLAS's threads spin while they wait for each other. On such products they gain nothing when
the machine is idle, and make the search several times slower when it is busy.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any

_lock = threading.Lock()
_users = 0
_limit = ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context, or a decorator, in which BLAS has one thread. It needs threadpoolctl to act.

    Calls that overlap share the limit, and the last to end restores the earlier setting.
    """
    global _users
    shared, per_thread = _libraries()
    with _lock:
        if not _users and shared:
            _limit.callback(_hand_over, shared)
            _limit.callback(shared.limit(limits=1).restore_original_limits)
            _hand_over(shared)
        _users += 1
    try:
        with per_thread.limit(limits=1) if per_thread else nullcontext():
            yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


def _hand_over(libraries: Any) -> None:
    """Let any thread set the next limit."""
    with libraries.limit():
        pass  # threadpoolctl obeys only the thread that set a limit, until that leaves a `with`


@cache
def _libraries() -> tuple[Any, Any]:
    """Return the BLAS libraries with one limit for the process, and those with one a thread."""
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None, None
    import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which is found only once loaded)

    found = ThreadpoolController().select(user_api="blas")
    per_thread = found.select(threading_layer=["openmp", "intel", "gnu"])
    shared = [each["filepath"] for each in found.info() if each not in per_thread.info()]
    return found.select(filepath=shared), per_thread
