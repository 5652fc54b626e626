"""The fixtures for tests in a real browser."""

import os
import shutil
from urllib.parse import urlsplit

import pytest

BROWSERS = ("google-chrome", "chromium", "chromium-browser")
OPTIONS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    # Only loopback resolves. Playwright's routing would do that too, but it turns the cache off.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--disable-software-rasterizer",
]


@pytest.fixture(scope="module")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        reason = "no Chromium on PATH; install it (Debian: apt-get install chromium)"
        (pytest.fail if os.environ.get("TASKQ_REQUIRE_BROWSER") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=OPTIONS)


@pytest.fixture
def page(browser):
    """A page that can reach loopback only. What else it asked for is in `page.refused`."""

    def note(request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            page.refused.append(request.url)

    context = browser.new_context(viewport={"width": 1300, "height": 1000}, reduced_motion="reduce")
    page = context.new_page()
    page.refused = []
    context.on("request", note)
    page.set_default_timeout(120_000)
    yield page
    context.close()
