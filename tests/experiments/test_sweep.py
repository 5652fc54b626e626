"""Sweeps in this process: the cases, their scores, and their cache."""

import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

from taskq.experiments.comparison import compare
from taskq.experiments.sweep import LAWS, Case, cache, cases, grid, loads_of, sweep
from taskq.extras import MissingExtra
from taskq.loads.homes import london_homes
from taskq.loads.synthetic import train_and_test

CASE = Case("exponential", N=4, E=1.0, K=3, n_train=200, n_test=100, restarts=1)
SIX = grid(["exponential", "correlated"], [4], [1], [3], range(3), n_train=200, n_test=100)
FIXTURES = Path(__file__).parents[1] / "fixtures" / "sweep_cases"


def test_a_case_is_the_comparison_of_figure_2():
    (row,) = sweep([replace(CASE, seed=7)]).rows
    expected = compare(*train_and_test(200, 100, 4, 7), 3, 1.0, restarts=1, seed=7).row()
    assert all(row[name] == expected[name] for name in ("K", "centroid", "oracle", "ratio"))
    assert row["ceiling"] == row["oracle"] / row["oracle_error"]


def test_rows_follow_the_cases_given_with_their_repeats():
    given = [CASE, replace(CASE, K=9), CASE]
    assert [row["K"] for row in sweep(given).rows] == [3, 9, 3]
    assert sweep([]).rows == []


@pytest.mark.parametrize("law", [*LAWS, "gamma(2)"])
def test_every_law_has_mean_one(law):
    loads = np.vstack(loads_of(Case(law, N=6, E=1, K=1)))
    assert loads.shape[1] == 6
    assert loads.mean() == pytest.approx(1, abs=0.03)


def test_measured_days_are_summed_down_and_split_without_overlap():
    train, test = loads_of(Case("measured", N=4, E=1, K=1))
    days = london_homes(slots=4).to_numpy()
    assert len(train) == round(0.7 * len(days))
    both = np.vstack([train, test])
    np.testing.assert_allclose(np.sort(both, axis=0), np.sort(days / days.mean(), axis=0))
    fewer = loads_of(Case("measured", N=4, E=1, K=1, n_train=50, n_test=20))
    assert [len(loads) for loads in fewer] == [50, 20]


@pytest.mark.parametrize(
    "bad",
    [{"law": "normal"}, {"N": 0}, {"K": 2.5}, {"seed": -1}, {"N": 5, "law": "measured"}],
)
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} is"):
        replace(CASE, **bad)


@pytest.mark.parametrize("scheduler", ["locl", "", 8786, "tcp://127.0.0.1", "127.0.0.1:99999"])
def test_bad_scheduler_is_refused_by_name(scheduler):
    with pytest.raises(ValueError, match=r"^scheduler is"):
        sweep([CASE], scheduler)


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setattr("taskq.extras.find_spec", lambda name: None)
    with pytest.raises(MissingExtra, match=r"taskq\[cluster\]"):
        sweep([CASE], "local")


def interrupt_after_two(items, total, what):
    yield from (item for _, item in zip(range(2), items, strict=False))
    raise KeyboardInterrupt


def test_an_interrupted_sweep_resumes_from_memory_and_says_so(tmp_path, capsys):
    memory, said = {}, []
    with pytest.raises(KeyboardInterrupt):
        sweep(SIX, progress=interrupt_after_two, memory=memory)
    assert "at 2 of 6 cases. The finished ones are kept" in capsys.readouterr().err
    with pytest.raises(KeyboardInterrupt):
        sweep(SIX, progress=interrupt_after_two)
    assert "kept" not in capsys.readouterr().err  # with no cache, they are not
    resumed = sweep(SIX, progress=lambda items, *text: said.append(text) or items, memory=memory)
    assert (resumed.rows, resumed.reused) == (sweep(SIX).rows, 2)
    assert said == [(4, "cases (2 more reused)")]
    assert sweep(SIX[:3], folder=tmp_path, memory=memory).reused == 3
    assert sweep(SIX, folder=tmp_path).reused == 3  # a folder named later gets them too


def test_a_distribution_is_cached_by_its_parameters_and_scipys_version(tmp_path, monkeypatch):
    def reused(law):
        return sweep([replace(CASE, law=law)], folder=tmp_path).reused

    laws = ["exponential", "gamma(2)", "gamma(a=2.0)", "gamma(2.0000001)", "gamma(2, loc=1)"]
    assert [reused(law) for law in laws] == [0, 0, 1, 0, 0]
    monkeypatch.setattr("scipy.__version__", "another")
    assert [reused(law) for law in laws[:2]] == [1, 0]


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    whole = sweep(SIX).rows
    with pytest.raises(KeyboardInterrupt):
        sweep(SIX, folder=tmp_path, progress=interrupt_after_two)
    scored = []
    monkeypatch.setattr(
        "taskq.experiments.sweep.running.score", lambda c: scored.append(c) or cases.score(c)
    )
    resumed = sweep(SIX, folder=tmp_path)
    assert (resumed.rows, resumed.reused, len(scored)) == (whole, 2, 4)
    again = sweep(SIX, "local", str(tmp_path))  # nothing is left, so no cluster starts
    assert (again.rows, again.reused) == (whole, 6)


@pytest.mark.parametrize("name", asdict(CASE))
def test_a_changed_setting_is_not_served_an_old_result(name, tmp_path):
    sweep([CASE], folder=tmp_path)
    other = replace(CASE, **{name: "lognormal" if name == "law" else getattr(CASE, name) + 1})
    assert sweep([other], folder=tmp_path).reused == 0
    assert sweep([CASE, other], folder=tmp_path).reused == 2


@pytest.mark.parametrize("changed", ["code", "numpy", "days"])
def test_changed_code_or_data_is_not_served_an_old_result(changed, tmp_path, monkeypatch):
    case, days = replace(CASE, law="measured"), cases._measured_days()
    sweep([case], folder=tmp_path)
    patches = {
        "code": (cases, "_CODE", "edited"),
        "numpy": (np, "__version__", np.__version__ + ".post1"),
        "days": (cases, "_measured_days", lambda: days[1:]),
    }
    monkeypatch.setattr(*patches[changed])
    assert sweep([case], folder=tmp_path).reused == 0


def test_equal_numbers_of_any_type_are_one_case(tmp_path):
    sweep([CASE], folder=tmp_path)
    assert sweep([replace(CASE, N=np.int64(4), E=1, K=3.0)], folder=tmp_path).reused == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[: len(text) // 2],
        lambda text: b"\xff\x00" + text,
        lambda text: b"[1, 2]",
        lambda text: text.replace(b'"oracle": ', b'"oracle": -'),
        lambda text: text.replace(b'"inactive"', b'"idle"'),
        lambda text: text.replace(b'"K": 3', b'"K": 4'),
        lambda text: text.replace(b'"format_version": 1', b'"format_version": 2'),
    ],
)
def test_a_damaged_case_is_recomputed_and_mended(damage, tmp_path):
    first = sweep([CASE], folder=tmp_path)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    second = sweep([CASE], folder=tmp_path)
    assert (second.rows, second.reused, path.read_bytes()) == (first.rows, 0, whole)


def test_format_1_is_still_read_and_written(tmp_path):
    (fixture,) = FIXTURES.glob("v1-*.json")
    record = json.loads(fixture.read_text())
    scores = cache.read_scores(FIXTURES, record["key"])
    assert asdict(scores) == record["scores"]
    cache.write_scores(tmp_path, record["key"], scores)
    assert json.loads((tmp_path / fixture.name).read_text()) == record


def test_a_file_under_another_cases_name_is_not_believed(tmp_path):
    sweep(SIX[:2], folder=tmp_path)
    shutil.copy(*tmp_path.iterdir())
    found = sweep(SIX[:2], folder=tmp_path)
    assert (found.rows, found.reused) == (sweep(SIX[:2]).rows, 1)
