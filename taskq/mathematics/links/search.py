"""Search for a good local optimum over a link, where a single run often ends in a poor one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.links.index_assignment import good_numbering
from taskq.mathematics.links.link import Link, LinkRule
from taskq.mathematics.lloyd.iteration import Run, iterate
from taskq.mathematics.lloyd.nearest import NearestRule
from taskq.progress import progress_line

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
    with progress_line() as show:
        trials = _trials(plain, link, design, starts, max_iter, seed, show)
        best = None
        for number, (sites, used) in enumerate(trials, 1):
            show(f"Designing for the link: run {number} of {len(trials)}.")
            mass = (np.arange(len(design)) < used).astype(float)
            run = iterate(LinkRule(plain, link, mass), sites, max_iter, _FAIR)
            if best is None or run.objective < best.objective * (1 - 1e-9):
                best = run
        assert best is not None
        if len(best.history) == max_iter:
            return replace(best, converged=False)
        mass = np.bincount(best.labels, plain.weights, len(design)).astype(float)
        last = iterate(LinkRule(plain, link, mass), best.sites, max_iter - len(best.history))
    return replace(last, history=np.append(best.history, last.history))


def _trials(
    plain: NearestRule,
    link: Link,
    design: Array,
    starts: Sequence[Array],
    max_iter: int,
    seed: int,
    show: Callable[[str], None],
) -> list[tuple[Array, int]]:
    """Each run's starting sites, and how many indices it may use."""
    levels, channel = len(design), link.channel
    if channel is None:
        trials = [(sites, levels) for sites in (design, *starts)]
    else:
        restarts = max(len(starts), 1)
        trials = [(_renumbered(plain, channel, design, restarts, seed, show), levels)]
        show("Designing for noisier channels.")
        stages = list(_noisier(channel))[::-1] if starts else []
        for number, sites in enumerate(starts, 1):
            show(f"Designing for noisier channels: start {number} of {len(starts)}.")
            trials.append((_annealed(plain, channel, stages, sites, max_iter), levels))
    if link.rate_weight and starts:
        sites = received_sites(plain, channel, starts[0])
        trials += [(sites, levels // 2**halvings) for halvings in range(1, levels.bit_length())]
    return trials


def _renumbered(
    plain: NearestRule,
    channel: Array,
    sites: Array,
    restarts: int,
    seed: int,
    show: Callable[[str], None],
) -> Array:
    """The sites received, once the cells of `sites` have a numbering that suits the channel."""
    received = received_sites(plain, channel, sites)
    if len(received) < len(sites):
        return received
    table = plain.assign(sites, None).table
    sums, mass = table[:, :-2], table[:, -2]
    centres, penalties = plain.expand(np.vstack([sites, received[len(sites) :]]))
    constants = np.square(centres).sum(axis=1) + penalties
    costs = np.outer(mass, constants) - 2 * sums @ centres.T
    order = good_numbering(costs, channel, restarts, seed, show)
    return received_sites(plain, channel, sites[order])


def _annealed(
    plain: NearestRule, channel: Array, stages: Sequence[Array], sites: Array, max_iter: int
) -> Array:
    """Noisy-channel relaxation: a design for a noisier channel orders its cells by itself."""
    sites = received_sites(plain, stages[0] if stages else channel, sites)
    for stage in stages:
        sites = iterate(LinkRule(plain, Link(stage)), sites, max_iter, _ROUGH).sites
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
