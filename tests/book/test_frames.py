"""Frames are drawn again exactly when something that they depend on has changed."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

import taskq
from book import frames

CODE = """
from taskq.presentation import Report, steps
from taskq.presentation.style import canvas

report = Report("99_sums", None)
draw = lambda a, b: (canvas("Sums")[0], f"{a} + {b}")
report.widget(draw, "Sums.", a=steps("a", [1, 2], 2), b=steps("b", [10, 20, 30], 10))
"""


def test_an_unknown_edition_is_refused(monkeypatch):
    monkeypatch.setenv("TASKQ_BOOK", "fast")
    with pytest.raises(ValueError, match="TASKQ_BOOK is 'fast'"):
        frames.edition()


@pytest.mark.slow
def test_frames_are_reused_until_a_source_changes(tmp_path, monkeypatch):
    package = shutil.copytree(Path(taskq.__file__).parent, tmp_path / "taskq")
    monkeypatch.syspath_prepend(tmp_path)  # so the drawing process imports this copy
    monkeypatch.delenv("TASKQ_BOOK", raising=False)
    path, cache = tmp_path / "99_sums.ipynb", tmp_path / "frames"

    def store(code):
        still = v4.new_output("display_data", data={}, metadata={"taskq": {"widget": True}})
        nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(code, outputs=[still])]), path)

    def edit(module):
        with (package / module).open("a") as file:
            file.write("# edited\n")

    store(CODE)
    assert frames.update([path], cache) == [path]
    (widget,) = frames.read(cache / "99_sums")
    assert widget["captions"] == ["1 + 10", "1 + 20", "1 + 30", "2 + 10", "2 + 20", "2 + 30"]
    assert widget["sliders"][0] == {"label": "a", "stops": ["1", "2"], "start": 1}

    edit("presentation/figures/sweep.py")  # which this notebook does not import
    assert frames.update([path], cache) == []
    edit("presentation/style.py")
    assert frames.update([path], cache) == [path]
    (cache / "99_sums" / "0-3.png").unlink()
    assert frames.update([path], cache) == [path]
    monkeypatch.setenv("TASKQ_BOOK", "quick")
    assert frames.update([path], cache) == [path]
    assert frames.read(cache / "99_sums")[0]["captions"] == ["1 + 10", "1 + 30", "2 + 10", "2 + 30"]
    store(CODE.replace("[10, 20, 30]", "[10]"))
    assert frames.update([path], cache) == [path]
    assert sorted(file.name for file in cache.glob("*/*.png")) == ["0-0.png", "0-1.png"]

    store(CODE + "raise ValueError('a broken cell')")
    with pytest.raises(RuntimeError, match="frames of 99_sums could not be drawn"):
        frames.update([path], cache)


@pytest.mark.slow
def test_a_widget_is_drawn_before_later_cells_change_its_variables(tmp_path):
    still = v4.new_output("display_data", data={}, metadata={"taskq": {"widget": True}})
    first = CODE.replace("{a} + {b}", "{a} + {b} {unit}").replace("draw =", "unit = 'kW'\ndraw =")
    second = "unit = 'MW'\n" + CODE.splitlines()[-1]
    cells = [v4.new_code_cell(code, outputs=[still]) for code in (first, second)]
    nbformat.write(v4.new_notebook(cells=cells), tmp_path / "99_sums.ipynb")
    frames.update([tmp_path / "99_sums.ipynb"], tmp_path / "frames")
    widgets = frames.read(tmp_path / "frames" / "99_sums")
    assert [widget["captions"][0] for widget in widgets] == ["1 + 10 kW", "1 + 10 MW"]
