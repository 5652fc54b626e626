"""The book's search."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote, urlsplit

import pytest

from tests.book.browsing import each
from tests.notebooks.catalogue import NAMES

pytestmark = pytest.mark.slow


@pytest.fixture
def served(site):
    """The book's address on a web server. Read from disk, the search shows no excerpts."""
    handler = partial(SimpleHTTPRequestHandler, directory=unquote(urlsplit(site).path))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.mark.parametrize(
    ("place", "queries"),
    [
        ("07_counterexample.html#eq-11", ["eq. (11)", "Eq 11", "equation 11", "(11)", "eq.11"]),
        ("01_curvature_sandwich.html#eq-1", ["eq. (1)", "Equation (1)"]),
        ("03_lloyd_max_guarantee.html#proposition-3-and-its-proof", ["Proposition 3", "prop 3"]),
        ("06_constrained_lloyd.html#proposition-5", ["Proposition 5", "Prop. 5"]),
        ("03_lloyd_max_guarantee.html#remark-1-and-the-weights-of-goq", ["Remark 1"]),
        ("08_comparison.html#figure-2", ["Fig. 2", "Figure 2", "Figure 2:", "Fig. 2."]),
        ("05_water_filling.html#why-a0-fails", ["Section 4.2", "§4.2"]),
        ("01_curvature_sandwich.html#the-three-assumptions", ["A0"]),
        ("04_gaussian_oracle.html#note-1-on-total", ["Note 1"]),
        ("07_counterexample.html", ["counterexample"]),
        ("07_counterexample.html#the-example-line-by-line", ["9.5"]),
        ("08_comparison.html#figure-2", ["1.52", "3.78"]),
        (
            "03_lloyd_max_guarantee.html#proposition-3-and-its-proof",
            ["Proposition 3 (Lloyd–Max surrogate guarantee).", "Lloyd-Max surrogate guarantee"],
        ),
        ("05_water_filling.html#why-a0-fails", ["4.2 Power Scheduling with Water-Filling Oracle"]),
    ],
)
def test_search_leads_first_to_the_label(place, queries, site, page):
    for query in queries:
        page.goto(f"{site}search.html?q={quote(query)}")
        first = page.locator("#search-results li a").first.get_attribute("href")
        assert re.match(rf"notebooks/{place}\b", first), query


@pytest.mark.parametrize("query", ["110.5", "101", "cost 110.5"])
def test_search_finds_any_number_in_the_text(query, site, page):
    page.goto(f"{site}search.html?q={quote(query)}")
    page.get_by_text("Search finished").wait_for()
    found = each(page, "#search-results li a", "e.getAttribute('href')")
    assert "notebooks/00_start_here.html" in found
    assert len(found) < len(NAMES) / 2


def test_search_leads_first_to_the_function_of_that_name(site, page):
    for query, name in {"design": "design", "Design:": "design", "compare": "compare"}.items():
        page.goto(f"{site}search.html?q={quote(query)}")
        first = page.locator("#search-results li a").first.get_attribute("href")
        assert first == f"docs/api.html#taskq.{name}"


def test_excerpts_hold_none_of_the_text_around_a_chapter(served, page):
    page.goto(f"{served}search.html?q=counterexample")
    page.get_by_text("Search finished").wait_for()
    page.wait_for_function("!document.querySelector('#search-results .kind-text:not(:has(p))')")
    excerpts = " ".join(each(page, "#search-results p.context", "e.textContent"))
    assert "If a schedule is close to the best one" in excerpts
    assert not re.search("System Settings|Contents|Download this notebook|Show the", excerpts)
