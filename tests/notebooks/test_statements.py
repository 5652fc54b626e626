"""What particular notebooks say and show, where a looser statement would be untrue."""

import contextlib
import csv
import io
import json

import pytest

from taskq.mathematics.limits.oracle_law import limiting_ratio
from taskq.presentation.figures.comparison import figure_2
from taskq.runner.execution import run_here
from tests.notebooks.catalogue import outputs, small, source, stored


def said(name):
    """A notebook's prose and its computed sentences and tables, on one line."""
    notebook = stored(name)
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    computed = [output.get("data", {}).get("text/markdown", "") for output in outputs(notebook)]
    return " ".join(" ".join(prose + computed).split())


def run_all(name, names, **parameters):
    """Run the code cells in the namespace `names`, as a kernel would. Return what they print."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        for cell in (cell for cell in source(name).cells if cell.cell_type == "code"):
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names.update(small(name) | parameters)
    return printed.getvalue()


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("00_start_here", "The boundary term adds at most"),
        ("00_start_here", "Only the region with every slot active ever holds a cell"),
        ("00_start_here", "Remark 1 also needs a linear oracle"),
        ("00_start_here", "No person has refereed"),
        ("00_start_here", "with equal means, and a given price a bit"),
        ("06_constrained_lloyd", "Prop. 5 needs $T$ to have a finite mean"),
        ("06_constrained_lloyd", "also needs a finite variance"),
        ("06_constrained_lloyd", "convergence on a finite sample only"),
        ("10_high_resolution", "The boundary term adds at most"),
        ("10_high_resolution", "Only one region can hold a cell"),
        ("11_other_goals", "Under a tight budget, more levels need not help"),
        ("12_sweep", "exceeds its ceiling in 6 of 384 cases"),
        ("16_the_gap_stays_open", "No person has refereed"),
        ("16_the_gap_stays_open", "globally optimal"),
    ],
)
def test_a_limit_is_stated(name, statement):
    assert statement in said(name)
    assert "constraint adds" not in said(name)


@pytest.mark.parametrize("name", ["00_start_here", "08_comparison", "16_the_gap_stays_open"])
def test_the_limit_that_is_quoted_for_figure_2_is_the_computed_one(name):
    assert f" {limiting_ratio(8, 1.6):.1f}" in said(name)


def test_the_sweep_shows_each_law_alone():
    for law in ("exponential", "log-normal", "correlated", "measured homes"):
        assert f"| {law} | as many or more |" in said("12_sweep")


def test_figure_2_has_a_dash_for_each_seed_in_both_panels():
    main = {"K": 4, "centroid": 1.0, "oracle": 2.0, "load": 3.0, "ratio": 2.0}
    other = {"K": 4, "centroid": 1.25, "oracle": 1.875, "ratio": 1.5}
    left, right = (
        sorted(y for line in ax.lines if line.get_marker() == "_" for y in line.get_ydata())
        for ax in figure_2([main], [main, other], {}).axes
    )
    assert (left, right) == ([1, 1.25, 1.875, 2], [1.5, 2])


@pytest.mark.slow
def test_a_whole_number_is_not_printed_twice():
    printed = run_all("07_counterexample", {}, t="0,4", a="0,2", E=2)
    assert "task loss       36 − 20 = 16\n" in printed
    assert "squared error   ‖(-2, 2)‖² = 8\n" in printed


@pytest.mark.slow
def test_figure_2_under_another_law_is_not_held_to_the_paper(tmp_path):
    given = {"law": "gamma(a=2)", "K": 4, "seeds": 2, "refine": False, "out_dir": str(tmp_path)}
    names = run_here(source("08_comparison"), given)
    assert (names["train"].mean(), names["train"].var()) == pytest.approx((1, 0.5), abs=0.01)
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["parameters"]["law"] == "gamma(2)"
    assert "paper" not in results["headline"]
    first, second = (row["ratio"] for row in results["by_seed"])
    assert first == pytest.approx(second, rel=0.02)  # the further seeds use the same law
    assert (tmp_path / "figure_2_plain.pdf").exists()
    with open(tmp_path / "by_seed.csv", encoding="utf-8-sig") as file:
        assert all(f"`{column}`" in said("08_comparison") for column in next(csv.reader(file)))
