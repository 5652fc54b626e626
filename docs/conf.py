"""Sphinx settings for the book. It is built from the stored outputs and needs no network."""

import json
import re
from operator import methodcaller
from typing import Any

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


# A cell that only shows or records what was computed before it.
ONLY_OUTPUT = re.compile(
    r"(report\.(figure|table|record|data|quantizer|finish)\(.*\n?([ )].*\n?)*)+\Z"
)


def dress_notebook(app: Any, name: str, source: list[str]) -> None:
    """Fold the solutions and the plumbing, and hand each picture's alt text to the page."""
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
        if "settings" in tags or ONLY_OUTPUT.match(code):
            tags.append("hide-input")
            options |= {"code_prompt_show": "Show the code", "code_prompt_hide": "Hide the code"}
        for output in cell.get("outputs", []):
            if picture := output.get("metadata", {}).get("image/png"):
                options["image"] = {"alt": picture["alt"]}
    source[0] = json.dumps(notebook)


def setup(app: Any) -> None:
    """Register the hook above."""
    app.connect("source-read", dress_notebook)
