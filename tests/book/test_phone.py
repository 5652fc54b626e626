"""The book under a finger, on a screen 360 pixels wide."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.book.browsing import PHONE, TARGET_IN_VIEW, visit

pytestmark = pytest.mark.slow


@pytest.fixture
def phone(browser):
    options = {"viewport": PHONE, "has_touch": True, "is_mobile": True, "reduced_motion": "reduce"}
    with browser.new_context(**options) as context:
        context.set_default_timeout(120_000)
        yield context.new_page()


def test_a_wide_table_fades_only_where_more_follows(site, phone):
    visit(phone, f"{site}notebooks/19_wireless_feedback.html")
    box = phone.locator(".pst-scrollable-table-container", has_text="lower bound")
    expect(box).to_have_css("--fade-left", "0px")
    expect(box).to_have_css("--fade-right", "2.5rem")
    box.evaluate("e => e.scrollTo(e.scrollWidth, 0)")
    expect(box).to_have_css("--fade-left", "2.5rem")
    expect(box).to_have_css("--fade-right", "0px")
    phone.set_viewport_size({"width": 900, "height": 800})
    expect(box).to_have_css("mask-image", "none")


def test_a_formula_in_a_theorem_box_has_no_bars_beside_it(site, page):
    visit(page, f"{site}notebooks/18_a_real_link.html")
    formula = page.locator("blockquote div.math").first
    formula.locator("mjx-container").evaluate("e => e.style.visibility = 'hidden'")
    pixels = np.asarray(Image.open(io.BytesIO(formula.screenshot())).convert("RGB"))
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) == 1


def test_the_drawer_of_contents_closes_on_the_section_that_was_tapped(site, phone):
    visit(phone, f"{site}notebooks/07_counterexample.html")
    phone.locator(".secondary-toggle").tap()
    phone.locator("dialog[open]").get_by_role("link", name="Try it").tap()
    expect(phone.locator("dialog[open]")).to_have_count(0)
    phone.wait_for_function(TARGET_IN_VIEW)
    assert phone.url.endswith("#try-it")
