"""Sphinx settings for the book. It is built from the stored outputs and needs no network."""

import ast
import json
from operator import methodcaller
from pathlib import Path
from types import GenericAlias
from typing import Any

from docutils import nodes

project = html_title = "taskq"
author = "The taskq developers"
root_doc = "docs/index"
include_patterns = ["docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "**/.ipynb_checkpoints"]

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
myst_heading_slug_func = methodcaller("replace", " ", "-")  # as in Jupyter, so links work in both
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
add_module_names = False
toc_object_entries_show_parents = "hide"

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show = "Show the solution"
nb_code_prompt_hide = "Hide the solution"
# With no kernel behind the page, a widget shows its picture.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

html_theme = "sphinx_book_theme"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_extra_path = ["static/index.html"]
html_show_copyright = False
html_theme_options = {
    "use_download_button": False,
    "home_page_in_toc": True,
    "navbar_persistent": [],  # the sidebar has the search box
}


OUTPUT_CALLS = tuple(
    f"report.{name}(" for name in ("figure", "table", "record", "data", "quantizer", "finish")
)


def only_output(code: str) -> bool:
    """Whether a cell only shows or records what was computed before it."""
    statements = [ast.unparse(statement) for statement in ast.parse(code).body]
    return bool(statements) and all(text.startswith(OUTPUT_CALLS) for text in statements)


def fold_cells(app: Any, name: str, source: list[str]) -> None:
    """Fold the solutions and the plumbing."""
    if not name.startswith("notebooks/"):
        return
    notebook = json.loads(source[0])
    del notebook["cells"][-1]  # the links to its neighbours, which the theme adds itself
    for cell in notebook["cells"]:
        tags = cell["metadata"].setdefault("tags", [])
        options = cell["metadata"].setdefault("mystnb", {})
        if "solution" in tags:
            tags.append("hide-cell")
        code = "".join(cell["source"]) if cell["cell_type"] == "code" else ""
        if "settings" in tags or only_output(code):
            tags.append("hide-input")
            options |= {"code_prompt_show": "Show the code", "code_prompt_hide": "Hide the code"}
    source[0] = json.dumps(notebook)


def describe_pictures(app: Any, page: nodes.document) -> None:
    """Give each picture its stored alt text. myst-nb's own option allows only one a cell."""
    if not app.env.docname.startswith("notebooks/"):
        return
    cells = json.loads(Path(app.env.doc2path(app.env.docname)).read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    for image, picture in zip(page.findall(nodes.image), pictures, strict=True):
        image["alt"] = picture["metadata"]["image/png"]["alt"]


def drop_types(app: Any, *arguments: Any) -> None:
    """Leave out attributes' types, which Sphinx expands into lines of NumPy internals."""
    lines = arguments[-1]
    lines[:] = [line for line in lines if not line.startswith(":vartype ")]


def is_generated(app: Any, what: str, name: str, member: Any, *_: Any) -> bool | None:
    """Skip type aliases, and a named tuple's fields where Python wrote their text."""
    generated = (getattr(member, "__doc__", None) or "").startswith("Alias for field")
    return generated or isinstance(member, GenericAlias) or None


def setup(app: Any) -> None:
    """Register the hooks above."""
    app.connect("autodoc-process-docstring", drop_types, priority=900)  # after napoleon
    app.connect("autodoc-skip-member", is_generated)
    app.connect("doctree-read", describe_pictures)
    app.connect("source-read", fold_cells)
