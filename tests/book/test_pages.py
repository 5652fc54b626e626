"""The built book, read from disk in a browser that has no network."""

import os
import re
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import pytest

from book.chapters import explanation, way_to_the_code
from book.formulas import GAP, RELATION, parts
from taskq.runner import series
from tests.book.browsing import PHONE, TARGET_IN_VIEW, each, visit
from tests.notebooks.catalogue import NAMES, outputs, stored
from tests.notebooks.test_claim_map import listed, sections

MANUAL = [f"docs/{path.stem}" for path in (series.folder().parent / "docs").glob("*.md")]
# How far the last visible piece of a formula reaches beyond the column of text.
OVERHANG = """
    Math.max(...[...e.querySelectorAll("mjx-c")].map(c => c.getBoundingClientRect().right))
    - e.closest("p, li, h2, h3, article").getBoundingClientRect().right"""
# The start of a table that runs past the column of text, unless it both fades and says so.
CUT_UNSEEN = """
    e.getBoundingClientRect().right > e.closest("article").getBoundingClientRect().right + 1
    && !(getComputedStyle(e.parentNode, "::before").content.includes("scrolls")
         && getComputedStyle(e.parentNode).maskImage.includes("100% - 40px"))
    && e.textContent.slice(0, 80)"""
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
slow = pytest.mark.slow


def test_a_chapter_links_to_binder_and_github_only_if_it_knows_the_repository():
    assert "https:" not in way_to_the_code("07_counterexample", "")
    file = "notebooks/07_counterexample.ipynb"
    assert re.findall(r"https:[^)]+", way_to_the_code("07_counterexample", "example/taskq")) == [
        f"https://mybinder.org/v2/gh/example/taskq/HEAD?urlpath=lab/tree/{file}",
        f"https://github.com/example/taskq/blob/HEAD/{file}",
    ]


@pytest.mark.parametrize(
    ("formula", "count"),
    [
        (r"a = 1, \qquad b = \frac{1}{2}, \qquad c", 3),
        (r"\boxed{a \qquad b} \qquad c", 2),
        (r"\left( a \qquad b \right)", 1),
        (r"\begin{aligned} a \qquad b \end{aligned}", 1),
    ],
)
def test_a_formula_is_split_only_where_both_sides_are_whole(formula, count):
    assert len(parts(formula, GAP)) == count


def test_an_inline_formula_breaks_only_after_an_outer_relation():
    formula = r"\sum_{n=1} a_n \le \left| x = y \right| = \Pr(a < b)"
    expected = [r"\sum_{n=1} a_n \le", r"\left| x = y \right| =", r"\Pr(a < b)"]
    assert parts(formula, RELATION) == expected


def test_only_the_leading_comment_of_a_solution_is_its_explanation():
    code = "x = 1  # one\n# and then\ny = 2"
    comment = "# Solution (click to show)\n# So D ≤ D*,\n# and φ* is best.\n"
    assert explanation(comment + code) == ("So D ≤ D*, and φ* is best.", code)
    assert explanation(code) == ("", code)


@slow
def test_every_page_fits_a_phone_and_every_link_has_a_target(site, page):
    page.set_viewport_size(PHONE)
    links, anchors = set(), set()
    for name in [*(f"notebooks/{name}" for name in NAMES), *MANUAL, "CHANGELOG"]:
        address = f"{site}{name}.html"
        visit(page, address)
        assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0, name
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], name
        assert page.locator("details.hide[open]").count() == 0
        anchors |= {f"{address}#{x}" for x in each(page, "[id]", "e.id")}
        found = each(page, "article a[href]:not(.headerlink)", "e.getAttribute('href')")
        links |= {unquote(urljoin(address, link)) for link in found}
        cut = each(page, "div.math", "e.scrollWidth > e.clientWidth + 1 && e.textContent")
        assert list(filter(None, cut)) == [], name
        assert set(each(page, "div.math mjx-container", "getComputedStyle(e).overflowX")) <= {
            "visible"  # or it would scroll by itself, unseen by the check above
        }
        assert max(each(page, "article span.math:not(table *)", OVERHANG), default=0) <= 2, name
        page.evaluate(TWO_FRAMES)  # sizes are observed as a frame is drawn
        assert list(filter(None, each(page, "article table", CUT_UNSEEN))) == [], name
        if name.startswith("notebooks/"):
            assert not page.locator(".tag_settings .cell_input").is_visible(), name
            prompts = each(page, ".cell:not(.tag_solution) summary", "e.textContent")
            assert not any("solution" in prompt for prompt in prompts), name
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
def test_the_book_opens_at_the_start_and_has_the_parts_that_it_names(site, page):
    page.goto(site + "index.html")
    page.wait_for_url("**/notebooks/00_start_here.html")
    part = ".bd-docs-nav .caption:has-text('{}') + ul a"
    text = dict(sections("00_start_here"))
    expected = {"The paper": [*range(1, 9)]}
    for caption in ("Further theory", "In practice"):
        numbers = re.findall(r"^- \[(\d+)\.", text[caption.replace(" ", "-")], re.M)
        expected[caption] = [*map(int, numbers)]
    for caption, numbers in expected.items():
        titles = each(page, part.format(caption), "e.textContent")
        assert [int(title.split(".")[0]) for title in titles] == numbers
    assert each(page, part.format("The manual"), "e.textContent")[-1] == "Changelog"
    assert page.locator(".bd-sidebar-primary").get_by_text("so the numbers jump").is_visible()


@slow
@pytest.mark.exhaustive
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
def test_a_solution_opens_with_its_explanation_as_prose(site, page):
    page.set_viewport_size(PHONE)
    visit(page, f"{site}notebooks/03_lloyd_max_guarantee.html")
    solution = page.locator(".tag_solution").first
    prose = solution.locator("p.book-explanation")
    assert not prose.is_visible()
    solution.get_by_text("Show the solution").click()
    assert "so quantize H^½ φ*(T). In those" in prose.inner_text()
    assert prose.evaluate("e => e.getBoundingClientRect().right") <= PHONE["width"]
    assert not solution.locator("pre").first.inner_text().startswith("#")


@slow
def test_figure_2_is_in_view_from_its_link_and_a_norm_keeps_its_bars(site, page):
    page.set_viewport_size(PHONE)
    visit(page, f"{site}notebooks/08_comparison.html#figure-2")
    page.wait_for_function(TARGET_IN_VIEW, timeout=20_000)
    assert page.locator("#figure-2 img").first.bounding_box()["y"] < PHONE["height"] - 200
    assert page.locator("article table").first.locator("mjx-c.mjx-c2016, mjx-c.mjx-c2225").count()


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
def test_a_chapter_opens_on_its_idea_with_the_settings_a_click_away(site, page):
    page.goto(f"{site}notebooks/07_counterexample.html")
    settings = page.locator(".tag_settings")
    assert "Settings:" in settings.inner_text()
    assert "Report(" not in settings.inner_text()
    settings.get_by_text("Show the imports and settings").click()
    assert "Report(" in settings.inner_text()
    assert "click to show" not in settings.inner_text()
