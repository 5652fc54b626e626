"""The battery's oracle beside Clarabel, and the charger's beside capped water-filling."""

import os
import timeit
import tracemalloc
from functools import partial

import clarabel
import numpy as np
from scipy import sparse

import taskq
from tests.benchmarks.workloads import workloads

STORE, CAR = taskq.Battery(5, 1.25, 2.5), taskq.Charger(10, 3.5, 0.69)


def microseconds(call, loads):
    """For each load, at best."""
    return 1e6 * min(timeit.repeat(partial(call, loads), number=1, repeat=4)) / len(loads)


def by_clarabel(loads):
    """The sparse form, in the state of charge after each slot but the last, on one solver."""
    size = loads.shape[1]
    steps = sparse.eye(size, size - 1) - sparse.eye(size, size - 1, k=-1)
    limits = sparse.vstack([steps, -steps, sparse.eye(size - 1), -sparse.eye(size - 1)], "csc")
    room = [STORE.rate, STORE.capacity - STORE.start, STORE.start]
    bounds = np.repeat(room, [2 * size, size - 1, size - 1])
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.presolve_enable = settings.iterative_refinement_enable = False
    cones, slopes = [clarabel.NonnegativeConeT(len(bounds))], loads @ steps
    curvature = sparse.triu(steps.T @ steps, format="csc")
    solver = clarabel.DefaultSolver(curvature, slopes[0], limits, bounds, cones, settings)
    states = []
    for slope in slopes:
        solver.update(q=slope)
        states.append(solver.solve().x)
    return np.array(states) @ steps.T


def main():
    days = workloads()[1][1]
    for size, loads in (24, days[:, ::2] + days[:, 1::2]), (48, days), (96, days.repeat(2, 1) / 2):
        fill = partial(taskq.water_fill, budget=STORE)
        ours, theirs = microseconds(fill, loads), microseconds(by_clarabel, loads[:300])
        costs = [np.square(loads[:300] + f(loads[:300])).sum(axis=1) for f in (fill, by_clarabel)]
        os.environ["TASKQ_KERNEL"] = "numpy"
        fallback = microseconds(fill, loads[:5000])
        del os.environ["TASKQ_KERNEL"]
        print(
            f"battery, N = {size}: {ours:.1f} µs a load; Clarabel takes {theirs / ours:.0f} times "
            f"as long, NumPy alone {fallback / ours:.0f}; our cost is at most "
            f"{np.subtract(*costs).max():.0e} above Clarabel's"
        )
    for size in 26, 48:
        loads = np.ascontiguousarray(days[:, :size])
        capped = microseconds(partial(taskq.water_fill, budget=CAR.energy, caps=CAR.most), loads)
        ours = microseconds(partial(taskq.water_fill, budget=CAR), loads)
        print(f"charger, N = {size}: {ours:.1f} µs a load, {ours / capped:.1f} times capped")
    for allowed in STORE, CAR:
        fill, found = partial(taskq.water_fill, budget=allowed), []
        for loads in days, np.tile(days, (10, 1)):
            tracemalloc.start()
            fill(loads)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            found.append([microseconds(fill, loads) * len(loads), peak])
        time, memory = np.divide(found[1], found[0])
        print(f"{allowed}, ten times the loads: {time:.1f} × the time, {memory:.1f} × the memory")


if __name__ == "__main__":
    main()
