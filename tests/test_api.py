"""Every function in the API reference documents its arguments, its result and a working example."""

import ast
import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import taskq

DOCS = Path(__file__).parents[1] / "docs"
REFERENCE = (DOCS / "api.md").read_text(encoding="utf-8")
TOP = re.findall(r"auto(?:function|class):: taskq\.(\w+)$", REFERENCE, re.M)


def documented():
    yield from (getattr(taskq, name) for name in TOP)
    for name, members in re.findall(r"automodule:: (\S+)\n +:members:(.*)", REFERENCE):
        module = import_module(name)
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == name]
        for member in re.findall(r"\w+", members) or getattr(module, "__all__", own):
            if not member.startswith("_") and inspect.isfunction(getattr(module, member)):
                yield getattr(module, member)


def test_the_reference_has_every_top_level_name():
    assert set(TOP) == {*taskq.__all__, "TaskQuantizer", "plot_study"}


@pytest.mark.parametrize("thing", list(documented()), ids=lambda thing: thing.__name__)
def test_docstring(thing, tmp_path, monkeypatch):
    text, signature = inspect.getdoc(thing), inspect.signature(thing)
    assert len(str(signature)) < 600
    assert [p for p in signature.parameters if not re.search(rf"^    \**{p}:", text, re.M)] == []
    assert "Returns:" in text or inspect.isclass(thing) or signature.return_annotation == "None"
    monkeypatch.chdir(tmp_path)
    pasted = doctest.DocTestParser().get_doctest(text, {}, thing.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(pasted)
    assert tried > failed == 0


def test_the_library_manual_runs_from_top_to_bottom(tmp_path, monkeypatch, capsys):
    manual = (DOCS / "library.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", manual, re.S):
        exec(code, names)
    row = ast.literal_eval(capsys.readouterr().out)
    assert row["task"] == pytest.approx(row["centroid"])
    assert row["centroid"] < row["medians"] < row["goq_10"] < row["goq"]
