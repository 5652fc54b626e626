import io

import numpy as np
import pytest
from PIL import Image

from taskq.presentation import slider, steps, style
from taskq.presentation.widgets import Explorer


def test_explorers_are_independent_and_show_a_failure():
    def draw(x):
        return style.canvas(f"{1 / x}")[0], f"<{x}>"

    first, second = (Explorer(draw, {"x": slider("x", 0, 5, 1, 1)}) for _ in range(2))
    first.controls["x"].value = 2
    assert "&lt;2&gt;" in first.caption.value
    assert "&lt;1&gt;" in second.caption.value
    assert first.image.value != second.image.value
    with pytest.raises(ZeroDivisionError):
        first.controls["x"].value = 0
    assert "Error" in first.caption.value


def test_longer_tick_labels_do_not_push_the_axis_label_out():
    def draw(top):
        figure, ax = style.canvas("title")
        ax.set_ylim(0, top)
        ax.set_ylabel("cost", color="red")
        return figure, ""

    explorer = Explorer(draw, {"top": steps("top", [8, 80_000], 8)})
    explorer.controls["top"].value = 80_000
    pixels = np.asarray(Image.open(io.BytesIO(explorer.image.value)), int)
    columns = np.flatnonzero((pixels[..., 0] - pixels[..., 1] > 100).any(axis=0))
    assert len(columns) > 5
    assert columns[0] > 0
