"""The Lloyd steps when the index crosses a noisy channel, or its bits have a price.

These are channel-optimized vector quantization (Farvardin and Vaishampayan) and entropy-constrained
vector quantization (Chou, Lookabaugh and Gray), for any loss that is affine in the sample.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.nearest import NearestCells, NearestRule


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

    def mixed(self, centres: Array, penalties: Array, mass: Array | None) -> tuple[Array, Array]:
        """The power diagram of the indices sent, from that of the sites received.

        `mass` is how often each index is used, or None if all count as equally likely.
        """
        if self.channel is not None:
            constants = self.channel @ (np.square(centres).sum(axis=1) + penalties)
            centres = self.channel @ centres
            penalties = constants - np.square(centres).sum(axis=1)
        if not self.rate_weight or mass is None:
            return centres, penalties
        penalties = penalties + self.rate_weight * code_lengths(mass)
        # The kernel takes no infinity, so an unused index becomes a dearer copy of a used one.
        used, k = mass > 0, penalties.argmin()
        dearer = penalties[used].max() + np.abs(penalties[used]).max() + np.square(centres).max()
        return np.where(used[:, None], centres, centres[k]), np.where(used, penalties, dearer)


class LinkRule:
    """A `lloyd.Rule` that lowers the mean loss of `plain` over a link, plus the price of the bits.

    Its sites belong to the indices received, and its cells to the indices sent. `mass` gives the
    code lengths at the start, as in `Link.mixed`.
    """

    reseeds = False  # an unused index is not free: it costs bits, or others may arrive as it

    def __init__(self, plain: NearestRule, link: Link, mass: Array | None = None) -> None:
        self._plain, self._link, self._mass = plain, link, mass
        self.losses, self.best_site = plain.losses, plain.best_site

    def assign(self, sites: Array, previous: NearestCells | None) -> NearestCells:
        """The encoder step, with the code lengths that suit the `previous` cells."""
        before, weight = self._mass if previous is None else previous.mass, self._link.rate_weight
        diagram = self._link.mixed(*self._plain.expand(sites), before)
        cells = self._plain.partition(*diagram, previous)
        if weight:
            # The objective uses the best code for the new cells, which needs no more bits.
            used = cells.mass > 0
            paid = 0 if before is None else code_lengths(before)[used]
            saved = np.average(paid - code_lengths(cells.mass)[used], weights=cells.mass[used])
            cells.objective -= weight * float(saved)
        return cells

    def update(self, cells: NearestCells, sites: Array) -> Array:
        """The decoder step: the best site for the mean sample, given the index that arrives."""
        channel = self._link.channel
        return self._plain.decode(
            cells.table if channel is None else channel.T @ cells.table, sites
        )
