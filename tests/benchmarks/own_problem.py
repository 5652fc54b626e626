"""The memory of a design for an `AffineProblem`, beside that for the same problem built in.

Each figure is the peak of a new process.
"""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import taskq

SAMPLES, LEVELS, BUDGET = 365, 8, 1.6


def peak_of_a_design(slots, is_own):
    """The process's peak in MB, and the training distortion."""
    loads = np.random.default_rng(0).exponential(size=(SAMPLES, slots))
    own = taskq.AffineProblem(
        cost=lambda t, a: np.square(t + a).sum(axis=1),
        oracle=lambda t: taskq.water_fill(t, BUDGET),
    )
    distortion = taskq.design(loads, LEVELS, own if is_own else BUDGET).distortion(loads)
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return most / (1e6 if sys.platform == "darwin" else 1e3), distortion


def apart(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(peak_of_a_design, *arguments).result()


def main():
    for slots in 48, 288:
        own, own_distortion = apart(slots, True)
        built_in, distortion = apart(slots, False)
        np.testing.assert_allclose(own_distortion, distortion)
        print(f"N = {slots}: {own:.0f} MB, {own / built_in:.2f} times the built-in problem's peak")


if __name__ == "__main__":
    main()
