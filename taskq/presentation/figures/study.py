"""The figure of a `Study`, in the series' style or in a journal's."""

from itertools import cycle

import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import NullLocator

from taskq.experiments.study import Study
from taskq.mathematics.arguments import positive_number
from taskq.presentation import style

_COLOURS = style.INK, style.SKY, style.PURPLE, style.ORANGE, style.GREY


@style.styled()
def plot_study(
    study: Study,
    base: str | None = None,
    *,
    size: tuple[float, float] = (style.WIDTH, 3.4),
    font: str = "DejaVu Sans",
    font_size: float = 10,
) -> Figure:
    """Draw each method's held-out distortion and its ratio against K.

    With several seeds they have 95% intervals. With a ``rate_weight`` they are drawn against the
    bits that each design spends. It needs the extra ``taskq[notebooks]``.

    Args:
        study: What `compare` returned for several numbers of levels.
        base: The method that the ratios refer to, as in `Study.rows`.
        size: The width and the height in inches. A tall figure has one panel above the other.
        font: An installed font, or a family such as ``"serif"``.
        font_size: The size of all text, in points.

    Returns:
        A Matplotlib figure, which ``savefig`` writes.

    >>> import taskq
    >>> loads = [[0, 10], [1, 0], [2, 2.5], [4, 0]]
    >>> study = taskq.compare(loads, loads, levels=[1, 2], budget=1)
    >>> taskq.plot_study(study, size=(3.5, 4), font="serif", font_size=8).get_figwidth().item()
    3.5
    """
    if not isinstance(study, Study):
        raise ValueError("study is not a Study; call compare with a list of levels, or with seeds")
    if np.shape(size) != (2,):
        raise ValueError(f"size is {size!r}; give the width and the height in inches")
    width, height = (positive_number("size", inches) for inches in size)
    try:
        font_manager.findfont(font_manager.FontProperties(family=[font]), fallback_to_default=False)
    except ValueError:
        raise ValueError(f"font {font!r} is not installed; try 'serif' or 'STIXGeneral'") from None
    rows, base = study.rows(base), base or study.base
    across = "bits" if "bits" in rows[0] else "K"
    if height > 0.8 * width:
        figure, (left, right) = style.canvas("", columns=1, rows=2)
    else:
        figure, (left, right) = style.canvas("", columns=2, rows=1)
    figure.set_size_inches(width, height)
    figure.texts[0].set(visible=False, in_layout=False)

    spare, lines = zip(cycle(_COLOURS), cycle("PX*h<>p")), []
    for method in study.methods:
        colour, marker = next(spare) if method not in style.METHOD else (None, None)
        look = {"color": colour, "marker": marker} | style.METHOD.get(method, {})
        own = sorted((row for row in rows if row["method"] == method), key=lambda row: row["K"])
        x = [row[across] for row in own]
        panels = (left, "distortion", "low", "high"), (right, "ratio", "ratio_low", "ratio_high")
        for ax, *keys in panels:
            y, low, high = ([row[key] for row in own] for key in keys)
            line = ax.plot(x, y, **look, linewidth=1.2, markersize=4)[0]
            ax.vlines(x, low, high, color=look["color"], linewidth=1)
        lines.append(line)
    left.set_ylabel("mean task loss")
    same = "" if across == "K" else " at the same K"
    right.set_ylabel(f"ratio to {base}{same}", parse_math=False)
    lowest = np.nanmin([(row["low"], row["distortion"]) for row in rows])
    if lowest > 0 and np.divide(*left.get_ylim()) < 0.2:
        left.set_yscale("log")
        style.plain_log_labels(left.yaxis)
    for ax in left, right:
        if across == "K":
            style.log_x(ax, sorted(study.comparisons))
        ax.set_xlabel("levels K" if across == "K" else "bits a message")
        ax.yaxis.set_minor_locator(NullLocator())
        ax.grid(axis="y")
        ax.tick_params(labelfontfamily=font, labelsize=font_size)
    names, points = list(map(str, study.methods)), positive_number("font_size", font_size)
    columns = max(1, int(72 * width / points / (0.6 * max(map(len, names)) + 5)))
    placeholders = ["."] * len(names)
    legend = figure.legend(
        lines, placeholders, loc="outside lower center", ncols=columns, fontsize=points
    )
    for text, name in zip(legend.texts, names, strict=True):
        text.set(text=name, parse_math=False)  # a name may start with _ or hold a $
    for text in figure.findobj(Text):
        text.set(fontfamily=font, fontsize=points)
    figure.align_ylabels()
    return figure
