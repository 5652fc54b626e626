"""The one split of measured days into training days and held-out days."""

TRAINING_SHARE = 0.7


def training_size(days: int) -> int:
    """Return how many of `days` train a design: 70%, with at least one day held out.

    >>> training_size(10), training_size(2)
    (7, 1)
    """
    return min(round(TRAINING_SHARE * days), days - 1)
