"""Run a list of cases, reusing those that an earlier run kept."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taskq.experiments.sweep.cases import Case, Scores, key, row, score
from taskq.experiments.sweep.cluster import SCHEDULERS, Finished, is_scheduler, score_on_cluster
from taskq.experiments.sweep.kept import keep, recall

#: Takes items, their number and what they are, and yields the items: see ``Report.progress``.
Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]


@dataclass(frozen=True)
class Sweep:
    """What `sweep` found."""

    rows: list[dict[str, Any]]  #: for each case in the order given: settings, scores and ratio
    reused: int  #: how many cases were read from the folder


def sweep(
    cases: Iterable[Case],
    scheduler: str | None = None,
    folder: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Score every case. The rows do not depend on `scheduler`, nor on what `folder` holds.

    Args:
        cases: The cases; see `grid`.
        scheduler: None for this process, ``"local"`` to start a Dask cluster on this machine, or
            the address of a running Dask scheduler.
        folder: Where each case is kept as it finishes, and looked for first. None keeps nothing.
        progress: Wraps the cases that remain, to count them off.

    >>> found = sweep([Case("exponential", N=8, E=E, K=4) for E in (1.6, 100)])
    >>> [round(row["ratio"], 1) for row in found.rows]
    [1.5, 1.0]
    """
    if not is_scheduler(scheduler):
        raise ValueError(f"scheduler is {scheduler!r}; give {SCHEDULERS}")
    wanted = list(cases)
    done: dict[Case, Scores] = {}
    if folder is not None:
        done = {case: kept for case in wanted if (kept := recall(Path(folder), key(case)))}
    reused = len(done)
    # The largest go first, so that no worker is left with a long case at the end.
    to_do = [case for case in dict.fromkeys(wanted) if case not in done]
    to_do.sort(key=lambda case: -case.n_train * case.N * case.K)
    with closing(_finished(to_do, scheduler)) as finished:
        for case, scores in progress(finished, len(to_do), "cases") if progress else finished:
            if folder is not None:
                keep(Path(folder), key(case), scores)
            done[case] = scores
    return Sweep([row(case, done[case]) for case in wanted], reused)


def _finished(cases: list[Case], scheduler: str | None) -> Finished:
    if scheduler is None:
        yield from ((case, score(case)) for case in cases)
    elif cases:
        yield from score_on_cluster(cases, scheduler)
