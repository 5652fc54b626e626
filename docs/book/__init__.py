"""The Sphinx extension that turns the stored notebooks into the book.

- `chapters`: folds cells, and adds the way to the code and the widgets' data to each notebook.
- `frames`, `stops`: draw each widget at some of its sliders' positions, for `static/widgets.js`.
- `claims`: leads searches and links for the paper's labels to their place.
- `search`: lets the search find numbers. `static/search.js` reads the query and ranks the results.
- `formulas`: lets displayed formulas fit a phone. `static/narrow.js` marks what still scrolls.
- `reference`, `crosslinks`: tidy the API reference, and link it to itself and to the manual.
"""

from typing import Any

from book import chapters, claims, crosslinks, formulas, reference, search


def setup(app: Any) -> None:
    """Register every part with Sphinx."""
    for part in (chapters, claims, search, formulas, reference, crosslinks):
        part.setup(app)
