"""The default search: hand the matrix to the solver, and mend what leaks through a large M."""

from __future__ import annotations

import heapq
import time
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from gdpbench.matrix import Floats, Matrix, Outcome, within_gap

if TYPE_CHECKING:
    from gdpbench.strategies.base import Task

_MENDING_SECONDS = 2.0
"""A solution found at the deadline may be mended for this long after it."""


def direct(matrix: Matrix, task: Task, start: Floats | None = None) -> Outcome:
    outcome = task.solver.solve(matrix, task.controls, start, task.referee)
    if outcome.x is None:
        return outcome
    task.referee.prove(outcome.bound)
    if settle(matrix, outcome.x, task) and (task.closed or outcome.status == "time_limit"):
        return task.outcome(outcome.status, outcome.nodes)
    if _leak(matrix, outcome.x) is None:
        return outcome
    if outcome.status == "time_limit":
        return task.outcome("time_limit", outcome.nodes)
    task.warnings.append(
        "a large M let a term leak within the integrality tolerance; branched on it"
    )
    return _branch_on_leaks(matrix, outcome, task)


def settle(matrix: Matrix, x: Floats, task: Task) -> bool:
    """Offer `x`; if it fails, fix its rounded integers and offer the best point that they allow."""
    rounded = matrix.rounded(x)
    if task.referee.offer(rounded):
        return True
    if not matrix.integer.any() or matrix.switch is not None:
        return False
    deadline = max(task.controls.deadline, time.perf_counter() + _MENDING_SECONDS)
    controls = replace(task.controls, deadline=deadline, verbose=False)
    mended = task.solver.solve(matrix.fixing(matrix.integer, rounded), controls)
    return mended.x is not None and task.referee.offer(mended.x)


def _leak(matrix: Matrix, x: Floats) -> int | None:
    """The integer column whose rounding moves a row, or the objective, the most."""
    reach = abs(matrix.cost)
    np.maximum.at(reach, matrix.a.indices, abs(matrix.a.data))
    moved = abs(matrix.rounded(x) - x) * reach * (matrix.lower < matrix.upper)
    return int(moved.argmax()) if moved.max(initial=0) > 1e-7 else None


def _branch_on_leaks(matrix: Matrix, root: Outcome, task: Task) -> Outcome:
    """Fixing a binary is exact where the solver's tolerance is not."""
    order, nodes = count(), root.nodes or 0
    waiting = [(root.bound, next(order), matrix, root)]
    while waiting:
        bound, _, node, solved = heapq.heappop(waiting)
        task.referee.prove(min(bound, task.referee.objective))
        if within_gap(task.referee.objective, bound, task.controls.gap):
            return task.outcome("optimal", nodes)
        assert solved.x is not None
        column = _leak(node, solved.x)
        if column is None:
            return replace(solved, bound=bound, nodes=nodes)
        value = round(solved.x[column])
        low, high = node.lower[column], node.upper[column]
        for side in ((low, value - 1), (value, value), (value + 1, high)):
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[column], upper[column] = side
            child = replace(node, lower=lower, upper=upper)
            outcome = task.solver.solve(child, task.controls)
            nodes += outcome.nodes or 0
            if outcome.x is not None:
                settle(child, outcome.x, task)
            if outcome.status == "time_limit":
                return task.outcome("time_limit", nodes)
            if outcome.status == "optimal":
                heapq.heappush(waiting, (max(bound, outcome.bound), next(order), child, outcome))
    task.referee.prove(task.referee.objective)
    return task.outcome("infeasible" if task.referee.best is None else "optimal", nodes)
