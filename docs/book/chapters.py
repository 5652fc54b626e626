"""Turn a stored notebook into a chapter."""

import ast
import html
import json
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes

from book import frames

_OUTPUT_CALLS = tuple(
    f"report.{name}(" for name in ("figure", "table", "record", "data", "quantizer", "finish")
)
_MARKED = re.compile(r"(`[^`]+`|(?<!\S)\*\w+\*)")  # `code`, or one *word* in italics


def way_to_the_code(name: str, repository: str) -> str:
    """Return the paragraph that offers a notebook, and says how to run it."""
    text = (
        f"[Download this notebook](path:{name}.ipynb), [install taskq](../docs/installing.md) "
        f"and open it in JupyterLab. Or run it as `python -m taskq run {name[:2]}`."
    )
    if repository:
        file = f"notebooks/{name}.ipynb"
        binder = f"https://mybinder.org/v2/gh/{repository}/HEAD?urlpath=lab/tree/{file}"
        source = f"https://github.com/{repository}/blob/HEAD/{file}"
        text += f" It is also [on Binder]({binder}) and [on GitHub]({source})."
    return f"```{{container}} book-run no-search\n{text}\n```"


def widget_data(widget: dict[str, Any], prefix: str) -> str:
    """Return the HTML from which ``widgets.js`` makes sliders for the picture above it."""
    data = {"prefix": prefix, "sliders": widget["sliders"], "captions": widget["captions"]}
    return (
        f'<div class="book-widget" data-widget="{html.escape(json.dumps(data))}">'
        f'<p class="book-caption" aria-live="polite">{html.escape(widget["caption"])}</p>'
        "<noscript><p><em>This is a still picture. Its sliders need JavaScript.</em></p></noscript>"
        "</div>"
    )


def _cache(app: Any) -> Path:
    return Path(app.srcdir, "build", "frames", frames.edition())


def _draw_frames(app: Any) -> None:
    stored = sorted(Path(app.srcdir, "notebooks").glob("[0-9][0-9]_*.ipynb"))
    paths = [path for path in stored if frames.widget_cells(json.loads(path.read_bytes()))]
    frames.update(paths, _cache(app))
    shutil.rmtree(Path(app.outdir, "_frames"), ignore_errors=True)
    for path in paths:
        folder = Path(app.outdir, "_frames", path.stem)
        shutil.copytree(_cache(app) / path.stem, folder, ignore=shutil.ignore_patterns("*.json"))


def _edit_cells(app: Any, docname: str, source: list[str]) -> None:
    if not docname.startswith("notebooks/"):
        return
    name, notebook = docname.removeprefix("notebooks/"), json.loads(source[0])
    cells = notebook["cells"]
    del cells[-1]  # the links to its neighbours, which the theme adds itself
    title, rest = "".join(cells[0]["source"]).split("\n", 1)
    cells[0]["source"] = f"{title}\n\n{way_to_the_code(name, app.config.book_repository)}\n{rest}"
    numbers = frames.widget_cells(notebook)
    hints = [
        output
        for cell in cells
        for output in cell.get("outputs", [])
        if "hint" in output.get("metadata", {}).get("taskq", {})
    ]
    for place, hint in enumerate(hints):  # Lab's hint gives way to the sliders
        widget = frames.read(_cache(app) / name)[place]
        hint["data"] = {"text/html": widget_data(widget, f"../_frames/{name}/{place}-")}
    for number, cell in enumerate(cells):
        _fold(cell, is_widget=number in numbers)
    source[0] = json.dumps(notebook)


def _fold(cell: dict[str, Any], is_widget: bool) -> None:
    """Fold a solution whole, and the code of a cell that is only plumbing."""
    tags = cell["metadata"].setdefault("tags", [])
    if "solution" in tags:
        tags.append("hide-cell")
    elif "settings" in tags:
        cell["source"] = "".join(cell["source"]).replace(" (click to show)", "", 1)
        _fold_code(cell, "the imports and settings")
    elif cell["cell_type"] == "code" and (is_widget or "hide-input" in tags or _only_output(cell)):
        _fold_code(cell, "the code")


def _fold_code(cell: dict[str, Any], what: str) -> None:
    metadata = cell["metadata"]
    metadata["tags"] = sorted({*metadata["tags"], "hide-input"})
    metadata["mystnb"] = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}


def _only_output(cell: dict[str, Any]) -> bool:
    """Whether a cell only shows or records what was computed before it."""
    statements = [ast.unparse(statement) for statement in ast.parse("".join(cell["source"])).body]
    return bool(statements) and all(text.startswith(_OUTPUT_CALLS) for text in statements)


def _describe_pictures(app: Any, page: nodes.document) -> None:
    """Give each picture its stored alt text. myst-nb's own option allows only one a cell."""
    if not app.env.docname.startswith("notebooks/"):
        return
    cells = json.loads(Path(app.env.doc2path(app.env.docname)).read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    for image, picture in zip(page.findall(nodes.image), pictures, strict=True):
        image["alt"] = picture["metadata"]["image/png"]["alt"]


def explanation(solution: str) -> tuple[str, str]:
    """Split a solution into the text of its leading comment and its code."""
    comment = re.match(r"(?:#.*\n)*", solution)[0]
    lines = [line.removeprefix("#").strip() for line in comment.splitlines()]
    prose = " ".join(line for line in lines if not line.startswith("Solution ("))
    return prose, solution.removeprefix(comment).lstrip("\n")


def _explain_solutions(_app: Any, page: nodes.document) -> None:
    """Show a solution's leading comment as prose. It is not Markdown: a star in φ* stays a star."""
    for cell in list(page.findall(nodes.container)):
        if "tag_solution" not in cell["classes"]:
            continue
        block = cell.next_node(nodes.literal_block)
        prose, code = explanation(block.astext())
        block.rawsource, block[:] = code, [nodes.Text(code)]
        if prose:
            paragraph = nodes.paragraph(classes=["book-explanation"])
            block.parent.insert(0, paragraph)
            for piece in _MARKED.split(prose):
                kind = nodes.literal if piece.startswith("`") else nodes.emphasis
                marked = _MARKED.fullmatch(piece)
                paragraph += kind(text=piece[1:-1]) if marked else nodes.Text(piece)


def _wrap_downloads(app: Any, _error: Exception | None) -> None:
    """Write each notebook as a script too, which ``download.js`` needs when read from disk."""
    for path in Path(app.outdir, "_downloads").glob("*/*.ipynb"):
        arguments = json.dumps([path.name, path.read_bytes().decode()])
        path.with_suffix(".ipynb.js").write_text(f"saveNotebook(...{arguments});")


def setup(app: Any) -> None:
    """Register the hooks above."""
    app.add_config_value("book_repository", "", "env")
    app.connect("builder-inited", _draw_frames)
    app.connect("source-read", _edit_cells)
    app.connect("doctree-read", _describe_pictures)
    app.connect("doctree-read", _explain_solutions)
    app.connect("build-finished", _wrap_downloads)
