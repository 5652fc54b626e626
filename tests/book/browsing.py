"""What the tests of the built book share."""

PHONE = {"width": 360, "height": 800}
TARGET_IN_VIEW = """() => {
    const { top } = document.querySelector(":target").getBoundingClientRect();
    return top >= 0 && top < 300;
}"""


def visit(page, address):
    page.goto(address)
    page.evaluate("window.MathJax?.startup?.promise")


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"all => all.map(e => {expression})")
