"""`refine=True` against the best of five on Figure 2's loads: held-out gain and cost, ten seeds."""

import time

import numpy as np

import taskq
from taskq.loads.synthetic import train_and_test


def score(levels, seed, refine):
    train, test = train_and_test(50_000, 100_000, 8, seed)
    began = time.process_time()
    q = taskq.design(train, levels, 1.6, seed=seed, refine=refine)
    return time.process_time() - began, q.distortion(test)


def main():
    score(4, 0, False)  # load the kernel
    print("   K  best of five  refined  lower by  (standard error)  time / best of five")
    for levels in (8, 16, 64):
        found = np.array([[score(levels, seed, r) for r in (False, True)] for seed in range(10)])
        (plain_time, plain), (refined_time, refined) = found.mean(axis=0)
        error = np.std(found[:, 0, 1] - found[:, 1, 1], ddof=1) / np.sqrt(10) / plain
        print(
            f"{levels:4} {plain:13.4f} {refined:8.4f} {1 - refined / plain:9.2%} {error:17.2%}"
            f" {refined_time / plain_time:19.1f}×"
        )


if __name__ == "__main__":
    main()
