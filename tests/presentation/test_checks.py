from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from taskq.presentation import Report
from taskq.presentation.checks import CheckFailed, Checks

x = sp.Symbol("x")


@pytest.mark.parametrize(
    ("kind", "holds", "fails"),
    [
        ("symbolic", ((x + 1) ** 2, x**2 + 2 * x + 1), ((x + 1) ** 2, x**2 + 1)),
        ("symbolic", (sp.Matrix([0, x - x]),), (sp.Matrix([0, x]),)),
        ("exact", (Fraction(19, 2), Fraction("9.5")), (9.5, Fraction("9.5"))),
        ("exact", ([1, 1], 1), ([1, 2], 1)),
        ("exact", ([1], [1]), ([], [])),
        ("close", (1.05, 1, 0.1), (1.2, 1, 0.1)),
        ("close", (105, 100, 0, 0.1), ([100, np.nan], 100, 0, 0.1)),
        ("close", ([0], [0]), ([], [])),
        ("at_most", ([1, 2], 2), ([1, 3], 2)),
        ("at_most", (2.05, 2, 0.1), (1, np.inf)),
        ("that", ([True, True],), ([True, False],)),
        ("that", (np.True_,), ("a string is not a truth",)),
    ],
)
def test_each_kind_passes_and_fails(kind, holds, fails, capsys):
    check = Checks("07_x")
    getattr(check, kind)("Prop. 9", "it holds", *holds)
    with pytest.raises(CheckFailed, match=r"^07_x: Prop\. 9 failed"):
        getattr(check, kind)("Prop. 9", "it holds", *fails)
    assert capsys.readouterr().out.count("✓ Prop. 9") == len(check.outcomes) == 1


def test_a_check_that_does_not_apply_is_not_a_pass(capsys):
    check = Checks("08_x")
    check.close("Fig. 2", "the ratio", 1, 2, applies=False)
    assert check.outcomes[0].status == "not applicable"
    assert "does not apply" in capsys.readouterr().out


def test_only_the_same_check_passing_clears_a_failure(tmp_path):
    report = Report("07_x", tmp_path)
    with pytest.raises(CheckFailed):
        report.check.that("Prop. 9", "the first half", False)
    report.check.that("Prop. 9", "the second half", True)
    report.check.that("Prop. 8", "the first half", True)
    report.check.that("Prop. 9", "the first half", True, applies=False)
    with pytest.raises(ValueError, match=r"Prop\. 9 failed: “the first half”"):
        report.finish("done")
    assert not list(tmp_path.iterdir())
    report.check.that("Prop. 9", "the first half", True)
    report.finish("done")
    assert (tmp_path / "results.json").exists()
