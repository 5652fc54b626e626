"""Run a list of cases, reusing those that an earlier run finished."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taskq.experiments.sweep.cache import read_scores, write_scores
from taskq.experiments.sweep.cases import Case, CaseScores, key, row, score
from taskq.experiments.sweep.cluster import SCHEDULERS, Finished, is_scheduler, score_on_cluster

#: Takes items, their number and what they are, and yields the items: see ``Report.progress``.
Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]


@dataclass(frozen=True)
class Sweep:
    """The result of `sweep`."""

    rows: list[dict[str, Any]]  #: for each case in the order given: settings, scores and ratio
    reused: int  #: how many cases came from the folder or from memory


def sweep(
    cases: Iterable[Case],
    scheduler: str | None = None,
    folder: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    *,
    memory: dict[Case, CaseScores] | None = None,
) -> Sweep:
    """Score every case. The rows do not depend on `scheduler`, nor on what is cached.

    Args:
        cases: The cases; see `grid`.
        scheduler: None for this process, ``"local"`` to start a Dask cluster on this machine, or
            the address of a running Dask scheduler.
        folder: A cache on disk. Each case is looked for there first, and written as it finishes.
        progress: A wrapper for the remaining cases that reports progress, as `Report.progress`.
        memory: A cache in this process, used in the same way. Pass the same dictionary again to
            carry on after an interruption.

    Returns:
        A row for each case, and the number of cases that were reused.

    >>> from taskq.experiments.sweep import Case, sweep
    >>> found = sweep([Case("exponential", N=8, E=E, K=4) for E in (1.6, 100)])
    >>> [round(row["ratio"], 1) for row in found.rows]
    [1.5, 1.0]
    """
    if not is_scheduler(scheduler):
        raise ValueError(f"scheduler is {scheduler!r}; give {SCHEDULERS}")
    wanted = list(cases)
    done = {} if memory is None else memory
    if folder is not None:
        for case in wanted:
            if cached := read_scores(Path(folder), key(case)):
                done[case] = cached
            elif case in done:
                write_scores(Path(folder), key(case), done[case])
    reused = len(done.keys() & set(wanted))
    # The largest go first, so that no worker is left with a long case at the end.
    to_do = [case for case in dict.fromkeys(wanted) if case not in done]
    to_do.sort(key=lambda case: -case.n_train * case.N * case.K)
    what = f"cases ({reused} more reused)" if reused else "cases"
    try:
        with closing(_finished(to_do, scheduler)) as finished:
            for case, scores in progress(finished, len(to_do), what) if progress else finished:
                done[case] = scores
                if folder is not None:
                    write_scores(Path(folder), key(case), scores)
    except KeyboardInterrupt as interrupt:
        kept = len(done.keys() & set(wanted))
        if kept and (folder is not None or memory is not None):
            message = f"Interrupted at {kept} of {len(wanted)} cases. The finished ones are kept"
            print(f"{message}: run the sweep again to carry on.", file=sys.stderr)
        # IPython shows this in place of a traceback through the design code.
        interrupt._render_traceback_ = lambda: ["KeyboardInterrupt"]  # type: ignore[attr-defined]
        raise
    return Sweep([row(case, done[case]) for case in wanted], reused)


def _finished(cases: list[Case], scheduler: str | None) -> Finished:
    if scheduler is None:
        yield from ((case, score(case)) for case in cases)
    elif cases:
        yield from score_on_cluster(cases, scheduler)
