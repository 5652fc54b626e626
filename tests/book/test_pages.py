"""The built book, read from disk in a browser that has no network."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote, urljoin, urlsplit

import pytest

from book.chapters import way_to_the_code
from taskq.runner import series
from tests.notebooks.catalogue import NAMES, outputs, stored
from tests.notebooks.test_claim_map import listed

MANUAL = [f"docs/{path.stem}" for path in (series.folder().parent / "docs").glob("*.md")]
PHONE = {"width": 390, "height": 800}
TARGET_IN_VIEW = """() => {
    const { top } = document.querySelector(":target").getBoundingClientRect();
    return top >= 0 && top < 300;
}"""
slow = pytest.mark.slow


def visit(page, address):
    page.goto(address)
    page.evaluate("window.MathJax?.startup?.promise")


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"all => all.map(e => {expression})")


def test_a_chapter_links_to_binder_and_github_only_if_it_knows_the_repository():
    assert "https:" not in way_to_the_code("07_counterexample", "")
    file = "notebooks/07_counterexample.ipynb"
    assert re.findall(r"https:[^)]+", way_to_the_code("07_counterexample", "example/taskq")) == [
        f"https://mybinder.org/v2/gh/example/taskq/HEAD?urlpath=lab/tree/{file}",
        f"https://github.com/example/taskq/blob/HEAD/{file}",
    ]


@slow
def test_every_page_fits_a_phone_and_every_link_has_a_target(site, page):
    page.set_viewport_size(PHONE)
    links, anchors = set(), set()
    for name in [*(f"notebooks/{name}" for name in NAMES), *MANUAL]:
        address = f"{site}{name}.html"
        visit(page, address)
        assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0, name
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], name
        assert page.locator("details.hide[open]").count() == 0
        anchors |= {f"{address}#{x}" for x in each(page, "[id]", "e.id")}
        found = each(page, "article a[href]:not(.headerlink)", "e.getAttribute('href')")
        links |= {unquote(urljoin(address, link)) for link in found}
        if name.startswith("notebooks/"):
            assert not any(each(page, "div.math", "e.scrollWidth > e.clientWidth + 1")), name
            inline = each(page, "article p > span.math", "e.getBoundingClientRect().right")
            assert max(inline, default=0) <= PHONE["width"], name
            kept = outputs(stored(name.split("/")[1]))
            alts = [
                o.metadata["image/png"]["alt"] for o in kept if "image/png" in o.get("data", {})
            ]
            assert each(page, "article img", "e.naturalWidth && e.alt") == alts
    own = {link for link in links if link.startswith(site)}
    assert {link for link in own if "#" in link} <= anchors
    assert all(Path(urlsplit(link).path).is_file() for link in own)
    assert page.refused == []


@slow
def test_the_book_opens_at_the_start_and_sets_the_papers_notebooks_apart(site, page):
    page.goto(site + "index.html")
    page.wait_for_url("**/notebooks/00_start_here.html")
    part = ".bd-docs-nav .caption:has-text('{}') + ul a"
    for caption, numbers in ("The paper", range(1, 9)), ("Our additions", range(9, len(NAMES))):
        titles = each(page, part.format(caption), "e.textContent")
        assert [int(title.split(".")[0]) for title in titles] == list(numbers)


@slow
def test_every_link_of_the_claim_map_lands_on_its_claim(site, page):
    page.set_viewport_size(PHONE)
    visit(page, f"{site}notebooks/00_start_here.html")
    links = dict(each(page, "td a", "[e.textContent.replace('’', `'`), e.href]"))
    for claim, row in sorted(listed().items(), key=lambda item: item[1].notebook):
        visit(page, links[claim])  # the first loads its chapter, and the others move within it
        assert f"/{row.notebook}.html#" in page.url
        target = page.locator(":target")
        if claim.startswith("Eq."):
            assert claim[4:] in target.text_content(), claim
        else:
            heading = target.locator("h2, h3").first.text_content().removesuffix("#")
            assert heading.replace(" ", "-") == row.anchor
        page.wait_for_function(TARGET_IN_VIEW, timeout=20_000)


@slow
@pytest.mark.parametrize(
    ("place", "queries"),
    [
        ("07_counterexample.html#eq-11", ["eq. (11)", "Eq 11", "equation 11", "(11)", "eq.11"]),
        ("01_curvature_sandwich.html#eq-1", ["eq. (1)", "Equation (1)"]),
        ("03_lloyd_max_guarantee.html#proposition-3-and-its-proof", ["Proposition 3", "prop 3"]),
        ("06_constrained_lloyd.html#the-best-action-for-a-cell", ["Proposition 5", "Prop. 5"]),
        ("03_lloyd_max_guarantee.html#remark-1-and-the-weights-of-goq", ["Remark 1"]),
        ("08_comparison.html#figure-2", ["Fig. 2", "Figure 2"]),
        ("05_water_filling.html#why-a0-fails", ["Section 4.2", "§4.2"]),
        ("01_curvature_sandwich.html#the-three-assumptions", ["A0"]),
        ("04_gaussian_oracle.html#note-1-on-total", ["Note 1"]),
        ("07_counterexample.html", ["counterexample"]),
    ],
)
def test_search_leads_first_to_the_label(place, queries, site, page):
    for query in queries:
        page.goto(f"{site}search.html?q={quote(query)}")
        first = page.locator("#search-results li a").first.get_attribute("href")
        assert re.match(rf"notebooks/{place}\b", first), query


@slow
def test_a_chapter_offers_its_notebook_and_its_code(site, page):
    name = "07_counterexample"
    visit(page, f"{site}notebooks/{name}.html")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download this notebook").click()
    assert download.value.suggested_filename == f"{name}.ipynb"
    assert download.value.path().read_bytes() == (series.folder() / f"{name}.ipynb").read_bytes()
    offer = way_to_the_code(name, os.environ.get("GITHUB_REPOSITORY", ""))
    assert each(page, ".book-run a[href^=https]", "e.href") == re.findall(r"https:[^)]+", offer)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.locator(".cell_input .highlight").first.hover()
    page.locator(".cell_input .copybtn").first.click()
    parameters = next(cell for cell in stored(name).cells if cell.cell_type == "code")
    assert page.evaluate("navigator.clipboard.readText()") == parameters.source


@slow
def test_examples_in_the_reference_are_code(site, page):
    visit(page, f"{site}docs/api.html")
    assert len(each(page, ".doctest", "e.id")) > 40
    assert [text for text in each(page, "article p", "e.textContent") if ">>>" in text] == []
