"""The book builds without a warning, and works in a browser that has no network."""

import functools
import http.server
import subprocess
import sys
import threading
from urllib.parse import unquote, urljoin

import pytest

from taskq.runner import series
from tests.notebooks.catalogue import NAMES, outputs, stored

pytestmark = pytest.mark.slow


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "sphinx", "-qW", "-c", "docs", ".", folder / "html"]
    subprocess.run(command, cwd=series.folder().parent, check=True, timeout=600)
    handler = functools.partial(QuietHandler, directory=folder / "html")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_book(site, page):
    page.set_viewport_size({"width": 390, "height": 800})
    links, anchors = set(), set()
    manual = [f"docs/{path.stem}" for path in (series.folder().parent / "docs").glob("*.md")]
    for name in [*(f"notebooks/{name}" for name in NAMES), *manual]:
        address = f"{site}{name}.html"
        page.goto(address)
        page.evaluate("window.MathJax?.startup?.promise")
        assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0, name
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, name
        assert page.locator("details.hide[open]").count() == 0
        ids = page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")
        anchors |= {address, *(f"{address}#{x}" for x in ids)}
        found = page.eval_on_selector_all(
            "article a", "all => all.map(e => e.getAttribute('href'))"
        )
        links |= {unquote(urljoin(address, link)) for link in found}
        if name.startswith("notebooks/"):
            shown = [
                o for o in outputs(stored(name.split("/")[1])) if "image/png" in o.get("data", {})
            ]
            alts = page.eval_on_selector_all("article img", "all => all.map(e => e.alt)")
            assert alts == [o.metadata["image/png"]["alt"] for o in shown]
            loaded = "all => all.filter(e => e.naturalWidth).map(e => e.src)"
            anchors |= set(page.eval_on_selector_all("article img", loaded))  # each links to itself
    assert {link for link in links if link.startswith(site)} <= anchors

    page.goto(f"{site}search.html?q=counterexample")
    page.locator("#search-results a[href*='07_counterexample']").first.wait_for()
    page.goto(site)
    page.wait_for_url("**/notebooks/00_start_here.html")
    assert page.refused == []
