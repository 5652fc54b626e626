"""Link the API reference's entries to each other, and the manual and the reference both ways."""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.util.nodes import make_refnode

_REFERENCE = "docs/api"
_NO_USAGE = (_REFERENCE, "docs/installing", "docs/performance")  # these only mention names
_CALL = re.compile(r"([\w.]+)(?:\(.*\))?", re.DOTALL)  # a name, with or without arguments


def _entries(app: Any) -> dict[str, str]:
    """Return the anchor of each function, class, method and property, by its full name."""
    objects = app.env.get_domain("py").objects
    return {name: entry.node_id for name, entry in objects.items() if entry.objtype != "module"}


def _ancestors(node: nodes.Node) -> Iterator[nodes.Element]:
    while (node := node.parent) is not None:
        yield node


def _lists_results(code: nodes.literal) -> bool:
    """Whether code stands in the table of result keys, some of which are spelled like functions."""
    tables = [x for x in _ancestors(code) if isinstance(x, nodes.tgroup)]
    return any("key" in table.next_node(nodes.thead).astext() for table in tables)


def _meaning(code: nodes.literal, entries: dict[str, str]) -> str | None:
    """Return the entry that a piece of inline code names, unless it stands in that very entry."""
    call = _CALL.fullmatch(code.astext())
    if not call or any(isinstance(x, nodes.reference | nodes.title) for x in _ancestors(code)):
        return None
    name = call[1]
    if _lists_results(code):
        return None
    signatures = [x[0] for x in _ancestors(code) if isinstance(x, addnodes.desc)]
    arguments = [x for signature in signatures for x in signature.findall(addnodes.desc_parameter)]
    if name in [argument.astext().split("=")[0] for argument in arguments]:
        return None
    around = [f"{signature['module']}.{signature['fullname']}" for signature in signatures]
    scopes = [*around, *(signature["module"] for signature in signatures), "taskq"]
    candidates = [name, *(f"{scope}.{name}" for scope in scopes)]
    anywhere = [entry for entry in entries if entry.endswith(f".{name}")]
    if len(anywhere) == 1 and re.search("[A-Z._]", name):  # a plain word may mean something else
        candidates += anywhere
    meant = next((candidate for candidate in candidates if candidate in entries), None)
    return None if meant in around[:1] else meant


def _link_names(app: Any, page: nodes.document, docname: str) -> None:
    if not docname.startswith("docs/"):
        return
    entries = _entries(app)
    for code in list(page.findall(nodes.literal)):
        if name := _meaning(code, entries):
            link = make_refnode(app.builder, docname, _REFERENCE, entries[name], code.deepcopy())
            code.replace_self(link)


def _mentions(page: nodes.document, entries: dict[str, str]) -> dict[str, nodes.section]:
    """Return the first section of a page that names each entry, inline or in an example."""
    found: dict[str, nodes.section] = {}
    for code in page.findall(lambda node: isinstance(node, nodes.literal | nodes.literal_block)):
        section = next(x for x in _ancestors(code) if isinstance(x, nodes.section))
        if isinstance(code, nodes.literal):
            names = [_meaning(code, entries)]
        else:
            names = re.findall(r"taskq\.\w+", code.astext())
        for name in filter(entries.__contains__, names):
            found.setdefault(name, section)
    return found


def _link_to_the_manual(app: Any, page: nodes.document, docname: str) -> None:
    """End an entry with a link to where it is first named in each page of the manual."""
    if docname != _REFERENCE:
        return
    entries, links = _entries(app), {}
    manual = [x for x in app.env.toctree_includes[app.config.root_doc] if x.startswith("docs/")]
    for other in (name for name in manual if name not in _NO_USAGE):
        for name, section in _mentions(app.env.get_doctree(other), entries).items():
            title = nodes.Text(section[0].astext())
            link = make_refnode(app.builder, docname, other, section["ids"][0], title)
            links.setdefault(entries[name], []).append(link)
    for entry in page.findall(addnodes.desc):
        if found := links.get(next(iter(entry[0]["ids"]), None)):
            line = nodes.paragraph(text="In the manual: ", classes=["book-manual"])
            for link in found:
                line += [link, nodes.Text("." if link is found[-1] else "; ")]
            body = entry[-1]
            members = [i for i, x in enumerate(body) if isinstance(x, addnodes.desc)]
            body.insert(min(members, default=len(body)), line)


def setup(app: Any) -> None:
    """Register the hooks above."""
    app.connect("doctree-resolved", _link_names)
    app.connect("doctree-resolved", _link_to_the_manual)
