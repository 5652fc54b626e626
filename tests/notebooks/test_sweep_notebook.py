"""What ``12_sweep`` does when it is interrupted."""

import pytest

from taskq.experiments.sweep import cases, running
from tests.notebooks.catalogue import small, source
from tests.shell import cell_runner


def test_an_interrupt_shows_no_traceback_and_the_cell_carries_on(monkeypatch):
    cells = [cell.source for cell in source("12_sweep").cells if cell.cell_type == "code"]
    at = next(n for n, cell in enumerate(cells) if "memory=finished" in cell)
    scored = []

    def score_until_interrupted(case):
        if len(scored) == 5:
            raise KeyboardInterrupt
        scored.append(case)
        return cases.score(case)

    with cell_runner() as run:
        run(cells[0])
        run.names.update(small("12_sweep"), laws="exponential")
        run(cells[1])
        run(cells[at - 1])
        monkeypatch.setattr(running, "score", score_until_interrupted)
        with pytest.raises(KeyboardInterrupt):
            run(cells[at])
        assert run.shown == "KeyboardInterrupt\n"
        assert run.warned.startswith("Interrupted at 5 of 8 cases. The finished ones are kept")

        monkeypatch.setattr(running, "score", cases.score)
        run(cells[at])
        assert (run.names["result"].reused, len(run.names["rows"])) == (5, 8)
