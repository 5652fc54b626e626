"""The record that a run writes of the paper's claims."""

import datetime
import re

import pytest

import taskq
from taskq.runner import claims, series
from taskq.runner.cli import main
from tests.notebooks.catalogue import NAMES, outputs, stored

SHORT = "07_counterexample"


def statuses(folder):
    text = (folder / "claims.md").read_text(encoding="utf-8")
    return dict(re.findall(r"^\| (.+?) \| `\w+` \| \d+ \| (.+) \|$", text, re.M))


def stored_findings():
    """What the whole series finds, read from the stored outputs, which nbval reproduces."""
    findings = {}
    for name in NAMES:
        printed = "".join(output.get("text", "") for output in outputs(stored(name)))
        passed = re.findall(r"^✓ (.+?) \[(\w+)\] (.*)", printed, re.M)
        checks = [{"claim": c, "how": h, "text": t, "status": "passed"} for c, h, t in passed]
        findings[name] = claims.Finding(checks)
    return findings


def test_the_whole_series_passes_every_claim(tmp_path):
    verdict = claims.write(tmp_path, stored_findings())
    found, text = statuses(tmp_path), (tmp_path / "claims.md").read_text(encoding="utf-8")
    assert {"Prop. 1", "Prop. 5", "Eq. (11)", "Fig. 2", "Remark 1", "Note 5"} <= found.keys()
    assert set(found.values()) == {"passed"}
    assert verdict == f"All {len(found)} claims and notes passed their checks."
    assert f"taskq {taskq.__version__}, on {datetime.date.today()}" in text
    assert "did not check" not in text


def test_a_readers_parameter_stays_text(tmp_path):
    findings = {SHORT: claims.Finding(parameters={"t": "<b>\n# [a](b)"})}
    claims.write(tmp_path, findings)
    assert "`t = <b> # [a](b)`" in (tmp_path / "claims.md").read_text(encoding="utf-8")


def test_one_notebook_with_other_parameters_and_then_a_failed_check(tmp_path, capsys):
    assert main(["run", "07", "-p", "t", "0,5", "--out", str(tmp_path)]) == 0
    found, text = statuses(tmp_path), (tmp_path / "claims.md").read_text(encoding="utf-8")
    assert found["Eq. (11)"] == "passed with other parameters"
    assert found["Worked example"] == found["Prop. 5"] == found["Fig. 2"] == "not checked"
    assert "`08_comparison` was not run. It checks Fig. 2" in text
    assert "was run with t = 0,5" in text
    assert "claims.md" in capsys.readouterr().out

    broken = tmp_path / "edited" / f"{SHORT}.py"
    broken.parent.mkdir()
    source = series.find(SHORT).read_bytes()
    broken.write_bytes(source.replace(b"return 2 * np.maximum(t", b"return 3 * np.maximum(t"))
    assert main(["run", str(broken), "--out", str(tmp_path)]) == 1
    assert statuses(tmp_path)["Eq. (11)"] == "failed"
    assert "edited copy" in (tmp_path / "claims.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("written_by_a_run", [False, True])
def test_a_readers_claims_md_is_never_replaced(written_by_a_run, tmp_path, capsys):
    if written_by_a_run:
        claims.write(tmp_path, {})
    with (tmp_path / "claims.md").open("a") as file:
        file.write("my notes")
    assert main(["run", "07", "--out", str(tmp_path)]) == 1
    assert "claims.md was not written by a run, or was edited" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["claims.md"]
    assert (tmp_path / "claims.md").read_bytes().endswith(b"my notes")
