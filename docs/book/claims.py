"""Lead searches and links for the paper's labels to the place that the claim map gives."""

import functools
import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

_ROW = re.compile(r"^\| \[\*\*(.+?)\*\*\]\((\w+)\.ipynb#(\S+)\) \|(.*)", re.MULTILINE)
_KINDS = {
    "Prop.": ["prop", "prop.", "proposition"],
    "Eq.": ["eq", "eq.", "eqn", "eqn.", "equation", ""],
    "Fig.": ["fig", "fig.", "figure"],
    "Section": ["section", "sec", "sec.", "sect.", "§"],
    "Remark": ["remark", "rem."],
    "Note": ["note"],
}
# The paper's assumptions have no row in the map, since they are not claims.
_ASSUMPTIONS = dict.fromkeys(("A0", "A1", "A2"), ("01_curvature_sandwich", "The-three-assumptions"))
# The names that the paper gives in its headings.
_NAMES = {
    "Prop. 1": "curvature sandwich",
    "Prop. 2": "rate–distortion sandwich",
    "Prop. 3": "lloyd–max surrogate guarantee",
    "Prop. 4": "gaussian linear oracle",
    "Prop. 5": "exact constrained lloyd conditions",
    "Remark 1": "reduction of goq to lloyd–max",
    "Section 4.1": "gaussian type, linear oracle",
    "Section 4.2": "power scheduling with water-filling oracle",
    "Section 5": "discussion",
}


def spellings(label: str) -> list[str]:
    """Return the usual ways to type a label such as ``Eq. (11)``, in lower case."""
    kind, _, number = label.partition(" ")
    if label in _ASSUMPTIONS:
        return [label.lower(), f"assumption {label.lower()}"]
    if kind not in _KINDS:
        return [label.lower()]
    found = {
        f"{word}{space}{digits}".strip()
        for word in _KINDS[kind]
        for space in ("", " ")
        for digits in (number, number.strip("()"))
    }
    return sorted(text for text in found if not text.isdigit())


def _headings(label: str) -> set[str]:
    """Return the paper's name for a claim, alone and after its label, with each kind of dash."""
    if label not in _NAMES:
        return set()
    starts = [*spellings(label), label.removeprefix("Section ").lower()]
    forms = ["{}", *(f"{start} {name}" for start in starts for name in ("{}", "({})"))]
    return {form.format(_NAMES[label].replace("–", dash)) for form in forms for dash in "–-"}


@functools.cache
def _places(root: Path) -> dict[str, tuple[str, str, str]]:
    """Return the notebook, the heading's anchor and the map's summary for each label."""
    cells = json.loads((root / "notebooks" / "00_start_here.ipynb").read_bytes())["cells"]
    rows = _ROW.findall("\n".join("".join(cell["source"]) for cell in cells))
    assumptions = {label: (*place, "") for label, place in _ASSUMPTIONS.items()}
    return {label: tuple(row) for label, *row in rows} | assumptions


def _equation(label: str) -> str | None:
    """Return the number in the label of an equation."""
    found = re.fullmatch(r"[Ee]q\. \((\d+)\)", label)
    return found and found[1]


def _mark(app: Any, page: nodes.document) -> None:
    """Give each equation an anchor, and each label its entries in the search index.

    An index entry ranks above the pages that merely hold its words. The decimals in a claim's
    summary, such as 9.5, lead to the claim too.
    """
    docname = app.env.docname
    for label, (name, anchor, summary) in _places(Path(app.srcdir)).items():
        if docname != f"notebooks/{name}":
            continue
        target = app.env.metadata[docname]["myst_slugs"][anchor][1]
        if number := _equation(label):
            blocks = page.ids[target].findall(nodes.math_block)
            target = f"eq-{number}"
            next(b for b in blocks if rf"\tag{{{number}}}" in b.astext())["ids"].append(target)
        texts = {*spellings(label), *_headings(label), *re.findall(r"\d+\.\d+", summary)}
        entries = [("single", text, target, "main", None) for text in sorted(texts)]
        page.append(addnodes.index(entries=entries))


def _land_on_equations(_app: Any, page: nodes.document, _docname: str) -> None:
    """Send a link that is named for an equation to the equation, not to the heading above it."""
    for link in page.findall(nodes.reference):
        if number := _equation(link.astext()):
            link["refuri"] = f"{link.get('refuri', '').split('#')[0]}#eq-{number}"


def setup(app: Any) -> None:
    """Register the hooks above."""
    app.connect("doctree-read", _mark)
    app.connect("doctree-resolved", _land_on_equations)
