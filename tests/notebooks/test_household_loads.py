"""What notebook 09 says about caps, ties and its own parameters."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

from taskq import Quantizer
from taskq.experiments.households import nightly_energy
from taskq.presentation import Report
from taskq.presentation import household_inputs as inputs
from taskq.presentation.parameters import ParameterError, Parameters
from taskq.runner.execution import run_here
from tests.notebooks.catalogue import small, source

NAME = "09_household_loads"
SIX_HOURLY = pd.date_range("2024-01-01", periods=12, freq="6h")


@pytest.fixture
def run(monkeypatch):
    """Run the notebook, and add what it says and draws to its names."""
    said, drawn = [], {}
    monkeypatch.setattr(Report, "say", lambda _, text: said.append(text))
    monkeypatch.setattr(Report, "figure", lambda _, name, figure, alt: drawn.update({name: figure}))
    monkeypatch.setattr(Report, "widget", lambda *_, **__: None)
    return lambda **given: {
        **run_here(source(NAME), {**small(NAME), **given}),
        "said": " ".join(said),
        "drawn": drawn,
    }


@pytest.mark.slow
@pytest.mark.parametrize("E", [12, 24])
def test_the_ratio_is_one_where_only_one_schedule_is_feasible(run, capsys, E):
    names = run(E=E, caps=0.5, K="4,8", slots=None)
    last = names["by_budget"][-1]
    assert [last[key] for key in ("E", "ratio", "lowest", "highest")] == [24, 1, 1, 1]
    for row in names["rows"] + names["by_home"]:
        assert min(row["centroid"], row["oracle"], row["load"]) >= 0
        assert E == 12 or row["ratio"] == 1
    assert not re.search(r" -\d", capsys.readouterr().out)


def test_caps_are_restated_and_drawn_and_nights_are_counted(run):
    names = run(E=10, caps="6,6,0,0,6,6", K=4)
    assert "240 minutes may take at most **6 kWh**. That is a power of **1.5 kW**" in names["said"]
    ax = names["drawn"]["schedules"].axes[0]
    (line,) = [patch for patch in ax.patches if patch.get_label() == "mean load + cap"]
    np.testing.assert_allclose(line.get_data().values - names["means"][0], [6, 6, 0, 0, 6, 6])
    assert names["nights"].min() < 9.5 and names["nights"].max() > 10.5
    assert f"a night gets **{names['nights'].min():.4g} to" in names["said"]
    assert any("(13_overnight_charging.ipynb)" in cell.source for cell in source(NAME).cells)


@pytest.mark.parametrize(
    ("name", "kwh", "charger"),
    [
        ("kW", "3.7", "7.4"),
        ("Use", "0.925", "29.6"),
        ("Use", "3.7", "7.4"),
        ("kW h", "3.7", "7.4"),
        ("Power (W)", "0.0037", "7400"),
        ("Wh", "0.0037", "7400"),
    ],
)
def test_cap_and_budget_allow_for_the_joining_of_quarter_hours(name, kwh, charger):
    times = pd.date_range("2024-01-01", periods=192, freq="15min")
    loads = pd.Series(np.arange(192) % 3, times, name=name)
    days, unit = inputs.read_days(Parameters(), loads, slots=24)
    caps = inputs.about_caps(np.full(24, 3.7), unit, days)
    assert f"**{kwh} kW**, and a 7.4 kW charger has the cap {charger}." in caps
    if unit != "kWh":
        assert f"that is {kwh} kWh," in inputs.about_budget(3.7, None, unit, days)
    assert caps.count("If the file holds") == (2 if name == "Use" else 0)


def test_the_csv_holds_the_codebooks_schedules_by_time_of_day(run, tmp_path):
    run(K=3, out_dir=str(tmp_path / "out"))
    table = pd.read_csv(tmp_path / "out" / "schedules_K3.csv", index_col="time")
    assert list(table.index) == ["00:00", "04:00", "08:00", "12:00", "16:00", "20:00"]
    codebook = Quantizer.load(tmp_path / "out" / "centroid_K3.json")
    np.testing.assert_allclose(
        table[["schedule_0", "schedule_1", "schedule_2"]].T, codebook.actions
    )


def test_a_night_joins_consecutive_dates_of_one_home():
    dates = pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-04", "2024-01-05"])
    index = pd.MultiIndex.from_arrays([list("aaab"), dates], names=["home", "date"])
    schedules = np.array([[1.0, 0, 9], [4, 0, 6], [5, 0, 5], [7, 0, 3]])
    days = pd.DataFrame(schedules, index)
    assert nightly_energy(days, schedules, np.array([9, 0, 9])).tolist() == [13]
    assert nightly_energy(days, schedules, np.array([0, 9, 9])).size == 0


def test_one_schedule_is_not_illustrated_and_its_ties_are_no_trials(run):
    names = run(K="1,8")
    assert names["K_shown"] == 8
    assert re.search(r"k-means on the load in \d of 5 trials, and tied with it in 5", names["said"])


def test_loads_may_be_a_dataframe(run):
    times = pd.date_range("2024-01-01", periods=60, freq="4h")
    frame = pd.DataFrame(np.random.default_rng(0).random((60, 2)), times, ["a", "b"])
    names = run(loads=frame, column=["a", "b"])
    np.testing.assert_allclose(names["T"].ravel(), frame.sum(axis=1))
    assert names["read"].effective["loads"] == "a DataFrame of 60 rows"


def test_the_examples_in_the_comments_are_python():
    (cell,) = [c for c in source(NAME).cells if "parameters" in c.metadata.get("tags", [])]
    comments = dict(re.findall(r"^(\w+) = .*?  # (.*)", cell.source, re.M))
    examples = {
        name: [*map(ast.literal_eval, re.findall(r'\{.*?\}|\[.*?\]|".*?"|True|False', comment))]
        for name, comment in comments.items()
    }
    assert examples["stamp"] == ["start", "end"]
    assert examples["dayfirst"] == [True, False]
    assert examples["where"] == [{"channel": "import"}]


def test_the_default_budget_is_known_when_the_settings_run_again():
    loads, read = np.array([[1.0, 2.0], [3.0, 4.0]]), Parameters()
    first = inputs.budget(read, None, loads)
    assert inputs.budget(read, first[0], loads) == first == (2.5, "half the median daily total")
    assert inputs.budget(read, 2.0, loads) == (2.0, None)


@pytest.mark.parametrize("loads", [None, pd.Series(np.arange(12) % 3, SIX_HOURLY)])
def test_a_refusal_uses_the_notebooks_own_name_for_the_start_of_a_day(loads):
    with pytest.raises(ParameterError, match="plug_in='18:00'"):
        inputs.read_days(Parameters(), loads, day_start="18:10", start_name="plug_in")
