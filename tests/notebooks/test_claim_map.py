"""The claim map in 00_start_here lists exactly the checks that ran, and every link has a target."""

import re
from urllib.parse import unquote

import pytest

from tests.notebooks.catalogue import NAMES, outputs, source, stored

ROW = re.compile(r"^\| \*\*(.+?)\*\* \|.*\| ([a-z, ]+) \| (\[.*\)) \|$", re.M)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")


def prose(name):
    return "\n".join(cell.source for cell in source(name).cells if cell.cell_type == "markdown")


def listed():
    """Each claim's kinds of check, and the notebooks that it links to."""
    return {
        claim: (set(how.split(", ")), {file.removesuffix(".ipynb") for file, _ in LINK.findall(to)})
        for claim, how, to in ROW.findall(prose("00_start_here"))
    }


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
    for label, count in (("Prop. {}", 5), ("Eq. ({})", 11), ("Note {}", 8)):
        required |= {label.format(number + 1) for number in range(count)}
    assert required <= set(listed())


def test_each_listed_claim_was_checked_as_and_where_the_map_says():
    checks = ran()
    for claim, (kinds, notebooks) in listed().items():
        found = [(how, name) for label, how, name in checks if label == claim and name in notebooks]
        assert ({how for how, _ in found}, {name for _, name in found}) == (kinds, notebooks), claim


def test_each_check_is_of_a_listed_claim():
    assert {claim for claim, *_ in ran() if not claim.startswith("Exercise")} <= set(listed())


@pytest.mark.parametrize("name", NAMES)
def test_links_reach_a_notebook_and_a_heading(name):
    targets = {(file.removesuffix(".ipynb") or name, at) for file, at in LINK.findall(prose(name))}
    for target, anchor in targets:
        assert target in NAMES
        headings = re.findall(r"^#+ (.+)$", prose(target), re.M)
        assert not anchor or unquote(anchor) in [heading.replace(" ", "-") for heading in headings]
    place = NAMES.index(name)
    assert set(NAMES[max(place - 1, 0) : place + 2]) - {name} <= {target for target, _ in targets}
