"""The one figure style, and figures as PNG and PDF bytes."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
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

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 10,
    "text.color": INK,
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed height spares Matplotlib a costly search
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=[INK, SKY, ORANGE, PURPLE, GREY]),
    "grid.color": "#E8E8E8",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.8,
    "lines.markersize": 5.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "image.cmap": "cividis",
    "pdf.fonttype": 42,
}


def canvas(
    title: str, columns: int = 1, rows: int = 1, height: float = 3.6, **options: Any
) -> tuple[Figure, Any]:
    """A figure under a `title` that states its finding, and its axes as from ``subplots``."""
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    wrapped = title if "\n" in title else textwrap.fill(title, _TITLE_COLUMNS)
    figure.suptitle(wrapped, x=0.008, ha="left", fontsize=10.5, fontweight="bold")
    return figure, figure.subplots(rows, columns, **options)


def legend_below(figure: Figure, columns: int = 3) -> None:
    """One legend under the figure, for the labelled artists of all its axes."""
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


def png(figure: Figure, dpi: int, compact: bool = False) -> bytes:
    """The figure as PNG. `compact` spends time on a 256-colour file, for storing in a notebook."""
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


def pdf(figure: Figure) -> bytes:
    """The figure as PDF, without a date, so that a rerun writes the same bytes."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()
