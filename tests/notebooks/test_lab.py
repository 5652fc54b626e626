"""Reading the real paired files in JupyterLab, with its default settings."""

import os
import re
import shutil

import pytest

from taskq.runner import series
from taskq.runner.refresh import refresh
from tests.notebooks.catalogue import NAMES, is_widget, outputs, source, stored
from tests.notebooks.lab import (
    PANEL,
    command,
    edit,
    run_all,
    serve,
    shown,
    shut_down,
    wait_for_kernel,
)

pytestmark = pytest.mark.slow
SHORT = "07_counterexample"
ANSWER, CODE = "the ratio is 1 + 9/x", "the more the squared error understates its loss"
#: Each link in notebook 00 to a section of another, and the number of the cell that holds it.
LINKS = {
    link: number
    for number, c in enumerate(source(NAMES[0]).cells)
    for link in re.findall(r"\]\((\w+)\.ipynb#([^)]+)\)", c.source)
}
LINKED = sorted({name for name, _ in LINKS})
HEADING_IN_VIEW = f"""([file, anchor]) => {{
    const panel = {PANEL};
    if (panel?.context?.path !== file) return false;
    const heading = panel.node.querySelector(`[data-jupyter-id="${{anchor}}"], [id="${{anchor}}"]`);
    const box = heading?.getBoundingClientRect();
    return box && heading.contains(document.elementFromPoint(box.x + 40, box.bottom - 8));
}}"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


@pytest.fixture
def lab(server):
    """The series as it is cloned, but with each .ipynb the newer file, as after a refresh."""
    for path in series.sources():
        os.utime(shutil.copy(path, server.folder), (1e9, 1e9))
        shutil.copy(path.with_suffix(".ipynb"), server.folder)
    shutil.copy(series.find(SHORT).with_name("jupytext.toml"), server.folder)
    server.configure("docmanager-extension/plugin")
    return server


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[0-9]*")}


def cell(page, number):
    """Scroll to a cell, and return it."""
    page.evaluate(f"n => {PANEL}.content.scrollToItem(n).catch(() => {{}})", number)
    panel = page.evaluate(f"{PANEL}.id")
    found = page.locator(f"[id='{panel}'] .jp-Cell[data-windowed-list-index='{number}']")
    found.evaluate("cell => cell.scrollIntoView({block: 'center'})")
    return found


def cell_with(page, text):
    return cell(page, next(n for n, c in enumerate(source(SHORT).cells) if text in c.source))


def save_and_reopen(page, lab):
    command(page, "docmanager:save")
    shut_down(page)
    lab.open(page, SHORT)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", LINKED)
def test_every_link_of_the_claim_map_reaches_its_section(name, page, lab):
    assert len(LINKS) > 25
    lab.open(page, NAMES[0])
    file = f"{name}.ipynb"
    # The first link opens its notebook, and the others find it open.
    for anchor in sorted(anchor for target, anchor in LINKS if target == name):
        page.get_by_role("tab", name=NAMES[0]).click()
        page.wait_for_function(f"{PANEL}.context.path === '{NAMES[0]}.ipynb'")
        link = cell(page, LINKS[name, anchor]).locator(f"a[href*='{file}'][href$='#{anchor}']")
        link.first.click()
        page.wait_for_function(HEADING_IN_VIEW, arg=[file, anchor])
        wait_for_kernel(page)
        assert page.evaluate(HEADING_IN_VIEW, [file, anchor]), f"{anchor} did not stay in view"
    shut_down(page)
    page.evaluate(f"{PANEL}.dispose()")
    shut_down(page)


def test_a_notebook_opens_on_its_idea_and_saving_leaves_its_source_as_it_was(page, lab):
    lab.open(page, SHORT)
    settings = cell_with(page, "report = Report(")
    settings.get_by_text("Settings:").wait_for()
    assert "import" not in settings.inner_text()
    command(page, "docmanager:save")
    assert (lab.folder / f"{SHORT}.py").stat().st_mtime > 1e9, "it was saved"
    assert contents(lab.folder)[f"{SHORT}.py"] == series.find(SHORT).read_bytes()
    shut_down(page)


@pytest.mark.exhaustive
def test_a_refreshed_notebook_opens(page, lab, tmp_path):
    refresh(lab.folder / f"{SHORT}.py", tmp_path)
    lab.open(page, SHORT)
    assert page.locator(".jp-Dialog").count() == 0
    shut_down(page)


def test_solutions_are_hidden_until_asked_for(page, lab):
    def is_hidden():
        solution = cell_with(page, CODE)
        solution.get_by_text("Solution (click to show)").first.wait_for()
        return ANSWER not in solution.inner_text() and CODE not in solution.inner_text()

    lab.open(page, SHORT)
    assert is_hidden()
    command(page, "notebook:run-all-cells")
    assert is_hidden()
    save_and_reopen(page, lab)
    assert is_hidden()
    cell_with(page, CODE).get_by_text("Solution (click to show)").first.click()
    cell_with(page, CODE).get_by_text(f"✓ Exercise 1 [symbolic] {ANSWER}").wait_for()
    assert CODE in cell_with(page, CODE).inner_text()
    assert "<style" not in cell_with(page, CODE).inner_text()
    assert contents(lab.folder)[f"{SHORT}.py"] == series.find(SHORT).read_bytes()
    shut_down(page)


@pytest.mark.exhaustive
def test_a_solution_that_fails_says_so(page, lab):
    file = lab.folder / f"{SHORT}.py"
    file.write_bytes(file.read_bytes().replace(b"ratio, 1 + 9 / x)", b"ratio, 1 + 8 / x)"))
    lab.open(page, SHORT)
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').catch(() => {})")
    cell_with(page, CODE).get_by_text("Exercise 1 failed its check").wait_for()
    shut_down(page)


@pytest.mark.exhaustive
def test_a_widget_with_no_kernel_shows_the_picture_and_how_to_bring_it_to_life(page, lab):
    def shows(sliders):
        widget = cell_with(page, "report.widget(")
        widget.locator(".taskq-explorer img" if sliders else ".jp-RenderedImage img").wait_for()
        assert widget.locator(".jp-OutputArea img:visible").count() == 1
        assert bool(widget.locator(".widget-slider:visible").count()) == sliders
        assert ("Run All Cells" in widget.inner_text()) != sliders
        assert "model not found" not in widget.inner_text()

    lab.open(page, SHORT)
    shows(sliders=False)
    command(page, "notebook:run-all-cells")
    shows(sliders=True)
    page.evaluate(f"{PANEL}.sessionContext.restartKernel()")
    shows(sliders=False)
    command(page, "notebook:run-all-cells")
    shows(sliders=True)
    save_and_reopen(page, lab)
    cell_with(page, "report.widget(").get_by_text("model not found").wait_for(state="attached")
    shows(sliders=False)
    command(page, "notebook:run-all-cells")
    shows(sliders=True)
    shut_down(page)


@pytest.mark.exhaustive
def test_a_stored_notebook_shows_every_picture_even_when_trusted(page, lab):
    name = "06_constrained_lloyd"
    assert sum(map(is_widget, outputs(stored(name)))) == 2
    lab.open(page, name)
    page.evaluate("void window.jupyterapp.commands.execute('notebook:trust')")
    page.get_by_role("button", name="Trust", exact=False).last.click()
    for number, stored_cell in enumerate(stored(name).cells):
        pictures = sum("image/png" in o.get("data", {}) for o in stored_cell.get("outputs", []))
        if pictures and "solution" not in stored_cell.metadata.get("tags", []):
            cell(page, number).locator(".jp-RenderedImage img").nth(pictures - 1).wait_for()
    shut_down(page)


@pytest.mark.exhaustive
def test_a_wrong_file_in_a_used_kernel_is_refused_once_and_whole(page, lab):
    name = "09_household_loads"
    parameters = source(name).cells[1].source
    lab.open(page, name)
    good = run_all(page)
    assert any("Checks passed" in text for text in good)
    edit(page, 1, parameters.replace("loads = None", "loads = 'absent.csv'"))
    (refusal,) = [text for text in run_all(page) if text]
    assert refusal.startswith("ParameterError: ")
    assert "absent.csv" in refusal
    message = cell(page, 2).locator(".jp-OutputArea-output").inner_text()
    assert message.strip() == refusal, "the message alone, with no traceback"
    edit(page, 1, parameters)
    assert run_all(page) == good
    shut_down(page)


def test_a_readers_cells_give_the_same_output_before_and_after_a_restart(page, lab):
    lab.open(page, SHORT)
    before = run_all(page)
    place = next(n for n, c in enumerate(source(SHORT).cells) if CODE in c.source)
    working = {
        'E = 3\nreport.say(f"E is {E}")': "E is 3",
        "t, a = np.array([0, 2]), np.array([1, 2])": "",
        "task_loss = f(t, a) - f(t, oracle(t, E))": "",
        'report.say("fine")': "fine",
        "print(task_loss)": "9/2\n",
    }
    for number, text in enumerate(working, place):
        new = {"cell_type": "code", "source": text}
        page.evaluate(f"a => void {PANEL}.model.sharedModel.insertCell(...a)", [number, new])
        page.evaluate(f"n => {{ ({PANEL}).content.activeCellIndex = n }}", number)
        command(page, "notebook:run-cell")
    first = sum(c.cell_type == "code" for c in source(SHORT).cells[:place])
    expected = [*before[:first], *working.values(), *before[first:]]
    assert shown(page) == expected

    page.evaluate(f"{PANEL}.sessionContext.restartKernel()")
    wait_for_kernel(page)
    assert run_all(page) == expected
    shut_down(page)
