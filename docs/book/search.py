"""Let the search find numbers, which Sphinx leaves out of both its index and the query."""

import re
from typing import Any

from sphinx.search.en import SearchEnglish


class EnglishWithNumbers(SearchEnglish):
    """Keeps a decimal as one word, and marks a whole number with # so that it counts as one."""

    js_splitter_code = r"""
        var splitQuery = (query) =>
          (query.match(/\d+(?:\.\d+)+|[\p{Letter}\p{Number}_]+/gu) ?? [])
            .map((word) => word.replace(/^\d+$/, "#$&"));
    """

    def split(self, input: str) -> list[str]:
        """Return the words of a text, as `splitQuery` returns those of a query."""
        words = re.findall(r"\d+(?:\.\d+)+|\w+", input)
        return [f"#{word}" if word.isdecimal() else word for word in words]


def setup(app: Any) -> None:
    """Put this in the place of Sphinx's English."""
    app.add_search_language(EnglishWithNumbers)
