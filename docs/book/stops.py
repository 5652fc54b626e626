"""Choose the positions at which the book's sliders stop."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from taskq.presentation.text import shown


def positions(control: Any) -> list[Any]:
    """Return every value that a widget's control can take, in order."""
    if hasattr(control, "options"):
        return [value for _, value in control.options]
    count = round((control.max - control.min) / control.step)
    return [round(control.min + place * control.step, 10) for place in range(count + 1)]


def place_of(value: Any, grid: Sequence[Any], label: str) -> int:
    """Return the place in `grid` of a value of the slider `label`, allowing for rounding."""
    for place, position in enumerate(grid):
        if position == value or (isinstance(value, float) and math.isclose(position, value)):
            return place
    raise ValueError(f"the slider {label!r} has no position at {value}")


def _required(control: Any, grid: Sequence[Any]) -> set[int]:
    """Return the places in `grid` of a control's ends, its start and its named stops."""
    values = [control.value, *control.stops]
    return {0, len(grid) - 1, *(place_of(value, grid, control.description) for value in values)}


def stops(controls: Mapping[str, Any], most_frames: int) -> dict[str, list[Any]]:
    """Return the values to draw for each control.

    Its ends, its start and its named stops are always among them. The widest gaps are then
    split for as long as the widget needs no more than `most_frames` pictures.
    """
    grids = {name: positions(control) for name, control in controls.items()}
    kept = {name: _required(controls[name], grid) for name, grid in grids.items()}
    while True:
        frames = math.prod(map(len, kept.values()))
        gaps = [
            ((high - low) / len(grids[name]), name, low, high)
            for name, places in kept.items()
            for low, high in pairwise(sorted(places))
            if high - low > 1 and frames + frames // len(places) <= most_frames
        ]
        if not gaps:
            return {name: [grids[name][p] for p in sorted(places)] for name, places in kept.items()}
        _, name, low, high = max(gaps)
        kept[name].add(_roundest(grids[name], low, high))


def _roundest(grid: Sequence[Any], low: int, high: int) -> int:
    """Return the place near the middle of a gap whose value has the fewest digits."""
    middle = (low + high) / 2
    near = [p for p in range(low + 1, high) if abs(p - middle) <= (high - low) / 5]
    return min(near, key=lambda p: (len(shown(grid[p])), abs(p - middle)))
