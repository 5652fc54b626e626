import csv
import json
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt

from taskq import Quantizer
from taskq.presentation import Report, slider, style
from taskq.presentation.parameters import ParameterError
from taskq.presentation.results import read_results
from taskq.presentation.tables import markdown_table
from taskq.presentation.text import in_figure
from taskq.presentation.widgets import Explorer

AWKWARD = ["=1+1", "$a_1$", "_x_", "<b>a</b>", "a|b", "`q`", "[a](b)", "*", "\\frac{", "www.a.org"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def finished(folder, table="rows"):
    report = Report("07_x", folder)
    report.read.fractions("a", "1/3, 0.5")
    report.data(table, [{"name": name, "value": -1.5} for name in AWKWARD])
    report.record(ratio=np.inf, values=np.array([1.5, np.nan]), loss=Fraction(19, 2))
    report.quantizer("q", Quantizer([[1]], 1))
    report.finish("done")


def test_results_are_strict_json_with_parameters_that_can_be_typed_again(tmp_path):
    finished(tmp_path)
    found = json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)
    assert found["parameters"]["a"] == ["1/3", 0.5]
    assert (found["ratio"], found["values"], found["loss"]) == (None, [1.5, None], 9.5)
    assert (found["format_version"], found["versions"]["numpy"]) == (1, np.__version__)
    assert Quantizer.load(tmp_path / "q.json").budget == 1


def test_format_version_1_still_opens_and_can_be_replaced(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "results_v1.json"
    shutil.copy(fixture, tmp_path / "results.json")
    assert read_results(tmp_path) == json.loads(fixture.read_text())
    assert read_results(tmp_path)["task_loss"] == 9.5
    Report("07_counterexample", tmp_path).finish("again")
    assert read_results(tmp_path)["headline"] == "again"


def test_a_rerun_removes_only_its_own_stale_files(tmp_path):
    finished(tmp_path, "old")
    (tmp_path / "notes.txt").write_text("mine")
    finished(tmp_path, "new")
    assert set(contents(tmp_path)) == {"new.csv", "notes.txt", "q.json", "results.json"}


def test_an_interrupted_write_leaves_earlier_results_whole(tmp_path, monkeypatch):
    def second_time_interrupt(_, calls=[]):  # noqa: B006
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt

    finished(tmp_path, "old")
    before = contents(tmp_path)
    monkeypatch.setattr("os.fsync", second_time_interrupt)
    with pytest.raises(KeyboardInterrupt):
        finished(tmp_path, "new")
    assert contents(tmp_path) == before


def test_unusable_folders_are_refused_at_the_start(tmp_path):
    finished(tmp_path)
    for folder in (tmp_path, tmp_path / "q.json", tmp_path / "q.json" / "below", True, [1]):
        with pytest.raises(ParameterError, match=r"^out_dir = "):
            Report("08_y", folder)


def test_names_stay_text_in_csv(tmp_path):
    finished(tmp_path)
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows] == ["'=1+1", *AWKWARD[1:]]
    assert rows[0]["value"] == "-1.5"


def test_names_stay_text_in_markdown():
    table = markdown_table([{"name": name} for name in AWKWARD], {"name": "name"})
    cells = [t for t in MarkdownIt().enable("table").parse(table) if t.type == "inline"][1:]
    assert [[child.content for child in cell.children] for cell in cells] == [[x] for x in AWKWARD]


def test_names_stay_text_in_figures():
    figure, ax = style.canvas("names")
    for name in (*AWKWARD, "$\\frac{$"):
        ax.plot([0, 1], label=in_figure(name))
    assert len(ax.legend().get_texts()) == len(AWKWARD) + 1
    assert style.png(figure, 30).startswith(b"\x89PNG")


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
