"""The numbers in the opening answer of 19_wireless_feedback are those of its stored tables."""

import pytest

from tests.notebooks.catalogue import outputs, source, stored

NAME = "19_wireless_feedback"


def table(heading):
    """The cells of each row of the table that has this heading, by the row's first cell."""
    texts = [output.get("data", {}).get("text/markdown", "") for output in outputs(stored(NAME))]
    text = next(text for text in texts if text.startswith("|") and heading in text)
    rows = [line.strip("| ").split(" | ") for line in text.splitlines()[2:]]
    return {first: [float(cell.split()[0]) for cell in rest] for first, *rest in rows}


def test_the_answer_quotes_the_tables():
    answer = " ".join(source(NAME).cells[0].source.split())
    beams = table("gain, dB")
    assert f"{beams['K = 16'][0]:.1f} dB of the {beams['h known'][0]:.1f} dB" in answer
    assert (
        f"from {beams['none: power spread'][1]:.1f} to {beams['K = 16'][1]:.1f} bit/s/Hz" in answer
    )
    none, quantized, _, worth = table("the index is worth")["0"]
    assert f"from {none:.1f} to about {quantized:.2f} bit/s/Hz, as with {worth:.1f} dB" in answer
    ratios = table("$P$, dB | oracle design")
    assert ratios["-10"][0] == pytest.approx(10, abs=2)
    assert 1.2 <= ratios["20"][0] <= 1.5
