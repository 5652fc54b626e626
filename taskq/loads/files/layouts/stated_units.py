"""The unit and the currency of the values, from wherever the file states them."""

import re
from collections.abc import Iterator

from taskq.loads.files.cells.kinds import Kind, kind_of
from taskq.loads.files.cells.unit_names import UNIT, currency_in, meter_units, priced_units
from taskq.loads.files.cells.vocabulary import EXTREME, IDENTITY, TOTAL
from taskq.loads.files.table import Table, listed


def stated_units(
    table: Table, columns: list[int], measured: list[int], beside: set[str], prices: bool
) -> tuple[tuple[str, ...], str | None]:
    """Return the units and the currency from the nearest place that states them.

    Args:
        table: The rows that are read.
        columns: The columns of the values.
        measured: The other columns that hold measurements, which may have units of their own.
        beside: What stands beside the numbers in their cells.
        prices: Whether the values are prices.
    """
    units_in = priced_units if prices else meter_units
    others_have_units = any(units_in(table.names[j]) for j in measured)
    places = [sorted(beside), _names(table, columns), *_labels(table, columns, measured, prices)]
    if not others_have_units:
        places.append(_general_remarks(table))

    units: set[str] = set()
    currency = None
    for texts in places:
        units = units or set().union(*map(units_in, texts))
        if prices and not currency:
            currency = next(filter(None, map(currency_in, texts)), None)
    return tuple(sorted(units)), currency


def _names(table: Table, columns: list[int]) -> list[str]:
    """Return what heads the columns, in every row of the header."""
    texts = [table.names[j] for j in columns]
    for row in table.header[1:]:
        if Kind.NUMBER not in map(kind_of, row):  # or else it is a line of a summary
            texts += [row[j] for j in columns if not _states_an_amount(row[j])]
    return texts


def _labels(
    table: Table, columns: list[int], measured: list[int], prices: bool
) -> Iterator[list[str]]:
    """Yield the texts of each column that may describe the values, the nearest first."""
    first, last = min(columns), max(columns)
    for j in sorted(table.of_kind(Kind.TEXT), key=lambda j: max(first - j + 0.5, j - last)):
        # A unit follows its number, so it belongs to the nearest measurement on its left.
        start = last if j > last else -1
        rivals = [k for k in measured if start < k < j]
        if rivals:
            continue
        words = table.distinct(j)[1]
        if len(words) > 20 or (table.names[j] in IDENTITY and len(words) > 1):
            continue
        texts = [word for word in words if kind_of(word) is Kind.TEXT]
        stating = [text for text in texts if _is_unit(text, prices)]
        if 2 * len(stating) > len(texts):
            _check_one_unit(table, j, stating, prices)
            yield stating


def _is_unit(text: str, prices: bool) -> bool:
    if _states_an_amount(text):
        return False
    if prices:
        return bool(priced_units(text) or currency_in(text))
    return bool(meter_units(text) or re.fullmatch(UNIT + r"\.?", text.lower()))


def _check_one_unit(table: Table, j: int, texts: list[str], prices: bool) -> None:
    if prices:
        meanings = {(*priced_units(text), currency_in(text)) for text in texts}
    else:
        meanings = {tuple(meter_units(text)) or (text.lower().rstrip("."),) for text in texts}
    if len(meanings) > 1:
        raise ValueError(
            f"{table.called(j)} mixes the units {listed(texts)}; convert the values to one, "
            f"or if they are separate series, keep one with where={{{table.key(j)!r}: UNIT}}"
        )


def _general_remarks(table: Table) -> list[str]:
    """Return the titles and footnotes that may speak of the whole table, as "Unit: Wh" does."""
    lines = [" ".join(row).strip() for row in table.remarks if Kind.NUMBER not in map(kind_of, row)]
    lines = [line for line in lines if line not in TOTAL and line not in EXTREME]
    return [line for line in lines if not _states_an_amount(line)]


def _states_an_amount(text: str) -> bool:
    """Return whether a unit goes with a number of its own, as in "Contracted power: 6.9 kW"."""
    return bool(re.search(rf"(?i)\d ?{UNIT}p?\b|\b{UNIT}[)\]]? ?[:=] ?\d|\d ?\S*/{UNIT}", text))
