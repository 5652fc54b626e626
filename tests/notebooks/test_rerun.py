"""Each notebook in an IPython shell, with its cells run out of turn as a reader runs them."""

import contextlib
import hashlib
from fractions import Fraction

import pytest

from taskq.presentation.parameters import ParameterError
from taskq.runner.execution import parameter_names, run_here
from tests.notebooks.catalogue import (
    CASES,
    NAMES,
    WIDGET,
    ends,
    exhaustive_beyond_the_paper,
    small,
    source,
)
from tests.shell import cell_runner


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs a cell. A digest of what a figure plots stands in for its picture, which is slow."""
    monkeypatch.setattr("taskq.presentation.style.png", plotted)
    monkeypatch.setattr("taskq.presentation.widgets.png", plotted)
    monkeypatch.chdir(tmp_path)
    with cell_runner() as run:
        yield run


def plotted(figure, *_, **__):
    parts = [figure.get_suptitle()]
    for ax in figure.axes:
        parts += [line.get_xydata().tobytes() for line in ax.lines]
        parts += [points.get_offsets().tobytes() for points in ax.collections]
        parts += [image.get_array().tobytes() for image in ax.images]
        parts += [ax.dataLim.bounds, *(text.get_text() for text in ax.texts)]
    return hashlib.sha256(repr(parts).encode()).digest()


def code_cells(name, **parameters):
    """The source of each code cell: the parameters, the settings, and the rest."""
    cells = [cell.source for cell in source(name).cells if cell.cell_type == "code"]
    cells[0] += "".join(f"\n{key} = {value!r}" for key, value in (small(name) | parameters).items())
    return cells


def split_at_the_exercises(cells):
    end = next(n for n, cell in enumerate(cells, 1) if "report.finish(" in cell)
    return cells[:end], cells[end:]


def lasting(output):
    """A cell's output without its passing progress lines and its widgets' random ids."""
    printed, displayed = output
    kept = [data for data in displayed if set(data) - {"text/plain"}]
    return printed, [{kind: x for kind, x in data.items() if kind != WIDGET} for data in kept]


@pytest.mark.parametrize("name", NAMES)
def test_results_are_recorded_before_the_exercises(name):
    body, exercises = split_at_the_exercises(code_cells(name))
    assert not [cell for cell in body if cell.startswith("# Solution")]
    assert all(cell.startswith("# Solution") for cell in exercises)


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("name", NAMES)
def test_every_cell_gives_the_same_output_when_it_is_run_again(name, run):
    cells = code_cells(name)
    first = [lasting(run(cell)) for cell in cells]
    # Backwards, so that each cell meets the variables as all the later cells have left them.
    for number in range(len(cells) - 1, 1, -1):
        if "report.finish(" not in cells[number]:  # it counts the exercises' checks by now
            assert lasting(run(cells[number])) == first[number], cells[number]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=exhaustive_beyond_the_paper(name)) for name in NAMES],
)
def test_solutions_bring_their_own_data_and_leave_the_widgets_alone(name, run):
    body, solutions = split_at_the_exercises(code_cells(name))
    for cell in body:
        run(cell)

    def frames():
        return [
            explorer.frame({key: ends(control)[1] for key, control in explorer.controls.items()})
            for explorer in run.names["report"].explorers
        ]

    before = frames()
    answers = [lasting(run(cell)) for cell in solutions]
    assert frames() == before

    # A reader who works an exercise assigns the obvious names: parameters, numbers and arrays.
    for key, value in list(run.names.items()):
        is_data = type(value).__module__ in ("numpy", "fractions") or type(value) in (int, float)
        if key in parameter_names(source(name)) or (is_data and not callable(value)):
            run.names[key] = None
    assert [lasting(run(cell)) for cell in solutions] == answers


@pytest.mark.parametrize("name", NAMES)
def test_a_refusal_is_shown_whole_and_no_result_follows_it(name, run):
    refused = CASES[name].get("refused", [{"out_dir": True}])[0]
    parameters, settings, *_ = code_cells(name, **refused)
    run(parameters)
    with pytest.raises(ParameterError, match=rf"\b{next(iter(refused))} = ") as refusal:
        run(settings)
    assert run.shown == f"ParameterError: {refusal.value}\n"
    assert run("report.say('a result'); report.check.that('Prop. 5', 'a check', False)") == ("", [])


def test_old_results_are_not_shown_or_saved_under_refused_settings(run, tmp_path):
    name = "07_counterexample"
    body, _ = split_at_the_exercises(code_cells(name, out_dir="out"))
    for cell in body:
        run(cell)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    displayed = []
    for cell in code_cells(name, out_dir="out", E=-1):
        with contextlib.suppress(Exception):
            displayed += run(cell)[1]
        assert "✓" not in run.shown
    assert displayed == []
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_readers_variable_is_theirs_and_finish_names_a_changed_parameter(run, tmp_path):
    body, _ = split_at_the_exercises(code_cells("07_counterexample", out_dir="out"))
    for cell in body[:-1]:
        run(cell)
    run("E = 3; mine = [1]")
    assert run('report.say(f"E is {E}")')[1][0]["text/plain"] == "E is 3"
    with pytest.raises(ParameterError, match="Nothing was saved, as E is no longer"):
        run(body[-1])
    assert (run.names["E"], run.names["mine"]) == (3, [1])
    assert not (tmp_path / "out").exists()


def test_thirds_typed_in_a_cell_are_exact():
    names = run_here(source("07_counterexample"), {"a": [1 / 3, 2 / 3]}, until="settings")
    t, a = names["t"], names["a"]
    assert (t + a) @ (t + a) - 101 == Fraction(116, 9)
