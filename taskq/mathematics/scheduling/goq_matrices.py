"""The matrices W = JᵀHJ by which GOQ measures an error in the load."""

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.scheduling.base import BaseProblem
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.problem import Problem


def local_matrices(problem: BaseProblem, t: Array) -> Array:
    """W at each load: exactly for the quadratic cost, and by differences for a goal."""
    if isinstance(problem, Problem):
        a = problem.oracle(t)
        free = (problem.low < a) & (a < problem.high)
        span = np.maximum((free / problem.weights).sum(axis=1), np.finfo(float).tiny)
        both = free[:, :, None] & free[:, None, :] & (free.sum(axis=1) > 1)[:, None, None]
        return 2 * (both * np.diag(problem.weights) - both / span[:, None, None])

    assert isinstance(problem, GoalProblem)
    step = 1e-5 * problem.budget / problem.size
    moves, pulls = np.empty((2, len(t), problem.size, problem.size))  # the rows of Jᵀ and of (HJ)ᵀ
    for n, shift in enumerate(step * np.eye(problem.size)):
        ends = [problem.oracle(t + side) for side in (shift, -shift)]
        moves[:, n] = np.subtract(*ends) / (2 * step)
        slopes = [problem.goal.slopes(t, a, problem.budget, problem.caps) for a in ends]
        pulls[:, n] = np.subtract(*slopes) / (2 * step)
    rough = moves @ pulls.transpose(0, 2, 1)
    sizes, axes = np.linalg.eigh((rough + rough.transpose(0, 2, 1)) / 2)
    sizes[sizes < 1e-6 * sizes[:, -1:].clip(min=0)] = 0  # these are differencing errors
    return (axes * sizes[:, None, :]) @ axes.transpose(0, 2, 1)
