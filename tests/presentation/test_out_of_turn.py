"""A small notebook whose cells are run out of turn."""

import contextlib
import itertools
import json
from types import SimpleNamespace

import pytest

from taskq.presentation import Report
from taskq.presentation.checks import CheckFailed
from taskq.presentation.guard import NotRun
from taskq.presentation.parameters import ParameterError
from tests.shell import cell_runner

CELLS = {
    "top": "scale = 10",
    "parameters": "E = 1\nout_dir = 'out'",
    "changed": "E = 2\nout_dir = 'out'",
    "settings": """from taskq.presentation import Report
report = Report("x", out_dir)
check, E = report.check, report.read.number("E", E, above=0)
report.settings()""",
    "define": "def total(): return sum(found)",
    "compute": "found = []\nfor k in report.progress([1, 2], 2, 'sizes'):\n    found.append(k * E)",
    "timed": "%%time\nfound = [E, 2 * E]",
    "interrupted": "found = [E, 1 / 0]",
    "derive": "answer = scale * total()",
    "check": "check.close('Eq. (1)', 'it adds up', answer, 30 * E)",
    "last": "report.record(answer=answer)\nreport.finish('done')",
    "scratch": "earlier = answer",
    "compare": "print(earlier, answer)",
    "set": "E = 2",
    "refused": "E = -1\nout_dir = 'out'",
    "unquoted": "E = my_meter.csv\nout_dir = 'out'",
    "mistyped": "E = (1\nout_dir = 'out'",
    "bad_folder": "E = 1\nout_dir = True",
    "show": "print(total())",
    "solution": "# Solution (click to show)\ncheck.exact('Exercise 1', '3', int(sum(found)), 3)",
}
RUN_ALL = "top parameters settings define compute derive check last"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with cell_runner() as run:
        yield run


def run_cells(run, names):
    for name in names.split():
        if name == "interrupted":
            with pytest.raises(ZeroDivisionError):
                run(CELLS[name])
        else:
            run(CELLS[name])


@pytest.mark.parametrize(
    "cells",
    [
        "changed settings",
        "changed settings settings",
        "changed settings define compute",
        "changed settings define interrupted",
        "changed",
    ],
)
def test_values_from_other_settings_are_not_saved(cells, run, tmp_path):
    run_cells(run, RUN_ALL)
    before = (tmp_path / "out" / "results.json").read_bytes()
    run_cells(run, cells)
    with pytest.raises(ParameterError, match="run all cells"):
        run_cells(run, "last")
    assert (tmp_path / "out" / "results.json").read_bytes() == before
    run_cells(run, RUN_ALL.replace("parameters", "changed"))
    assert json.loads((tmp_path / "out" / "results.json").read_text())["answer"] == 60


@pytest.mark.parametrize(
    "cells",
    [
        "scratch changed settings define compute derive compare check check last last",
        "changed settings define timed derive check last",
    ],
)
def test_a_readers_own_cells_and_repeats_are_no_obstacle(cells, run, tmp_path):
    run_cells(run, f"{RUN_ALL} {cells}")
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert (results["answer"], results["parameters"]["E"], len(results["checks"])) == (60, 2, 1)


def test_an_old_value_cannot_reach_a_new_result_through_a_function(run):
    run_cells(run, f"{RUN_ALL} changed settings define")
    with pytest.raises(NameError, match="found"):
        run_cells(run, "derive")


def test_a_cache_that_is_read_from_the_globals_survives_new_settings(run):
    cached = 'runs = globals().get("runs", [])\nruns.append(E)\nreport.say("")'
    for parameters in ("parameters", "changed"):
        run_cells(run, f"{parameters} settings")
        run(cached)
    assert run.names["runs"] == [1, 2]


def test_an_edit_to_one_of_the_notebooks_cells_takes_effect(run):
    for name in RUN_ALL.split():
        run(CELLS[name], name)
    run("answer = 0", "derive")
    with pytest.raises(CheckFailed):
        run(CELLS["check"], "check")
    with pytest.raises(ParameterError, match=r"a check of Eq\. \(1\) failed"):
        run(CELLS["last"], "last")
    for name in ("derive", "check", "last"):
        run(CELLS[name], name)


def test_a_mended_check_clears_its_failure_though_its_sentence_has_other_numbers(run):
    check = "x = {}; check.close('Eq. (1)', f'the sum is {{x}}', x, 3)"
    run_cells(run, RUN_ALL)
    with pytest.raises(CheckFailed):
        run(check.format(-2.5e-7), "one")
    run(check.format(3), "another")
    with pytest.raises(ParameterError, match=r"the sum is -2\.5e-07"):
        run_cells(run, "last")
    run(check.format(3), "one")
    run_cells(run, "last")


@pytest.mark.parametrize("working", ["found = [7]", "found[0] = 7", "print(found)"])
def test_a_cell_says_when_it_ignores_the_readers_value(working, run):
    run_cells(run, "parameters settings define compute")
    own = "report.say(str(found))"
    run(own), run(working)
    assert run(own)[1][0]["text/plain"] == "[1.0, 2.0]"
    assert ("ignores your found" in run.warned) == ("=" in working)


def test_a_parameter_changed_in_place_does_not_reach_the_results(run):
    run("t = [0, 10]\nout_dir = None")
    run(CELLS["settings"].replace("E =", "t =").replace('number("E", E, above=0)', 'keep("t", t)'))
    assert "Your t will be used in your own cells only" in run("t[1] = 5")[0]
    assert run("report.say(str(t))")[1][0]["text/plain"] == "[0, 10]"


WORKING = [
    "E = 5",
    "answer = 0; found = [7]",
    "def total(): return 0",
    "found[0] = 9",
    "found += [1]",
    "del answer, found",
    "sum = 3; check = 4",
    "from sympy import *",
    "%%time\nanswer = 0",
    "found = [2]; check.that('Exercise 1', 'three', True, how='exact')",
    "answer = 0; report.say(f'mine is {answer}')",
    "answer = 0; 1 / 0",
]


@pytest.mark.parametrize("working", WORKING)
def test_a_readers_working_leaves_results_and_solutions_intact(working, run, tmp_path):
    for _ in range(2):  # in a new kernel, and in a used one
        run_cells(run, RUN_ALL.removesuffix(" last"))
        with contextlib.suppress(ZeroDivisionError):
            run(working)
        run_cells(run, "check solution last compute derive check solution last")
        results = json.loads((tmp_path / "out" / "results.json").read_text())
        assert (results["answer"], results["parameters"]["E"]) == (30, 1)


def test_a_readers_values_last_from_one_of_their_cells_to_the_next(run):
    run_cells(run, RUN_ALL)
    assert (
        "Your E, found will be used in your own cells only."
        in run("E = 5; found = [7]; mine = 1")[0]
    )
    run_cells(run, "solution check last")
    assert run("print(E, total(), mine)")[0] == "5 7 1\n"


def test_an_edited_cell_sees_the_latest_of_the_readers_own_variables(run):
    for name in RUN_ALL.split():
        run(CELLS[name], name)
    run("mine = 1"), run("mine = 2")
    assert run("print(mine)", "derive")[0] == "2\n"


def test_a_parameter_set_in_the_middle_does_not_reach_the_results(run, tmp_path):
    run_cells(run, "top parameters settings set define compute derive check last")
    assert json.loads((tmp_path / "out" / "results.json").read_text())["answer"] == 30
    run_cells(run, "parameters settings set")
    run("answer = 30 * E")  # it could be the reader's cell, or the notebook's
    with pytest.raises(ParameterError, match=r"answer was computed after .* changed a parameter"):
        run_cells(run, "check")


@pytest.mark.parametrize("is_used", [False, True])
@pytest.mark.parametrize("parameters", ["refused", "bad_folder"])
def test_nothing_runs_below_a_refusal(parameters, is_used, run):
    run_cells(run, f"{RUN_ALL if is_used else 'top'} {parameters}")
    with pytest.raises(ParameterError) as refusal:
        run_cells(run, "settings")
    for name in ("compute", "define", "derive", "show", "check", "solution", "last"):
        with pytest.raises(NotRun):
            run_cells(run, name)
    assert run.shown == f"NotRun: {refusal.value}\n"
    run_cells(run, RUN_ALL)


@pytest.mark.parametrize("parameters", ["unquoted", "mistyped"])
def test_old_parameters_are_not_read_in_place_of_ones_that_failed(parameters, run):
    run_cells(run, RUN_ALL)
    with pytest.raises((NameError, SyntaxError)) as failure:
        run_cells(run, parameters)
    for name in ("settings", "define", "compute", "show", "last"):
        with pytest.raises(NotRun):
            run_cells(run, name)
    assert run.shown == f"NotRun: The parameters cell failed: {failure.value}\n"
    run_cells(run, RUN_ALL)


def test_a_reader_can_look_into_a_refusal(run):
    run_cells(run, f"{RUN_ALL} refused")
    with pytest.raises(ParameterError):
        run_cells(run, "settings")
    run("mine = 2")
    assert run("import math\nprint(math.fabs(E) * mine)")[0] == "2.0\n"


def test_progress_leaves_nothing_in_a_finished_cell(run):
    run_cells(run, "parameters settings")
    _, states = run(CELLS["compute"])
    assert states == [{}, *({"text/plain": f"{n} of 2 sizes"} for n in range(3)), {}]


@pytest.mark.parametrize("in_lab", [False, True])
def test_a_long_run_prints_its_progress_except_in_lab(in_lab, tmp_path, monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=itertools.count(0, 10).__next__)
    monkeypatch.setattr("taskq.presentation.report.time", clock)
    monkeypatch.setattr(
        "taskq.presentation.frontend.lab_cell", lambda: {"cellId": "a"} if in_lab else {}
    )
    assert list(Report("99_test", tmp_path).progress("ab", 2, "sizes")) == ["a", "b"]
    assert ("… 1 of 2 sizes" in capsys.readouterr().out) != in_lab


@pytest.mark.parametrize("bad", ["float('x')", "open('absent.csv')", "report.read.flag('f', 2)"])
def test_only_the_settings_cell_drops_the_traceback(bad, run):
    run_cells(run, "parameters")
    with pytest.raises((ValueError, OSError)) as refusal:
        run(f"{CELLS['settings'].removesuffix('report.settings()')}{bad}")
    assert run.shown == f"{refusal.typename}: {refusal.value}\n"
    with pytest.raises(ValueError, match="could not convert"):
        run("float('x')")
    assert "Traceback" in run.shown
