"""The book's sliders, and the same sliders in JupyterLab on the real paired files."""

import base64
import io
import json
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from taskq.runner import series
from tests.notebooks.catalogue import NAMES, is_widget, outputs, stored
from tests.notebooks.lab import command, serve, shut_down

pytestmark = pytest.mark.slow
ALWAYS = "07"  # the others are exhaustive
WITH_WIDGETS = [
    pytest.param(name, marks=() if name.startswith(ALWAYS) else pytest.mark.exhaustive)
    for name in NAMES
    if any(map(is_widget, outputs(stored(name))))
]
SHORT = "notebooks/07_counterexample.html"
PICTURE = """async image => {
    const bytes = new Uint8Array(await (await fetch(image.src)).arrayBuffer());
    return btoa(Array.from(bytes, byte => String.fromCharCode(byte)).join(""));
}"""


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("lab")) as lab:
        lab.configure("notebook-extension/tracker", windowingMode="none")
        shutil.copytree(series.folder(), lab.folder, dirs_exist_ok=True)
        yield lab


@pytest.fixture
def book(browser):
    """A second window. As a tab, it would leave Lab in the background, drawn once a second."""
    with browser.new_context(reduced_motion="reduce") as context:
        yield context.new_page()


def run_all(page, lab, name):
    lab.open(page, name)
    command(page, "notebook:run-all-cells")
    finishes = ["report.finish(" in cell.source for cell in stored(name).cells]
    closing = page.locator(".jp-Notebook .jp-Cell").nth(finishes.index(True))
    closing.scroll_into_view_if_needed()  # Lab renders an output when it comes into view
    closing.get_by_text("Checks passed").wait_for()
    return page.locator(".taskq-explorer")


def drag(page, widget, number, fraction):
    """Drag the handle of a slider in Lab to `fraction` of its track."""
    track = widget.locator(".noUi-base").nth(number)
    track.evaluate("element => element.scrollIntoView({block: 'center'})")
    widget.locator(".noUi-handle").nth(number).hover()
    box = track.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + fraction * box["width"], box["y"] + box["height"] / 2)
    page.mouse.up()


def slide(widget, number, value):
    """Take a slider of the book to `value` with the keyboard."""
    slider = widget.get_by_role("slider").nth(number)
    slider.press("Home")
    for _ in range(int(slider.get_attribute("max"))):
        if slider.get_attribute("aria-valuetext") != value:
            slider.press("ArrowRight")
    assert widget.locator(".book-readout").nth(number).text_content() == value


def pixels(file):
    return np.asarray(Image.open(file).convert("RGB"), dtype=int)


def agree(page, live, drawn):
    """Whether a widget in Lab and one in the book come to show the same numbers and picture."""
    for _ in range(200):
        text = live.locator(".taskq-caption .widget-html-content").text_content()
        if text == drawn.locator(".book-caption").text_content():
            ours = pixels(io.BytesIO(base64.b64decode(live.locator("img").evaluate(PICTURE))))
            frame = pixels(unquote(urlsplit(drawn.locator("img").evaluate("e => e.src")).path))
            # The book's frames have 256 colours.
            if ours.shape == frame.shape and np.abs(ours - frame).max() < 48:
                return True
        page.wait_for_timeout(100)
    return False


@pytest.mark.parametrize("name", WITH_WIDGETS)
def test_the_book_shows_what_lab_does_with_every_control_at_both_ends(name, site, page, book, lab):
    book.goto(f"{site}notebooks/{name}.html")
    widgets = run_all(page, lab, name)
    for place, drawn in enumerate(book.locator(".book-widget").all()):
        live, sliders = widgets.nth(place), drawn.get_by_role("slider").all()
        expect(live.locator(".noUi-handle")).to_have_count(len(sliders), timeout=60_000)
        for number, slider in enumerate(sliders):
            for key, fraction in ("Home", -0.03), ("End", 1.03):
                start = slider.input_value()
                slider.press(key)
                drag(page, live, number, fraction)
                if slider.input_value() != start:
                    assert agree(page, live, drawn), (place, number, key)
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    shut_down(page)


def test_the_counterexample_at_the_positions_that_its_text_names(site, page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(site + SHORT)
    widget = page.locator(".book-widget")
    caption = widget.locator(".book-caption")
    expect(caption).to_have_text("task loss 9.5, squared error 0.5")
    assert not any("_frames" in url for url in requests), "frames load on demand"
    # By eq. (11), the loss is 2 a₂² + 2 (t₂ − 1) a₂.
    for t2, a2, text in [
        ("5", "0.5", "task loss 4.5, squared error 0.5"),
        ("1", "0.5", "task loss 0.5, squared error 0.5"),
        ("10", "0.02", "task loss 0.3608, squared error 0.0008"),
    ]:
        slide(widget, 0, t2)
        slide(widget, 1, a2)
        expect(caption).to_have_text(text)
        assert widget.locator("img").get_attribute("alt").endswith(text)


def test_after_back_a_slider_agrees_with_its_number_and_its_picture(site, page):
    page.goto(site + SHORT)
    widget = page.locator(".book-widget")
    slide(widget, 0, "5")
    page.goto(site + "docs/index.html")
    page.go_back()
    page.evaluate("window.MathJax.startup.promise")
    slider = widget.get_by_role("slider").first
    stops = json.loads(widget.get_attribute("data-widget"))["sliders"][0]["stops"]
    t2 = stops[int(slider.input_value())]
    assert widget.locator(".book-readout").first.text_content() == t2
    expect(widget.locator(".book-caption")).to_contain_text(f"task loss {int(t2) - 0.5},")


def test_a_finger_moves_a_slider(site, browser):
    phone = {"viewport": {"width": 360, "height": 800}, "has_touch": True, "is_mobile": True}
    with browser.new_context(**phone) as context:
        page = context.new_page()
        page.goto(site + SHORT)
        page.evaluate("window.MathJax.startup.promise")
        page.get_by_role("slider", name="action a₂").tap(position={"x": 2, "y": 15})
        expect(page.locator(".book-caption")).to_have_text("task loss 0, squared error 0")


def test_without_scripts_the_still_picture_remains(site, browser):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(site + SHORT)
        cell = page.locator(".cell_output:has(.book-widget)")
        expect(cell.locator("img")).to_be_visible()
        assert "task loss 9.5" in cell.inner_text()
        assert "need JavaScript" in cell.inner_text()


def test_a_missing_frame_is_reported_in_place_of_stale_numbers(site, page):
    page.route("**/_frames/**", lambda route: route.abort())
    page.goto(site + SHORT)
    page.get_by_role("slider").first.press("Home")
    expect(page.locator(".book-caption")).to_contain_text("could not be loaded")


def test_the_book_is_small_enough_to_publish(site):
    files = [file for file in Path(unquote(urlsplit(site).path)).rglob("*") if file.is_file()]
    published = [file for file in files if ".doctrees" not in file.parts]
    assert sum(file.stat().st_size for file in published) < 80e6
