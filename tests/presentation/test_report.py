import ast
import contextlib
import csv
import json
import os
import shutil
from fractions import Fraction
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from markdown_it import MarkdownIt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from taskq import Quantizer
from taskq.presentation import Report, figures, folders, style
from taskq.presentation.figures.counterexample import unbounded_gap
from taskq.presentation.parameters import ParameterError
from taskq.presentation.results import read_results
from taskq.presentation.tables import markdown_table
from taskq.presentation.text import in_figure

AWKWARD = ["=1+1", "$a_1$", "_x_", "<b>a</b>", "a|b", "`q`", "[a](b)", "*", "\\frac{", "www.a.org"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".lock"}


def begin(notebook, folder):
    with Report(notebook, folder).reading():
        pass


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
            begin("08_y", folder)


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


def test_a_readers_own_results_json_is_refused_at_the_start(tmp_path):
    for text in ('{"mine": 1}', "not JSON", ""):
        (tmp_path / "results.json").write_text(text)
        with pytest.raises(ParameterError, match=r"results\.json that taskq did not write"):
            begin("07_x", tmp_path)


@pytest.mark.parametrize("earlier_table", [None, "other", "rows"])
def test_a_file_that_taskq_did_not_write_is_never_replaced(earlier_table, tmp_path):
    if earlier_table:
        finished(tmp_path, earlier_table)
    (tmp_path / "rows.csv").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(ParameterError, match=r"rows\.csv that taskq did not write"):
        finished(tmp_path, "rows")
    assert contents(tmp_path) == before
    finished(tmp_path, "new")
    assert (tmp_path / "rows.csv").read_text() == "mine"


def test_of_two_notebooks_that_began_in_one_folder_the_later_is_refused(tmp_path):
    slower = Report("05_y", tmp_path)
    finished(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ParameterError, match=r"another notebook's results \(07_x\)"):
        slower.finish("done")
    assert contents(tmp_path) == before


def test_finishing_waits_for_another_run_that_is_writing(tmp_path, monkeypatch):
    with contextlib.ExitStack() as other_run:
        other_run.enter_context(folders.locked(tmp_path))
        seen = []
        monkeypatch.setattr(
            "time.sleep", lambda _: (seen.append(contents(tmp_path)), other_run.close())
        )
        finished(tmp_path)
    assert seen == [{}]
    assert read_results(tmp_path)["headline"] == "done"


@pytest.mark.parametrize("held", ["old.csv", "q.json", "results.json"])
def test_a_file_that_is_held_open_is_named_and_the_results_stay_whole(held, tmp_path, monkeypatch):
    def unless_held(act):
        def guarded(*paths, **options):
            if held in (Path(path).name for path in paths):
                raise PermissionError(13, "Permission denied", str(paths[0]))
            return act(*paths, **options)

        return guarded

    finished(tmp_path, "old")
    before = contents(tmp_path)
    monkeypatch.setattr("os.replace", unless_held(os.replace))
    monkeypatch.setattr("os.unlink", unless_held(os.unlink))
    with pytest.raises(PermissionError, match=rf"{held} cannot be written.* open in another"):
        finished(tmp_path, "new")
    assert contents(tmp_path) == before


def test_a_run_names_its_folder_and_the_files_that_it_removed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    finished("mine", "old")
    assert capsys.readouterr().out.endswith("Saved results.json and 2 more in mine\n")
    finished("mine", "new")
    assert capsys.readouterr().out.endswith("Removed the earlier run's old.csv\n")


def test_a_folder_that_refuses_new_files_is_tried_once(tmp_path, monkeypatch):
    def refuse(path, *_, **__):
        tried.append(path)
        raise PermissionError(13, "Permission denied")

    tried = []
    with monkeypatch.context() as patch:
        patch.setattr("os.open", refuse)
        patch.setattr("tempfile.TemporaryFile", None)  # on Windows it would try for ever
        with pytest.raises(ParameterError, match=r"written to \(Permission denied\)"):
            begin("07_x", tmp_path)
    assert len(tried) == 1


def test_a_pdf_can_be_had_without_the_headline(tmp_path):
    report, (figure, _) = Report("07_x", tmp_path), style.canvas("Headline")
    style.png(figure, 30)
    report.figure("f", figure, "alt", plain_pdf=True)
    report.finish("done")
    assert b"Bold" in (tmp_path / "f.pdf").read_bytes(), "the headline alone is in a bold font"
    assert b"Bold" not in (tmp_path / "f_plain.pdf").read_bytes()
    assert b"Bold" in style.pdf(figure)


def test_our_figures_have_our_style_and_a_readers_plots_keep_theirs():
    with mpl.rc_context({"lines.linewidth": 7, "font.size": 20}):
        before = mpl.rcParams.copy()
        figure = unbounded_gap([2, 4], [1, 1], [2, 4])
        style.png(figure, 30), style.pdf(figure)
        assert dict.__eq__(mpl.rcParams, before)
        (theirs,) = Figure().subplots().plot([0, 1])
    (ax,) = figure.axes
    assert (type(figure), type(ax)) == (Figure, Axes)
    assert (ax.lines[0].get_linewidth(), theirs.get_linewidth()) == (1.8, 7)
    assert {label.get_fontsize() for label in ax.get_xticklabels()} == {9}


def test_every_function_that_draws_a_figure_applies_the_style():
    drawing = [
        (path.name, node.name, [ast.unparse(decorator) for decorator in node.decorator_list])
        for path in Path(figures.__file__).parents[1].rglob("*.py")
        if "figures" in (path.stem, path.parent.name)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef) and node.returns and node.name[0] != "_"
        if "Figure" in ast.unparse(node.returns)
    ]
    assert len(drawing) > 50
    assert [found for found in drawing if "styled()" not in "".join(found[2])] == []


@pytest.mark.parametrize("error", [ValueError("bad file"), OSError("bad file")])
def test_bad_input_is_refused_with_its_message_alone_and_nothing_is_saved(error, tmp_path):
    report = Report("07_x", tmp_path)
    with pytest.raises(ParameterError) as refusal, report.reading():
        raise error
    assert refusal.value._render_traceback_() == ["ParameterError: bad file"]
    with pytest.raises(ParameterError, match="Nothing was saved"):
        report.finish("done")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("change", ["K.append(16)", "K = 4", "del K", "out_dir = None"])
def test_finish_names_a_parameter_that_was_changed_in_any_way(change, tmp_path):
    names = {"Report": Report, "out_dir": tmp_path}
    exec("report = Report('07_x', out_dir); K = report.read.counts('K', '4,8')", names)
    exec(f"report.settings(); {change}", names)
    name = "K" if "K" in change else "out_dir"
    with pytest.raises(ParameterError, match=f"as {name} is no longer the value"):
        names["report"].finish("done")
    assert not list(tmp_path.iterdir())
