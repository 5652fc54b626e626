"""Score cases on a Dask cluster."""

import logging
import re
import warnings
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from typing import Any

from taskq.experiments.sweep.cases import Case, CaseScores, key, score
from taskq.extras import require

SCHEDULERS = "None (this process), local, or a Dask scheduler's address such as tcp://host:8786"
_ADDRESS = re.compile(r"(?:\w+://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})")

Finished = Generator[tuple[Case, CaseScores], None, None]


def is_scheduler(value: object) -> bool:
    """Whether `value` is one of `SCHEDULERS`.

    >>> [is_scheduler(x) for x in (None, "local", "tcp://127.0.0.1:8786", "locl", 8786)]
    [True, True, True, False, False]
    """
    if not isinstance(value, str):
        return value is None
    address = _ADDRESS.fullmatch(value)
    return value == "local" or (address is not None and 0 < int(address[1]) < 65536)


def score_on_cluster(cases: Sequence[Case], scheduler: str) -> Finished:
    """Yield each case with its scores as it finishes. Dask reruns the cases of a lost worker.

    Closing the generator cancels the rest. It stops a local cluster, and leaves any other running.
    """
    require("cluster", "distributed")
    from distributed import as_completed

    with ExitStack() as stack:
        client = _connect(scheduler, len(cases), stack)
        futures = client.map(_score_on_worker, cases, [key(case) for case in cases], pure=False)
        case_of = dict(zip(futures, cases, strict=True))
        for future in as_completed(futures, loop=client.loop):
            yield case_of[future], future.result()
            future.release()


def _connect(scheduler: str, tasks: int, stack: ExitStack) -> Any:
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    if scheduler == "local":
        cluster = LocalCluster(
            n_workers=min(CPU_COUNT, tasks),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # Even with no dashboard the scheduler serves its health over HTTP, by default on 8787.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.ERROR,
        )
        return stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
    try:
        client = stack.enter_context(Client(scheduler, set_as_default=False))
    except OSError as error:
        raise ConnectionError(
            f"scheduler is {scheduler!r}, where no Dask scheduler answered ({error}); "
            "start one there, correct the address, or use local"
        ) from None
    if not client.nthreads():
        warnings.warn(f"{scheduler} has no workers yet; waiting for one to join", stacklevel=2)
    return client


def _score_on_worker(case: Case, expected: dict[str, Any]) -> CaseScores:
    """Score a case, unless this worker's cache key for it differs from the caller's."""
    differing = [name for name, value in key(case).items() if value != expected.get(name)]
    if differing:
        raise RuntimeError(
            f"a worker differs from this process in: {', '.join(differing)}; "
            "install the same taskq, NumPy and SciPy on every worker, and restart the workers"
        )
    return score(case)
