"""The book's API reference."""

import pytest

from taskq.experiments.study import Study
from tests.book.browsing import each, visit

pytestmark = pytest.mark.slow


def test_examples_in_the_reference_are_code(site, page):
    visit(page, f"{site}docs/api.html")
    assert len(each(page, ".doctest", "e.id")) > 40
    assert [text for text in each(page, "article p", "e.textContent") if ">>>" in text] == []
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    example = page.locator("[id='taskq.read_loads'] + dd .doctest")
    example.hover()
    example.locator(".copybtn").click()
    pasted = {}
    exec(page.evaluate("navigator.clipboard.readText()"), pasted)
    assert pasted["days"].to_numpy().tolist() == [[0.5, 1.5]]


def test_the_reference_links_to_itself_and_to_and_from_the_manual(site, page):
    visit(page, f"{site}docs/api.html")
    links = each(page, "[id='taskq.design'] + dd a", "e.getAttribute('href')")
    assert {"#taskq.Charger", "#taskq.bit_flips"} <= set(links)
    assert any(link.startswith("library.html#") for link in links)
    # There, `actions` is an argument, and not the function of that name for two slots.
    links = each(page, "[id='taskq.task_loss'] + dd a[href^='#']", "e.getAttribute('href')")
    assert set(links) == {"#taskq.water_fill"}
    page.locator("[id='taskq.read_loads'] + dd .book-manual a[href^=load-files]").click()
    page.wait_for_url("**/load-files.html#*")
    page.locator("article a[href='api.html#taskq.read_loads']").first.click()
    page.wait_for_url("**/api.html#taskq.read_loads")
    page.goto(f"{site}docs/reruns.html")  # where `task_loss` is a key of the results
    assert page.locator("td:has-text('task_loss')").count() > 0
    assert page.locator("td a[href$='taskq.task_loss']").count() == 0


def test_names_keep_their_underscores_and_sentences_their_colons(site, page):
    page.goto(f"{site}docs/api.html")
    names = each(page, "[id='taskq.TaskQuantizer'] + dd strong", "e.textContent")
    assert {"quantizer_", "actions_", "n_iter_"} <= set(names)
    base = page.locator("dt[id$='.Study.base'] + dd").inner_text()
    assert base.split()[:5] == Study.base.__doc__.split()[:5]
    assert page.locator(":is(.property, .attribute) dt:text-matches('^Type')").count() == 0
