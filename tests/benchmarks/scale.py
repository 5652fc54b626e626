"""Time and the whole process's peak memory at K = 1024, and the time for Figure 2."""

import resource
import sys
import time

import numpy as np

import taskq
from taskq.experiments.comparison import compare
from taskq.loads.synthetic import train_and_test


def main():
    taskq.design(np.eye(8).repeat(10_000, axis=0), 8, 1.6)  # load the kernel
    for methods in (("centroid", "oracle"), ("centroid", "oracle", "load")):
        began = time.perf_counter()
        train, test = train_and_test(50_000, 100_000, 8, seed=0)
        for levels in (4, 8, 16, 64):
            compare(train, test, levels, 1.6, methods)
        print(f"Figure 2 at full size, {len(methods)} designs: {time.perf_counter() - began:.1f} s")

    seconds = []
    for samples in (50_000, 500_000):
        loads = np.random.default_rng(0).exponential(size=(samples, 8))
        began = time.perf_counter()
        taskq.design(loads, 1024, 1.6, restarts=1, max_iter=20).distortion(loads)
        seconds.append(time.perf_counter() - began)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak *= 1e-6 if sys.platform == "darwin" else 1024e-6
        print(f"K = 1024, 20 iterations, {samples:,} samples: {seconds[-1]:.1f} s, {peak:.0f} MB")
    print(f"ten times the samples: {seconds[1] / seconds[0]:.1f} × the time")


if __name__ == "__main__":
    main()
