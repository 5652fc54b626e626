"""Each notebook in an IPython shell, with its cells run again after Run All."""

import hashlib
import re
from fractions import Fraction

import pytest

from taskq.presentation.guard import NotRun
from taskq.presentation.parameters import ParameterError
from taskq.runner import series
from taskq.runner.execution import run_here
from taskq.runner.refresh import refresh
from tests.notebooks.catalogue import CASES, NAMES, WIDGET, ends, outputs, small, source, stored
from tests.shell import cell_runner

LEFT_ALONE = {"In", "Out", "get_ipython", "exit", "quit", "open", "out_dir"}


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


def lasting(output):
    """A cell's output without its passing progress lines and its widgets' random ids."""
    printed, displayed = output
    kept = [data for data in displayed if set(data) - {"text/plain"}]
    return printed, [{kind: x for kind, x in data.items() if kind != WIDGET} for data in kept]


@pytest.mark.slow
@pytest.mark.scheduled("notebooks/{name}.py", "taskq/presentation/guard.py")
@pytest.mark.parametrize("name", NAMES)
def test_every_cell_gives_the_same_output_again_whatever_the_reader_assigns(name, run):
    cells = code_cells(name)
    first = [lasting(run(cell)) for cell in cells[:2]]
    explorers = run.names["report"].explorers
    for cell in cells[2:]:
        if cell.startswith("# Solution") or cell is cells[-1]:  # a reader rebinds every variable
            run(
                " = ".join([n for n in run.names if n[0] != "_" and n not in LEFT_ALONE] + ["None"])
            )
        first.append(lasting(run(cell)))
    # Backwards, so that each cell meets the variables as all the later cells have left them.
    for number in [*range(len(cells) - 1, 1, -1), len(cells) - 1, *range(len(cells))]:
        assert lasting(run(cells[number])) == first[number], cells[number]
    run(cells[0]), run(cells[1])
    with pytest.raises(ParameterError, match="run all cells"):
        run(cells[-1])

    moved = [{key: ends(control)[1] for key, control in e.controls.items()} for e in explorers]
    frames = [explorer.frame(at) for explorer, at in zip(explorers, moved, strict=True)]
    run("%reset -f")
    assert [explorer.frame(at) for explorer, at in zip(explorers, moved, strict=True)] == frames


@pytest.mark.parametrize("name", NAMES)
def test_no_cell_shows_a_result_below_a_refusal(name, run):
    refused = CASES[name].get("refused", [{"out_dir": True}])[0]
    parameters, *cells = code_cells(name, **refused)
    run(parameters)
    shown = [run(cell, f"cell-{number}") for number, cell in enumerate(cells[:-1])]
    with pytest.raises(NotRun) as last:
        run(cells[-1], "last")
    assert shown[0][0] == f"ParameterError: {last.value}\n"
    for cell, (printed, displayed) in zip(cells[1:], shown[1:], strict=False):
        assert re.fullmatch(r"(NotRun: .*\n)?", printed), cell
        assert not displayed, cell


@pytest.mark.slow
def test_old_codebooks_are_not_saved_under_new_caps(run, tmp_path):
    name = "09_household_loads"
    for cell in code_cells(name, out_dir="out"):
        run(cell)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    parameters, settings, *_, last = code_cells(name, out_dir="out", caps=5)
    run(parameters), run(settings)
    with pytest.raises(ParameterError, match="run all cells"):
        run(last)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.slow
def test_refresh_keeps_the_results_after_a_readers_working(tmp_path):
    name, solution = "07_counterexample", '# %% tags=["solution"]'
    working = "# %%\nt = (0, 0, 10)\nE = 1\n\n# %%\ntask_loss = f = len(t)\nf\n\n"
    file = tmp_path / f"{name}.py"
    text = series.find(name).read_text(encoding="utf-8")
    file.write_text(text.replace(solution, working + solution), encoding="utf-8")
    refresh(file, tmp_path)
    shown = outputs(series.read(file.with_suffix(".ipynb")))
    assert shown[-1].text == outputs(stored(name))[-1].text
    theirs = [x.data["text/plain"] for x in shown if x.output_type == "execute_result"]
    assert theirs[-2:] == ["3", "3"]


def test_thirds_typed_in_a_cell_are_exact():
    names = run_here(source("07_counterexample"), {"a": [1 / 3, 2 / 3]}, until="settings")
    t, a = names["t"], names["a"]
    assert (t + a) @ (t + a) - 101 == Fraction(116, 9)
