"""The Lloyd steps when the index crosses a noisy channel, or its bits have a price.

These are channel-optimized vector quantization (Farvardin and Vaishampayan) and entropy-constrained
vector quantization (Chou, Lookabaugh and Gray), for any loss that is affine in the sample.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.lloyd.nearest import NearestCells, NearestRule, nearest_site


def code_lengths(mass: Array) -> Array:
    """−log₂ of each index's share of `mass`, which is infinite for an unused index."""
    with np.errstate(divide="ignore"):
        return np.log2(mass.sum() / mass)


def entropy(mass: Array) -> float:
    """The entropy in bits of an index that has these weights."""
    used = mass[mass > 0]
    return float(np.average(code_lengths(used), weights=used))


@dataclass(frozen=True)
class Link:
    """How the index travels. Without a `channel` it arrives as it was sent."""

    channel: Array | None = None  #: the chance that index k arrives as j, in row k and column j
    rate_weight: float = 0.0  #: the loss that one bit is worth

    @property
    def is_perfect(self) -> bool:
        """Whether bits are free, and the index that arrives always tells which one was sent."""
        senders = 1 if self.channel is None else np.count_nonzero(self.channel, axis=0).max()
        return bool(senders == 1 and not self.rate_weight)

    def labels(self, points: Array, centres: Array, shares: Array | None) -> Labels:
        """The index to send for each point, if index j on arrival stands for ``centres[j]``."""
        usable, centres, penalties = self.diagram(centres, np.zeros(len(centres)), shares)
        return usable[nearest_site(points, centres, penalties)]

    def diagram(
        self, centres: Array, penalties: Array, mass: Array | None
    ) -> tuple[Labels, Array, Array]:
        """The indices that may be sent, and their power diagram, from that of the sites received.

        `mass` is how often each index is used, or None if all count as equally likely. If bits have
        a price, an unused index has no code word, and is left out.
        """
        if self.channel is not None:
            constants = self.channel @ (np.square(centres).sum(axis=1) + penalties)
            centres = self.channel @ centres
            penalties = constants - np.square(centres).sum(axis=1)
        if not self.rate_weight or mass is None:
            return np.arange(len(centres)), centres, penalties
        usable = np.flatnonzero(mass)
        price_of_code = self.rate_weight * code_lengths(mass[usable])
        return usable, centres[usable], penalties[usable] + price_of_code


class LinkRule:
    """A `lloyd.Rule` that lowers the mean loss of `plain` over a link, plus the price of the bits.

    Its sites belong to the indices received, and its cells to the indices sent. `mass` gives the
    code lengths at the start, as in `Link.diagram`.
    """

    reseeds = False  # an unused index is not free: it costs bits, or others may arrive as it

    def __init__(self, plain: NearestRule, link: Link, mass: Array | None = None) -> None:
        self._plain, self._link, self._mass = plain, link, mass
        self.losses, self.best_site = plain.losses, plain.best_site

    def assign(self, sites: Array, previous: NearestCells | None) -> NearestCells:
        """The encoder step, with the code lengths that suit the `previous` cells."""
        before = self._mass if previous is None else previous.mass
        usable, centres, penalties = self._link.diagram(*self._plain.expand(sites), before)
        if before is None or len(usable) == len(before):
            cells = self._plain.partition(centres, penalties, previous)
        else:
            cells = self._partition_among(usable, len(before), centres, penalties, previous)
        if self._link.rate_weight:
            # The objective uses the best code for the new cells, which needs no more bits.
            used = cells.mass > 0
            paid = 0 if before is None else code_lengths(before)[used]
            saved = np.average(paid - code_lengths(cells.mass)[used], weights=cells.mass[used])
            cells.objective -= self._link.rate_weight * float(saved)
        return cells

    def update(self, cells: NearestCells, sites: Array) -> Array:
        """The decoder step: the best site for the mean sample, given the index that arrives."""
        channel = self._link.channel
        return self._plain.decode(
            cells.table if channel is None else channel.T @ cells.table, sites
        )

    def _partition_among(
        self,
        usable: Labels,
        levels: int,
        centres: Array,
        penalties: Array,
        previous: NearestCells | None,
    ) -> NearestCells:
        """The partition into `levels` cells of which only the `usable` ones have centres."""
        if previous is not None:
            places = np.zeros(levels, np.int32)
            places[usable] = np.arange(len(usable))
            previous = replace(
                previous,
                labels=places.take(previous.labels),
                table=previous.table[usable],
                peak=previous.peak[usable],
            )
        cells = self._plain.partition(centres, penalties, previous)
        table, peak = np.zeros((levels, cells.table.shape[1])), np.zeros((levels, 2))
        table[usable], peak[usable] = cells.table, cells.peak
        labels = usable.astype(np.int32).take(cells.labels)
        return replace(cells, labels=labels, mass=table[:, -2], table=table, peak=peak)
