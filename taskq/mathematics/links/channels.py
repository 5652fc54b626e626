"""Channels for the index, as matrices of transition probabilities."""

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, real_array, real_number, whole_number
from taskq.mathematics.links.link import Link

_MOST_BITS = 12  # such a matrix takes 134 MB
_MOST_SENT = 2**_MOST_BITS
_MOST_ARRIVING = 2**16  # a design has an action for each index that may arrive
_MOST_ENTRIES = _MOST_SENT * (_MOST_SENT + 1)


def bit_flips(bits: int, chance: float) -> Array:
    """Return the channel that flips each bit of the index independently (binary symmetric).

    Args:
        bits: The length of the index, which has 2 ** bits values. At most 12.
        chance: The probability that a bit flips.

    Returns:
        The probability that k arrives as j, in row k and column j.

    >>> import taskq
    >>> taskq.bit_flips(2, 0.1)[0].round(2).tolist()
    [0.81, 0.09, 0.09, 0.01]
    """
    if whole_number("bits", bits, least=0) > _MOST_BITS:
        raise ValueError(f"bits is {bits}; give the length of the index, {_MOST_BITS} at most")
    p = _probability(chance)
    channel: Array = np.ones((1, 1))
    for _ in range(int(bits)):
        channel = np.block([[(1 - p) * channel, p * channel], [p * channel, (1 - p) * channel]])
    return channel


def erasures(levels: int, chance: float) -> Array:
    """Return the channel that delivers the index whole, or loses it and says so.

    Args:
        levels: The number of indices, K, at most 4096. A lost message arrives as the index K.
        chance: The probability that the message is lost.

    Returns:
        The probability that k arrives as j, of shape (K, K + 1).

    >>> import taskq
    >>> taskq.erasures(2, 0.25).tolist()
    [[0.75, 0.0, 0.25], [0.0, 0.75, 0.25]]
    """
    levels, p = whole_number("levels", levels), _probability(chance)
    if levels > _MOST_SENT:
        raise ValueError(
            f"levels is {levels}; give at most {_MOST_SENT}, or design without a channel: "
            "lost messages change neither the best cells nor their actions"
        )
    channel = (1 - p) * np.eye(levels, levels + 1)
    channel[:, levels] = p
    return channel


def checked_channel(channel: ArrayLike, levels: int, any_size: bool = False) -> Array:
    """`channel` as a matrix with a row for each level, if every row is a probability law.

    With `any_size` no size is refused, as a saved quantizer must open whole.
    """
    matrix = real_array("channel", channel, finite=False)
    if matrix.ndim != 2 or len(matrix) != levels:
        raise ValueError(
            f"channel has shape {matrix.shape}; give a row for each of the {levels} indices sent, "
            "and a column for each index that may arrive"
        )
    if not any_size:
        _check_size(*matrix.shape)
    if real_array("channel", matrix).min() < 0:
        raise ValueError(f"channel holds {matrix.min():g}; give probabilities, none negative")
    totals = matrix.sum(axis=1, keepdims=True)
    row = np.abs(totals - 1).argmax()
    if abs(totals[row, 0] - 1) > 1e-6:
        raise ValueError(
            f"channel has row {row} sum to {totals[row, 0]:.9g}; make every row sum to 1"
        )
    return np.where(np.abs(totals - 1) > 1e-13, matrix / totals, matrix)


def checked_link(
    channel: ArrayLike | None, rate_weight: float, levels: int, any_size: bool = False
) -> Link:
    """The link that these arguments of `design` describe."""
    weight = real_number("rate_weight", rate_weight)
    if not 0 <= weight <= 1e100:
        raise ValueError(f"rate_weight is {weight:g}; give the loss that a bit is worth, 0 or more")
    return Link(None if channel is None else checked_channel(channel, levels, any_size), weight)


def _check_size(sent: int, arriving: int) -> None:
    if sent > _MOST_SENT:
        raise ValueError(f"channel has {sent:,} rows; give at most {_MOST_SENT:,} levels")
    most = min(_MOST_ARRIVING, _MOST_ENTRIES // sent)
    if arriving > most:
        raise ValueError(
            f"channel has {arriving:,} columns, and with {sent:,} levels the limit is {most:,}; "
            "add together the columns of arrivals that tell much the same about the index sent"
        )


def _probability(chance: float) -> float:
    p = real_number("chance", chance)
    if not 0 <= p <= 1:
        raise ValueError(f"chance is {p:g}; give a probability, from 0 to 1")
    return p
