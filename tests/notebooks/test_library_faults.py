"""A fault planted in the library fails the check that relies on it.

A check whose two sides both came from the faulty function would pass.
"""

import ast
import contextlib
import io
from dataclasses import replace

import numpy as np
import pytest

import taskq
from taskq.experiments import comparison
from taskq.mathematics.curvature import gaussian
from taskq.mathematics.curvature.designed_source import DesignedSource
from taskq.mathematics.limits import blahut_arimoto, exponential_pair
from taskq.presentation.checks import CheckFailed
from taskq.runner.execution import run_here
from tests.notebooks.catalogue import small, source


def wrong_oracle(patch):
    """Water-filling prefers the high slots, and eq. (11) is evaluated with that oracle."""
    right = taskq.water_fill

    def wrong(loads, budget):
        return right(-np.asarray(loads), budget)

    def losses(q, t):
        a, best = q.decode(q.encode(t)), wrong(t, q.budget)
        level = np.min(t + best, axis=1, keepdims=True)
        return np.sum((a - best) ** 2 + 2 * np.maximum(t - level, 0) * a, axis=1)

    patch(taskq, "water_fill", wrong)
    patch(taskq.Quantizer, "losses", losses)


def overspending_decoder(patch):
    """The actions sent break the budget, which eq. (11) takes for granted."""
    right = taskq.Quantizer.decode

    def losses(q, t):
        a, best = q.decode(q.encode(t)), taskq.water_fill(t, q.budget)
        level = np.min(t + best, axis=1, keepdims=True)
        return np.sum((a - best) ** 2 + 2 * np.maximum(t - level, 0) * a, axis=1)

    patch(taskq.Quantizer, "decode", lambda q, labels: 1.01 * right(q, labels))
    patch(taskq.Quantizer, "losses", losses)


def inflated_losses(patch):
    right = comparison.Comparison.distortion
    patch(comparison.Comparison, "distortion", lambda run, method: 1.01 * right(run, method))


def unequal_designs_scored_alike(patch):
    right = taskq.design

    def design(loads, levels, budget, method="centroid", **options):
        options |= {"max_iter": 1} if method == "oracle" else {}
        return right(loads, levels, budget, method, **options)

    patch(taskq, "design", design)
    patch(taskq.Quantizer, "losses", lambda q, t: np.ones(len(t)))


def refinement_that_misreports(patch):
    right = comparison.compare

    def compare(*arguments, refine=False, **options):
        run = right(*arguments, **options | ({"max_iter": 1} if refine else {}))
        for q in run.quantizers.values() if refine else ():
            q.history[-1] = 0
        return run

    patch(comparison, "compare", compare)


def doubled_variances(patch):
    right = gaussian.component_variances
    patch(gaussian, "component_variances", lambda *matrices: 2 * right(*matrices))


def shifted_peak(patch):
    """The solver's oracle is off, and the loss is the bowl around that wrong point."""
    right = DesignedSource.oracle
    patch(DesignedSource, "oracle", lambda s, t: right(s, t) + 0.1)
    patch(DesignedSource, "loss", lambda s, t, a: s.beta / 2 * ((a - s.oracle(t)) ** 2).sum(axis=1))


def flat_schedules(patch):
    patch(taskq, "water_fill", lambda t, budget: np.full(np.shape(t), budget / np.shape(t)[-1]))


def poor_tilts_scored_alike(patch):
    right = exponential_pair.optimal_tilts

    def tilts(levels, budget, method="centroid"):
        return right(levels, budget, method) * (0.9 if method == "oracle" else 1)

    patch(exponential_pair, "optimal_tilts", tilts)
    patch(exponential_pair, "cell_losses", lambda u, _: np.ones((2, len(u))))


def halved_rates(patch):
    right = blahut_arimoto.rate_at

    def rate_at(*arguments):
        found = right(*arguments)
        return replace(found, lower=found.lower / 2, upper=found.upper / 2)

    patch(blahut_arimoto, "rate_at", rate_at)


def failures(name):
    """Run a notebook a statement at a time, and yield the message of each check that fails."""
    names = {"__name__": "notebook"}
    for cell in (cell for cell in source(name).cells if cell.cell_type == "code"):
        for statement in ast.parse(cell.source).body:
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    exec(ast.unparse(statement), names)
            except CheckFailed as failure:
                yield str(failure)
        if "parameters" in cell.metadata.get("tags", []):
            names.update(small(name))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "plant", "check"),
    [
        ("01_curvature_sandwich", shifted_peak, "isotropic"),
        ("04_gaussian_oracle", doubled_variances, "taskq agrees"),
        ("08_comparison", wrong_oracle, "the two terms add up"),
        ("08_comparison", refinement_that_misreports, "never worse in training"),
        ("08_comparison", unequal_designs_scored_alike, "Exercise 2"),
        ("09_household_loads", overspending_decoder, "loss = squared error"),
        ("10_high_resolution", poor_tilts_scored_alike, "with no overshoot"),
        ("10_high_resolution", flat_schedules, "the decoders agree"),
        ("10_high_resolution", halved_rates, "Shannon's lower bound"),
        ("12_sweep", wrong_oracle, "D ≥ M"),
        ("12_sweep", inflated_losses, "the sweep's D and M"),
        ("12_sweep", unequal_designs_scored_alike, "control"),
    ],
)
def test_fault_in_the_library_fails_the_check(name, plant, check, monkeypatch):
    monkeypatch.setattr("taskq.presentation.Report.figure", lambda *_, **__: None)
    monkeypatch.setattr("taskq.presentation.Report.widget", lambda *_, **__: None)
    monkeypatch.setattr("taskq.presentation.Report.finish", lambda *_, **__: None)
    run_here(source(name), {}, until="settings")  # so that no module imports the fault for good
    plant(monkeypatch.setattr)
    assert any(check in message for message in failures(name))
