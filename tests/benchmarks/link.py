"""Designs over a link beside plain ones: an iteration, the whole search, and many levels."""

import time

import numpy as np

import taskq
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.links.link import Link, LinkRule
from taskq.mathematics.lloyd import iterate
from taskq.mathematics.lloyd.nearest import NearestRule

BUDGET = 1.6


def seconds(call, *arguments, **options):
    began = time.process_time()
    result = call(*arguments, **options)
    return result, time.process_time() - began


def per_iteration(rule, starts):
    """The median over the starts, each run for up to 30 iterations."""
    runs = [seconds(iterate, rule, start, 30) for start in starts]
    return np.median([taken / len(run.history) for run, taken in runs])


def iterations_and_searches(train, test):
    best = taskq.water_fill(train, BUDGET)
    rule = NearestRule(-train, np.ones(len(train)), best, lambda x: taskq.water_fill(-x, BUDGET))
    for bits, flip in (4, 0.05), (6, 0.1), (8, 0.05):
        levels, channel = 2**bits, taskq.bit_flips(bits, flip)
        starts = best[: 9 * levels].reshape(9, levels, -1)
        _, plain = seconds(taskq.design, train, levels, BUDGET)
        links = {f"{flip:.0%} flips": Link(channel), "0.15 a bit": Link(rate_weight=0.15)}
        for name, link in links.items():
            ratio = per_iteration(LinkRule(rule, link), starts) / per_iteration(rule, starts)
            q, whole = seconds(taskq.design, train, levels, BUDGET, **vars(link))
            print(
                f"K = {levels}, {name}: an iteration takes {ratio:.2f} times a plain one, and the "
                f"search {whole / plain:.1f} times a plain design; held out, "
                f"{q.distortion(test):.3f} at {q.entropy(test):.2f} bits",
                flush=True,
            )


def many_levels(train, test):
    for bits in 6, 8, 10:
        levels, channel = 2**bits, taskq.bit_flips(bits, 0.05)
        plain = min(seconds(taskq.design, train, levels, BUDGET)[1] for _ in range(3))
        q, whole = seconds(taskq.design, train, levels, BUDGET, channel=channel)
        print(
            f"{len(train):,} loads, K = {levels}, 5% flips: {whole:.1f} s, {whole / plain:.0f} "
            f"times a plain design; held out, {q.distortion(test):.3f}",
            flush=True,
        )


def main():
    train, test = train_and_test(50_000, 100_000, 8, seed=0)
    taskq.design(train, 8, BUDGET, restarts=1)  # load the kernel
    iterations_and_searches(train, test)
    many_levels(train[:5000], test)


if __name__ == "__main__":
    main()
