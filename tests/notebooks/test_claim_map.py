"""00_start_here lists every notebook and the paper's checked claims. Every link has a target."""

import re
from typing import NamedTuple

import pytest

from tests.notebooks.catalogue import NAMES, outputs, source, stored

ROW = re.compile(r"^\| \[\*\*(.+?)\*\*\]\((\w+)\.ipynb#(\S+)\) \|.*\| ([a-z, ]+) \|$", re.M)
LINE = re.compile(r"^- \[(\d+)\. [^]]+\]\((\w+)\.ipynb\)\. \*(?:Proved|Computed)", re.M)
LINK = re.compile(r"\[([^][]*)\]\((?!https?:|\.\./docs/)([^)#]*)(?:#([^)]*))?\)")


class Row(NamedTuple):
    notebook: str
    anchor: str
    kinds: set


def prose(name):
    return "\n".join(cell.source for cell in source(name).cells if cell.cell_type == "markdown")


def listed():
    """The map's rows, by the label of the claim."""
    return {
        claim: Row(notebook, anchor, set(how.split(", ")))
        for claim, notebook, anchor, how in ROW.findall(prose("00_start_here"))
    }


def sections(name):
    """Each heading's anchor, with the prose from there to the next heading."""
    _, *parts = re.split(r"^#+ (.+)$", prose(name), flags=re.M)
    return [(h.replace(" ", "-"), text) for h, text in zip(parts[::2], parts[1::2], strict=True)]


def links(name):
    """(text, notebook, anchor) for each link within the series."""
    found = LINK.findall(prose(name))
    return [(text, file.removesuffix(".ipynb") or name, at) for text, file, at in found]


def ran():
    """(claim, kind, notebook) for each check in the stored outputs, which nbval reproduces."""
    return {
        (claim, how, name)
        for name in NAMES
        for output in outputs(stored(name))
        for claim, how in re.findall(r"^✓ (.+?) \[(\w+)\]", output.get("text", ""), re.M)
    }


def test_the_map_covers_the_paper():
    required = {"Remark 1", "Fig. 1", "Fig. 2", "Worked example"}
    for label, count in (("Prop. {}", 5), ("Eq. ({})", 11), ("Note {}", 10)):
        required |= {label.format(number + 1) for number in range(count)}
    assert required <= set(listed())


def test_each_listed_claim_was_checked_as_and_where_the_map_says():
    checks = ran()
    for claim, row in listed().items():
        kinds = {how for label, how, name in checks if (label, name) == (claim, row.notebook)}
        assert kinds == row.kinds, claim


def test_each_check_is_of_a_listed_claim_or_is_marked_as_ours():
    papers = {claim for claim, *_ in ran() if not claim.startswith(("Exercise ", "Addition: "))}
    assert papers <= set(listed())


def test_each_notebook_beyond_the_paper_has_one_line_that_says_proved_or_computed():
    lines = sorted((int(number), name) for number, name in LINE.findall(prose("00_start_here")))
    assert lines == [(int(name[:2]), name) for name in NAMES if name[:2] > "08"]


def test_a_note_has_its_own_heading_and_an_equation_is_in_its_section():
    rows = listed()
    for claim, row in rows.items():
        if claim.startswith("Note"):
            assert row.anchor.startswith(claim.replace(" ", "-") + "-")
            assert [other.anchor for other in rows.values()].count(row.anchor) == 1, claim
        if claim.startswith("Eq."):
            assert rf"\tag{{{claim[5:-1]}}}" in dict(sections(row.notebook))[row.anchor], claim


def size_of_section(name, anchor):
    """The words of prose and the lines of code from a heading to the next."""
    words = lines = 0
    inside = False
    for cell in source(name).cells:
        for line in cell.source.splitlines():
            if cell.cell_type == "code":
                lines += inside and bool(line.strip())
            elif heading := re.fullmatch(r"#+ (.+)", line):
                inside = heading[1].replace(" ", "-") == anchor
            elif inside:
                words += len(line.split())
    return words, lines


def test_the_half_hour_route_is_as_short_as_it_says():
    route = dict(sections("00_start_here"))["Half-an-hour"]
    places = [(file.removesuffix(".ipynb"), anchor) for _, file, anchor in LINK.findall(route)]
    words, lines = map(sum, zip(*(size_of_section(*place) for place in places), strict=True))
    said = re.search(r"about ([\d,]+) words and (\d+) lines", route).groups()
    stated = [int(number.replace(",", "")) for number in said]
    assert stated == pytest.approx([words, lines], rel=0.1)
    assert words / 100 + lines / 6 <= 30, "minutes, at a pace for reading mathematics and code"


@pytest.mark.parametrize("name", NAMES)
def test_links_reach_one_heading_by_an_anchor_that_jupyterlab_finds(name):
    for _, target, anchor in links(name):
        assert target in NAMES
        assert re.fullmatch(r"[A-Za-z0-9-]*", anchor)
        assert not anchor or [at for at, _ in sections(target)].count(anchor) == 1, anchor


@pytest.mark.parametrize("name", NAMES)
def test_a_link_named_for_a_note_or_an_equation_lands_on_it(name):
    rows = listed()
    for text, *target in links(name):
        if re.fullmatch(r"Note \d+|[Ee]q\. \(\d+\)", text):
            assert tuple(target) == rows[text.capitalize()][:2], text


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_links_to_its_neighbours(name):
    place = NAMES.index(name)
    neighbours = set(NAMES[max(place - 1, 0) : place + 2]) - {name}
    assert neighbours <= {target for _, target, _ in links(name)}
