"""Give formulas places to wrap on a phone, since MathJax breaks no lines itself."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes

GAP = r"\\qquad"
RELATION = r"=|<|>|\\(?:leq?|geq?|approx)(?![a-zA-Z])"
_LONG = 30  # characters of LaTeX, above which an inline formula may wrap
_OPENING = re.compile(r"[{(\[]|\\(?:begin|left)\b")
_CLOSING = re.compile(r"[})\]]|\\(?:end|right)\b")


def parts(formula: str, separator: str) -> list[str]:
    """Split a formula after each match of `separator` that is outside all brackets."""
    found, start = [], 0
    for match in re.finditer(separator, formula):
        part = formula[start : match.end()]
        if len(_OPENING.findall(part)) == len(_CLOSING.findall(part)):
            found.append(part)
            start = match.end()
    return [part.strip() for part in (*found, formula[start:]) if part.strip()]


def _wrap_displayed(_app: Any, page: nodes.document) -> None:
    """Let formulas that stand side by side go one above the other."""
    for block in list(page.findall(nodes.math_block)):
        formula = block.astext()
        if r"\tag" in formula:  # Sphinx would wrap several lines in `split`, which allows no tag
            block[:] = [nodes.Text(rf"\[{formula}\]")]
            block["no-wrap"] = block["nowrap"] = True  # Sphinx 8.2 renamed it
        elif r"\\" not in formula and len(found := parts(formula, GAP)) > 1:
            row = nodes.container(classes=["book-formulas"])
            for part in found:
                row += nodes.math_block(text=part.removesuffix(r"\qquad"), **block.attributes)
            block.replace_self(row)


def _wrap_inline(_app: Any, page: nodes.document) -> None:
    """Let a long formula in a sentence break after a relation, as it does in TeX."""
    for formula in list(page.findall(nodes.math)):
        if len(formula.astext()) > _LONG:
            *firsts, last = parts(formula.astext(), RELATION)
            pieces = [nodes.math(text=f"{part} {{}}") for part in firsts]  # {} keeps the space
            formula.replace_self([*pieces, nodes.math(text=last)])


def _drop_other_bundles(app: Any, _error: Exception | None) -> None:
    """Keep the one bundle of MathJax that the pages load. The others take 14 MB."""
    used = Path(app.outdir, "_static", app.config.mathjax_path)
    for bundle in set(used.parent.glob("*.js")) - {used}:
        bundle.unlink()


def setup(app: Any) -> None:
    """Register the hooks above."""
    app.connect("doctree-read", _wrap_displayed)
    app.connect("doctree-read", _wrap_inline)
    app.connect("build-finished", _drop_other_bundles, priority=900)  # after they are copied
