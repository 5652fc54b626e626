"""Stored notebooks have the shape that docs/notebooks.md describes. nbval checks the values."""

import re

import jupytext
import pytest
from papermill.translators import PythonTranslator

from taskq.runner import series
from tests.notebooks.catalogue import CHAPTERS, NAMES, WIDGET, is_widget, outputs, source, stored

pytestmark = pytest.mark.parametrize("name", NAMES)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def test_pair_agrees(name):
    assert series.cells(source(name)) == series.cells(stored(name)), "run `make refresh`"


def test_saving_in_lab_would_write_the_same_source(name):
    notebook = stored(name)
    notebook.metadata.kernelspec.display_name = "another machine's"
    text = series.find(name).read_text(encoding="utf-8")
    assert jupytext.writes(notebook, "py:percent") == text, "copy the header of 07, and refresh"


def test_solutions_are_folded_and_give_nothing_away(name):
    for cell in tagged(stored(name), "solution"):
        assert cell.source.startswith("# Solution (click to show)\n")
        assert cell.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}


def test_the_settings_are_folded_under_a_line_that_says_what_they_are(name):
    (cell,) = tagged(stored(name), "settings")
    assert cell.source.startswith("# Imports")
    assert cell.metadata.jupyter == {"source_hidden": True}


def test_every_cell_ran_in_order_and_cleanly(name):
    notebook = stored(name)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert not [
        o for o in outputs(notebook) if o.output_type == "error" or o.get("name") == "stderr"
    ]
    assert "widgets" not in notebook.metadata
    assert not [o for o in outputs(notebook) if WIDGET in o.get("data", {})], "it would be dead"


def test_file_is_small_portable_and_exempts_no_cell(name):
    text = series.find(name).with_suffix(".ipynb").read_text(encoding="utf-8")
    assert len(text) < 620_000
    assert not re.search(r"nbval[-_]|raises-exception|site-packages|\\operatorname", text, re.I)
    assert f"{series.folder().parent}/" not in text


def test_every_parameter_is_described(name):
    (cell,) = tagged(source(name), "parameters")
    found = PythonTranslator.inspect(cell)
    assert len(found) == len(cell.source.splitlines()), "one line each, with one = sign"
    assert all(parameter.help for parameter in found)
    assert (found[-1].name, found[-1].default) == ("out_dir", "None")
    assert len(tagged(source(name), "settings")) == 1


def test_every_picture_has_alt_text(name):
    pictures = [o for o in outputs(stored(name)) if "image/png" in o.get("data", {})]
    assert pictures
    assert all(len(o.metadata["image/png"]["alt"]) > 20 for o in pictures)


def test_chapters_have_a_widget_with_a_picture_and_solved_exercises(name):
    notebook = stored(name)
    widgets = [o for o in outputs(notebook) if is_widget(o)]
    assert all("image/png" in o.data for o in widgets)
    if name in CHAPTERS:
        assert widgets
        solutions = tagged(notebook, "solution")
        assert len(solutions) in (2, 3)
        assert all(cell.outputs for cell in solutions)
