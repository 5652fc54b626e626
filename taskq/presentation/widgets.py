"""The notebooks' widget: sliders, a picture and a line of numbers."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from taskq.presentation.style import WIDTH, png
from taskq.presentation.text import shown

#: Takes each control's value by name; returns the picture, and its numbers as plain text.
Draw = Callable[..., tuple[Figure, str]]

_DPI = 110


def slider(
    label: str, low: float, high: float, value: float, step: float, stops: Sequence[float] = ()
) -> Any:
    """Return a slider over a range. It gives whole numbers if `low` and `step` are whole.

    The book draws only some of its positions: the ends, the start, `stops`, and a few between.
    """
    if isinstance(low, int) and isinstance(step, int):
        return _labelled(ipywidgets.IntSlider(value, low, high, step), label, stops)
    control = ipywidgets.FloatSlider(value, min=low, max=high, step=step, readout_format=".3g")
    return _labelled(control, label, stops)


def steps(label: str, options: Sequence[Any], value: Any, stops: Sequence[Any] = ()) -> Any:
    """Return a slider over `options`. The book is sure to draw `stops`, as in `slider`."""
    labelled = [(shown(option), option) for option in options]
    return _labelled(ipywidgets.SelectionSlider(options=labelled, value=value), label, stops)


def _labelled(control: Any, label: str, stops: Sequence[Any]) -> Any:
    control.stops = tuple(stops)
    control.description, control.style.description_width = label, "11em"
    control.layout.width, control.layout.max_width = "34em", "98%"
    return control


class Explorer:
    """Redraws one picture whenever one of its controls moves.

    The first frame is drawn here and not in a callback, where a failure would go unnoticed.
    """

    def __init__(self, draw: Draw, controls: Mapping[str, Any]) -> None:
        self.draw, self.controls = draw, dict(controls)
        self.first_figure, self.text = self.draw(**self._values())
        layout = {"width": f"{WIDTH * 100:.0f}px", "max_width": "100%", "object_fit": "contain"}
        self.image = ipywidgets.Image(value=png(self.first_figure, _DPI), layout=layout)
        self.caption = ipywidgets.HTML(_as_html(self.text))
        self.caption.add_class("taskq-caption")
        self.box = ipywidgets.VBox([*self.controls.values(), self.image, self.caption])
        self.box.add_class("taskq-explorer")
        for control in self.controls.values():
            control.observe(self._redraw, "value")

    def frame(self, values: Mapping[str, Any], compact: bool = False) -> tuple[bytes, str]:
        """Return the picture, as PNG, and the line of numbers for these values of the controls."""
        figure, text = self.draw(**values)
        self._copy_layout(figure)
        picture = png(figure, _DPI, compact)
        if _clips_a_label(figure):  # longer tick labels have pushed it out
            picture = png(self.draw(**values)[0], _DPI, compact)
        return picture, text

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _redraw(self, _change: object) -> None:
        try:
            self.image.value, self.text = self.frame(self._values())
            self.caption.value = _as_html(self.text)
        except Exception as error:  # the old picture is still showing, so the caption must say so
            self.caption.value = _as_html(f"Error: {error}")
            raise

    def _copy_layout(self, figure: Figure) -> None:
        """Reuse the first frame's layout, which halves the drawing time and keeps axes still."""
        first = self.first_figure
        if len(figure.axes) == len(first.axes):
            figure.set_layout_engine("none")
            for ax, model in zip(figure.axes, first.axes, strict=True):
                ax.set_position(model.get_position(original=True))
            for text, placed in zip(figure.texts, first.texts, strict=False):
                text.set_position(placed.get_position())


def _clips_a_label(figure: Figure) -> bool:
    """Whether the label of a y axis reaches beyond the side of a figure that has been drawn."""
    boxes = [ax.yaxis.label.get_window_extent() for ax in figure.axes if ax.get_ylabel()]
    return any(box.x0 < 0 or box.x1 > figure.bbox.x1 for box in boxes)


def _as_html(text: str) -> str:
    return f'<div style="line-height:1.5;white-space:pre-wrap">{html.escape(text)}</div>'
