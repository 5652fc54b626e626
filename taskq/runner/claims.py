"""Write ``claims.md``: each claim of the paper, and what one run found about it."""

import datetime
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import taskq
from taskq.atomic import write_file
from taskq.presentation.text import counted, in_markdown
from taskq.runner import series

NAME = "claims.md"
_ROW = re.compile(r"^\| \[\*\*(.+?)\*\*\]\((\w+)\.ipynb#\S+\) \| (.*) \| [a-z, ]+ \|$", re.M)
_SEAL = "\n<!-- sha256 of the text above: "


class Claim(NamedTuple):
    """A row of the claim map in notebook 00."""

    label: str
    notebook: str
    statement: str


@dataclass
class Finding:
    """What one notebook found.

    Attributes:
        checks: Its checks, as in ``results.json``. One that failed has the status "failed".
        parameters: Those that were given to it.
        edited: Whether its code is not the series' own.
        trouble: Why it left no results, if it left none.
    """

    checks: list[dict[str, str]] = field(default_factory=list)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    edited: bool = False
    trouble: str = ""


def claim_map() -> list[Claim]:
    """Return the paper's claims, and our notes on it, as notebook 00 lists them."""
    cells = series.read(series.find("00")).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return [Claim(*row) for row in _ROW.findall(prose)]


def refuse_foreign(folder: Path) -> None:
    """Refuse to replace a ``claims.md`` that no run wrote, or that was edited since."""
    path = folder / NAME
    if path.exists():
        contents = path.read_bytes()
        if _sealed(contents.partition(_SEAL.encode())[0]) != contents:
            raise ValueError(
                f"{path} was not written by a run, or was edited since. "
                "Move it, or name another --out folder."
            )


def write(folder: Path, findings: Mapping[str, Finding]) -> str:
    """Write the record of a run, whose `findings` are by notebook. Return its verdict."""
    claims = claim_map()
    status = {claim: _status(claim, findings) for claim in claims}
    verdict = _verdict(list(status.values()))
    lines = [
        "# Do the paper's claims hold?",
        "",
        f"**{verdict}**",
        "",
        f"This is the record of one run of taskq {taskq.__version__}, on {datetime.date.today()}. "
        "It lists the claims of arXiv:2609.20882, and then the companion's notes on the paper. "
        "The proofs are in the notebooks. A check is symbolic (SymPy), exact (fractions) or "
        "numerical (floating point).",
        *_gaps(claims, findings),
        "",
        "| claim | notebook | checks passed | status |",
        "|:--|:--|--:|:--|",
    ]
    for claim in claims:
        passed = sum(check["status"] == "passed" for check in _checks(claim, findings))
        lines.append(f"| {claim.label} | `{claim.notebook}` | {passed} | {status[claim]} |")
    for claim in claims:
        lines += ["", f"## {claim.label}", "", claim.statement, ""]
        lines += [f"In `{claim.notebook}`: **{status[claim]}**.", ""]
        for check in _checks(claim, findings):
            how = f" ({check['how']})" if "how" in check else ""
            lines.append(f"- {check['status']}{how}: {in_markdown(check['text'])}")
    refuse_foreign(folder)
    write_file(folder / NAME, _sealed("\n".join(lines).encode() + b"\n"))
    return verdict


def _checks(claim: Claim, findings: Mapping[str, Finding]) -> list[dict[str, str]]:
    """Return the claim's checks in its own notebook, and any that failed in another."""
    return [
        check
        for notebook, finding in findings.items()
        for check in finding.checks
        if check["claim"] == claim.label
        and (notebook == claim.notebook or check["status"] == "failed")
    ]


def _status(claim: Claim, findings: Mapping[str, Finding]) -> str:
    found = {check["status"] for check in _checks(claim, findings)}
    if "failed" in found:
        return "failed"
    if "passed" not in found:
        return "not checked"
    if "not applicable" in found:
        return "partly checked"
    finding = findings[claim.notebook]
    if finding.edited:
        return "passed in an edited notebook"
    return "passed with other parameters" if finding.parameters else "passed"


def _verdict(statuses: list[str]) -> str:
    if set(statuses) == {"passed"}:
        return f"All {len(statuses)} claims and notes passed their checks."
    counts = [f"{statuses.count(status)} {status}" for status in sorted(set(statuses))]
    return f"Of {counted(len(statuses), 'claim')} and notes: {'; '.join(counts)}."


def _gaps(claims: list[Claim], findings: Mapping[str, Finding]) -> list[str]:
    """Return a section on how the run falls short of the whole series with its own parameters."""
    gaps = []
    for notebook in sorted({claim.notebook for claim in claims} | findings.keys()):
        finding = findings.get(notebook, Finding(trouble="was not run"))
        labels = ", ".join(claim.label for claim in claims if claim.notebook == notebook)
        if finding.trouble:
            missed = f" It checks {labels}." if labels else ""
            gaps.append(f"- `{notebook}` {in_markdown(finding.trouble)}.{missed}")
        if finding.edited:
            gaps.append(f"- `{notebook}` was run from an edited copy.")
        if finding.parameters:
            given = ", ".join(f"{name} = {value}" for name, value in finding.parameters.items())
            gaps.append(f"- `{notebook}` was run with {in_markdown(given)}, not with its defaults.")
        for check in finding.checks:
            if labels and check["status"] == "not applicable":
                skipped = in_markdown(f"{check['claim']}, {check['text']}")
                gaps.append(f"- `{notebook}` left out a check that does not apply: {skipped}.")
    return ["", "## What this run did not check", "", *gaps, "", "## Summary"] if gaps else []


def _sealed(text: bytes) -> bytes:
    return text + f"{_SEAL}{hashlib.sha256(text).hexdigest()} -->\n".encode()
