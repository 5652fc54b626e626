"""An iteration over a link beside a plain one, and the whole search beside a plain design."""

import time

import numpy as np

import taskq
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.links.link import Link, LinkRule
from taskq.mathematics.lloyd import iterate
from taskq.mathematics.scheduling.problem import Problem


def seconds(call, *arguments, **options):
    began = time.perf_counter()
    result = call(*arguments, **options)
    return result, time.perf_counter() - began


def per_iteration(rule, starts):
    """The median over the starts, each run for up to 30 iterations."""
    runs = [seconds(iterate, rule, start, 30) for start in starts]
    return np.median([taken / len(run.history) for run, taken in runs])


def main():
    train, test = train_and_test(50_000, 100_000, 8, seed=0)
    taskq.design(train, 8, 1.6, restarts=1)  # load the kernel
    best = taskq.water_fill(train, 1.6)
    rule = Problem(8, 1.6).space("centroid", best).rule(train, np.ones(len(train)), best)
    for bits, flip in (4, 0.05), (6, 0.1), (8, 0.05):
        levels, channel = 2**bits, taskq.bit_flips(bits, flip)
        starts = best[: 9 * levels].reshape(9, levels, -1)
        plain = seconds(taskq.design, train, levels, 1.6)[1]
        links = {f"{flip:.0%} flips": Link(channel), "0.15 a bit": Link(rate_weight=0.15)}
        for name, link in links.items():
            ratio = per_iteration(LinkRule(rule, link), starts) / per_iteration(rule, starts)
            q, whole = seconds(taskq.design, train, levels, 1.6, **vars(link))
            print(
                f"K = {levels}, {name}: an iteration takes {ratio:.2f} times a plain one, and the "
                f"search {whole / plain:.1f} times a plain design; held out, "
                f"{q.distortion(test):.3f} at {q.entropy(test):.2f} bits"
            )


if __name__ == "__main__":
    main()
