"""The figures' style, and their export as PNG and PDF. A reader's plots keep their own style."""

import contextlib
import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from numpy.typing import ArrayLike
from PIL import Image

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, RED, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
INK, GREY, PALE = "#222222", "#777777", "#D5D5D5"
#: Light fills for cells and regions.
TINTS = ("#CFE3F3", "#FBE0C3", "#CDEBDF", "#F1D9E7", "#F7F2BE", "#DCDCDC", "#D8D2EE", "#E6D5C3")

#: How each design is drawn everywhere: pass one to ``ax.plot`` as keywords.
METHOD: dict[str, dict[str, Any]] = {
    "centroid": {"color": BLUE, "marker": "o", "label": "centroid water-filling"},
    "oracle": {"color": RED, "marker": "s", "label": "oracle-action Lloyd–Max"},
    "load": {"color": GREEN, "marker": "^", "label": "k-means on the load"},
    "task": {"color": PURPLE, "marker": "D", "label": "task-loss Lloyd"},
    "goq": {"color": ORANGE, "marker": "v", "label": "GOQ"},
}

WIDTH = 7.2  # inches; shown at 100 pixels an inch
_TITLE_COLUMNS = 78

_STYLE: Any = matplotlib.rc_params_from_file(
    Path(__file__).with_name("taskq.mplstyle"), use_default_template=False
)
_DRAWING = threading.RLock()  # JupyterLab redraws widgets in a thread of their own


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Apply the series' Matplotlib style within a ``with`` block, or to a decorated function."""
    with _DRAWING, matplotlib.style.context(_STYLE):
        yield


@styled()
def canvas(
    title: str, columns: int = 1, rows: int = 1, height: float = 3.6, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure and its axes, as from ``subplots``, under a `title` stating the finding."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    wrapped = title if "\n" in title else textwrap.fill(title, _TITLE_COLUMNS)
    figure.suptitle(wrapped, x=0.008, ha="left", fontsize=10.5, fontweight="bold")
    return figure, figure.subplots(rows, columns, **options)


def legend_below(figure: Figure, columns: int = 3) -> None:
    """Add one legend under the figure, for the labelled artists of all its axes."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def log_x(ax: Axes, ticks: ArrayLike, labels: Sequence[str] | None = None) -> None:
    """Make the x axis logarithmic with these ticks alone, labelled as whole numbers by default."""
    ax.set_xscale("log")
    ax.set_xticks(ticks, labels or [f"{tick:.0f}" for tick in np.ravel(ticks)])
    ax.xaxis.set_minor_locator(NullLocator())


def plain_log_labels(axis: Axis, decades_only: bool = False) -> None:
    """Label a logarithmic axis 1, 2, 5, 10, … and not in powers of ten."""
    axis.set_major_locator(LogLocator(subs=(1,) if decades_only else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


@contextlib.contextmanager
def without_headline(figure: Figure) -> Iterator[None]:
    """Hide the title that `canvas` gave `figure`, and let the axes take its room."""
    title = next(text for text in figure.texts if text.get_text() == figure.get_suptitle())
    title.set(visible=False, in_layout=False)
    try:
        yield
    finally:
        title.set(visible=True, in_layout=True)


@styled()
def png(figure: Figure, dpi: int, compact: bool = False) -> bytes:
    """Return the figure as PNG. `compact` is slower, but gives a small file of 256 colours."""
    figure.set_dpi(dpi)
    drawing = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        drawing.draw()
    image = Image.fromarray(np.asarray(drawing.buffer_rgba())).convert("RGB")
    if compact:
        image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=7 if compact else 1)
    return buffer.getvalue()


@styled()
def pdf(figure: Figure) -> bytes:
    """Return the figure as PDF, without a date, so that a rerun writes the same bytes."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()
