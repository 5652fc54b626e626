"""Sphinx settings for the book. It is built from the stored outputs and needs no network."""

import os
import re
import sys
from operator import methodcaller
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "taskq"
author = "The taskq developers"
root_doc = "docs/index"
include_patterns = ["docs/*.md", "CHANGELOG.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "**/.ipynb_checkpoints"]

book_repository = os.environ.get("GITHUB_REPOSITORY", "")  # GitHub Actions sets it
if not re.fullmatch(r"([\w.-]+/[\w.-]+)?", book_repository):
    raise ValueError(f"GITHUB_REPOSITORY is {book_repository!r}; give it as OWNER/REPOSITORY")

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
    "book",
]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
myst_heading_slug_func = methodcaller("replace", " ", "-")  # as in Jupyter, so links work in both
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
strip_signature_backslash = True  # with it, Napoleon keeps the last character of `actions_`
default_role = "literal"  # `name` in a docstring is code, which book.crosslinks then links
toc_object_entries_show_parents = "hide"

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show = "Show the solution"
nb_code_prompt_hide = "Hide the solution"
# A notebook that was saved in Lab may hold a live widget. The book shows its picture.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

copybutton_prompt_text = r">>> |\.\.\. "  # an example is copied without its prompts and results
copybutton_prompt_is_regexp = True

html_theme = "sphinx_book_theme"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["download.js", "narrow.js", "search.js", "widgets.js"]
templates_path = ["book/templates"]
html_sidebars = {
    "**": [
        "navbar-logo.html",
        "icon-links.html",
        "search-button-field.html",
        "numbering.html",
        "sbt-sidebar-nav.html",
    ]
}
html_use_index = html_copy_source = False
html_extra_path = ["static/index.html"]
html_show_copyright = False
html_theme_options = {
    "use_download_button": False,  # each chapter has a link under its title
    "use_repository_button": bool(book_repository),
    "repository_url": book_repository and f"https://github.com/{book_repository}",
    "home_page_in_toc": True,
    "navbar_persistent": [],  # the sidebar has the search box
}
