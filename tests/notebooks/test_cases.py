"""Each notebook run in this process: with other parameters, bad ones, edits and planted faults."""

import json

import pytest

from taskq.presentation import Report
from taskq.presentation.checks import CheckFailed
from taskq.presentation.parameters import ParameterError
from taskq.runner.execution import parameter_names, run_here
from tests.notebooks.catalogue import (
    CASES,
    CHAPTERS,
    NAMES,
    ends,
    exhaustive_beyond_the_paper,
    small,
    source,
)


def each(section, marks=lambda name: ()):
    return [
        pytest.param(name, case, id=f"{name}-{number}", marks=marks(name))
        for name, cases in CASES.items()
        for number, case in enumerate(cases.get(section, []))
    ]


def replacements(case):
    """A case's (old, new) pairs: one pair of strings, or two lists of equal length."""
    old, new = case["old"], case["new"]
    return [(old, new)] if isinstance(old, str) else list(zip(old, new, strict=True))


def altered(name, case):
    notebook = source(name)
    for cell in notebook.cells:
        for old, new in replacements(case):
            cell.source = cell.source.replace(old, new)
    return notebook


@pytest.fixture
def rerun(monkeypatch, tmp_path):
    """Run a notebook without rendering its figures, which other tests do; return its results."""
    monkeypatch.setattr("taskq.presentation.style.png", lambda *_, **__: b"")
    monkeypatch.setattr("taskq.presentation.style.pdf", lambda *_: b"")
    monkeypatch.setattr("taskq.presentation.widgets.png", lambda *_: b"")
    monkeypatch.chdir(tmp_path)

    def run(name, parameters, notebook=None):
        for file, text in CASES[name].get("files", {}).items():
            (tmp_path / file).write_text(text, encoding="utf-8")
        folder = tmp_path / f"run-{len(list(tmp_path.iterdir()))}"
        run_here(notebook or source(name), {**small(name), **parameters, "out_dir": str(folder)})
        return json.loads((folder / "results.json").read_text())

    return run


BASELINES = {}  # results before a change, shared between tests


@pytest.mark.parametrize("name", NAMES)
def test_cases_cover_the_notebook(name):
    cases = CASES[name]
    assert set(cases.get("changed", {})) == set(parameter_names(source(name))) - {"out_dir"}
    assert cases["broken"]
    text = "\n".join(cell.source for cell in source(name).cells if cell.cell_type == "code")
    for case in cases["broken"] + cases.get("edited", []):
        for old, _ in replacements(case):
            assert text.count(old) == 1, old


@pytest.mark.parametrize(("name", "case"), each("refused"))
def test_bad_parameter_is_refused_by_name_before_any_work(name, case):
    with pytest.raises(ParameterError, match=rf"\b{next(iter(case))} = "):
        run_here(source(name), case, until="settings")


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "parameter"), [(name, p) for name in CASES for p in CASES[name].get("changed", {})]
)
def test_parameter_takes_effect(name, parameter, rerun):
    change = CASES[name]["changed"][parameter]
    if not (isinstance(change, dict) and "to" in change):
        change = {"to": change}
    context = change.get("with", {})
    key = name, json.dumps(context)
    if key not in BASELINES:
        BASELINES[key] = rerun(name, context)
    before, after = BASELINES[key], rerun(name, {**context, parameter: change["to"]})
    assert set(after["parameters"]) == set(parameter_names(source(name)))
    assert after["parameters"][parameter] != before["parameters"][parameter]
    computed = set(after) - {"parameters", "headline", "checks", "files", "sha256"}
    assert any(after[key] != before.get(key) for key in computed)


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize(("name", "case"), each("edges"))
def test_extreme_parameters_run_and_pass_their_checks(name, case, rerun):
    assert any(check["status"] == "passed" for check in rerun(name, case)["checks"])


SEEDED = [name for name in NAMES if "seed" in parameter_names(source(name))]
WITH_LEVELS = [name for name in NAMES if "K" in parameter_names(source(name))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in (2, 3))]
)
@pytest.mark.parametrize("name", SEEDED)
def test_checks_pass_at_other_seeds(name, seed, rerun):
    assert any(check["status"] == "passed" for check in rerun(name, {"seed": seed})["checks"])


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_LEVELS)
def test_checks_pass_at_the_smallest_K_that_is_allowed(name, rerun):
    def is_allowed(K):
        try:
            run_here(source(name), {**small(name), "K": K}, until="settings")
        except ParameterError:
            return False
        return True

    smallest = next(K for K in range(1, 9) if is_allowed(K))
    assert any(check["status"] == "passed" for check in rerun(name, {"K": smallest})["checks"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "fault"), each("broken", exhaustive_beyond_the_paper))
def test_planted_fault_fails_the_claims_check(name, fault, rerun):
    with pytest.raises(CheckFailed) as failure:
        rerun(name, fault.get("with", {}), altered(name, fault))
    assert str(failure.value).startswith(f"{name}: {fault['claim']} failed")


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize(("name", "edit"), each("edited"))
def test_a_readers_edit_runs_and_passes_the_checks(name, edit, rerun, monkeypatch):
    said, say = [], Report.say
    monkeypatch.setattr(Report, "say", lambda report, text: said.append(text) or say(report, text))
    results = rerun(name, edit.get("with", {}), altered(name, edit))
    assert any(check["status"] == "passed" for check in results["checks"])
    assert edit.get("says", "") in " ".join(said + [check["text"] for check in results["checks"]])


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("name", CHAPTERS)
def test_every_control_redraws_at_both_ends(name):
    explorers = run_here(source(name), small(name))["report"].explorers
    assert explorers
    for explorer in explorers:
        for control in explorer.controls.values():
            frames, first = [], explorer.text
            for value in (*ends(control), control.value):
                control.value = value
                frames.append((bytes(explorer.image.value), explorer.text))
            assert frames[0][0] != frames[1][0]
            assert frames[0][1] != frames[1][1]
            assert frames[2][1] == first
