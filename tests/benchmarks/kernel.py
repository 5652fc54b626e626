"""Milliseconds an iteration: a whole `design` call beside scikit-learn's and faiss's k-means.

Ours is one run from nothing, so its checks, water-filling and k-means++ are charged to that run.
The peers are handed their starts and run the same number of iterations. Each figure is the median
over five seeds, with the contestants taking turns.
"""

import time

import faiss
import numpy as np
from sklearn.cluster import KMeans

import taskq

LOADS = np.random.default_rng(0).exponential(size=(50_000, 8))
SINGLE = LOADS.astype(np.float32)


def ours(levels, seed, _):
    return len(taskq.design(LOADS, levels, 1.6, restarts=1, seed=seed).history)


def scikit_learn(algorithm):
    def fit(levels, seed, iterations):
        start = LOADS[seed * levels :][:levels]
        options = {"n_init": 1, "max_iter": iterations, "tol": 0, "algorithm": algorithm}
        return KMeans(levels, init=start, **options).fit(LOADS).n_iter_

    return fit


def faiss_kmeans(levels, seed, iterations):
    model = faiss.Kmeans(8, levels, niter=iterations, max_points_per_centroid=len(LOADS))
    model.train(SINGLE, init_centroids=SINGLE[seed * levels :][:levels])
    return len(model.obj)


def main():
    contestants = [ours, scikit_learn("lloyd"), scikit_learn("elkan"), faiss_kmeans]
    for contestant in contestants:
        contestant(4, 0, 2)
    print("   K   taskq   lloyd   elkan   faiss   scikit-learn/taskq  faiss/taskq")
    for levels in (4, 16, 64, 256):
        times = np.empty((5, len(contestants)))
        for seed in range(5):
            iterations = ours(levels, seed, None)
            for column, contestant in enumerate(contestants):
                time.sleep(0.2)  # let the last contestant's threads stop spinning
                began = time.perf_counter()
                done = contestant(levels, seed, iterations)
                times[seed, column] = 1e3 * (time.perf_counter() - began) / done
        us, lloyd, elkan, other = np.median(times, axis=0)
        print(
            f"{levels:4} {us:7.2f} {lloyd:7.2f} {elkan:7.2f} {other:7.2f}"
            f" {min(lloyd, elkan) / us:19.1f}× {other / us:11.1f}×"
        )


if __name__ == "__main__":
    main()
