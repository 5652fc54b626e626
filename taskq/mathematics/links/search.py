"""Search for a good local optimum over a link, where a single run often ends in a poor one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.links.index_assignment import good_numbering
from taskq.mathematics.links.link import Link, LinkRule
from taskq.mathematics.lloyd.iteration import Run, iterate
from taskq.mathematics.lloyd.nearest import NearestRule

_ROUGH, _FAIR = 1e-3, 1e-4  # gains in one iteration at which a stage and a trial run stop
_MOST_STAGES = 6


def received_sites(plain: NearestRule, channel: Array | None, sites: Array) -> Array:
    """The best site for each index received, if the cells are those of `sites` on a perfect link.

    An index that never arrives gets the best site for the mean sample.
    """
    if channel is None:
        return sites
    table = plain.assign(sites, None).table
    blind = plain.decode(table.sum(axis=0, keepdims=True), sites[:1])
    return plain.decode(channel.T @ table, blind.repeat(channel.shape[1], axis=0))


def delivered(plain: NearestRule, channel: Array | None, sites: Array) -> Array:
    """The same sites by index received, for a channel that never confuses two indices."""
    if channel is None:
        return sites
    arrives, senders = channel.T.any(axis=1, keepdims=True), channel.argmax(axis=0)
    return np.where(arrives, sites[senders], received_sites(plain, channel, sites))


def search(
    plain: NearestRule,
    link: Link,
    design: Array,
    starts: Sequence[Array],
    max_iter: int,
    seed: int,
) -> Run:
    """The best of several runs over the link. Its history is that of the one run.

    The runs start from a `design` for a perfect link, once it is renumbered; from `starts`, by
    way of noisier channels; and, if bits have a price, from ever fewer cells.
    """
    levels = len(design)
    trials = [(_renumbered(plain, link, design, max(len(starts), 1), seed), levels)]
    trials += [(_annealed(plain, link, sites, max_iter), levels) for sites in starts]
    if link.rate_weight and starts:
        sites = received_sites(plain, link.channel, starts[0])
        trials += [(sites, levels >> halvings) for halvings in range(1, levels.bit_length())]

    best = None
    for sites, used in trials:
        mass = (np.arange(levels) < used).astype(float)
        run = iterate(LinkRule(plain, link, mass), sites, max_iter, _FAIR)
        if best is None or run.objective < best.objective * (1 - 1e-9):
            best = run
    assert best is not None
    if len(best.history) == max_iter:
        return replace(best, converged=False)
    rule = LinkRule(plain, link, np.bincount(best.labels, plain.weights, levels).astype(float))
    last = iterate(rule, best.sites, max_iter - len(best.history))
    return replace(last, history=np.append(best.history, last.history))


def _renumbered(plain: NearestRule, link: Link, sites: Array, restarts: int, seed: int) -> Array:
    received = received_sites(plain, link.channel, sites)
    if link.channel is None or len(received) < len(sites):
        return received
    table = plain.assign(sites, None).table
    centres, penalties = plain.expand(np.vstack([sites, received[len(sites) :]]))
    constants = np.square(centres).sum(axis=1) + penalties
    costs = np.outer(table[:, -2], constants) - 2 * table[:, :-2] @ centres.T
    order = good_numbering(costs, link.channel, restarts, seed)
    return received_sites(plain, link.channel, sites[order])


def _annealed(plain: NearestRule, link: Link, sites: Array, max_iter: int) -> Array:
    """Noisy-channel relaxation: a design for a noisier channel orders its cells by itself."""
    if link.channel is None:
        return sites
    stages = list(_noisier(link.channel))[::-1]
    sites = received_sites(plain, stages[0] if stages else link.channel, sites)
    for channel in stages:
        sites = iterate(LinkRule(plain, Link(channel)), sites, max_iter, _ROUGH).sites
    return sites


def _noisier(channel: Array) -> Iterator[Array]:
    """The channel after 1, 2, 4, … trips there and back, until about two indices survive."""
    arrivals = channel.sum(axis=0)
    trips = channel @ (channel / np.where(arrivals > 0, arrivals, 1)).T
    for _ in range(_MOST_STAGES):
        if trips.trace() < 2:
            return
        yield trips @ channel
        trips = trips @ trips
