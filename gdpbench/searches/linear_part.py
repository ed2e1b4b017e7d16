"""Search a nonlinear model's linear rows alone, and put each solution right by a small solve.

This pays where a long, linear operation stands beside a few nonlinear rows of the design. The
linear rows are a relaxation, so their bound holds. What it leaves open goes to the global solver.
"""

from dataclasses import dataclass, replace

import numpy as np

from gdpbench.curves import column
from gdpbench.matrix import NONE, Floats, Matrix, Outcome
from gdpbench.searches.direct import direct
from gdpbench.searches.scaled import Search
from gdpbench.solvers import SOLVERS
from gdpbench.task import Task

_GAP_SHARE = 0.2
"""The rest is for what the nonlinear rows add."""
_TOLERANCE = 1e-6


def linear_part(matrix: Matrix) -> Matrix | None:
    """None unless the model has periods, and none of their variables is in a nonlinear row."""
    timed = matrix.period != NONE
    used = [each for curve in matrix.curves.values() for each in curve.columns]
    if not timed.any() or timed[used].any() or timed[list(matrix.curves)].any():
        return None
    if (matrix.touching(timed) & matrix.rows_with(matrix.is_curve)).any():
        return None
    return replace(matrix, curves={})


def by_linear_part(search: Search, matrix: Matrix, task: Task) -> Outcome:
    solver = SOLVERS["highs"] if task.solver.name == "scip" else task.solver
    task.decisions.append(f"first without the nonlinear rows of the design, on {solver.name}")
    controls = replace(task.controls, gap=_GAP_SHARE * task.controls.gap)
    own = replace(task, solver=solver, controls=controls, referee=_StandIn(matrix, task))
    search(replace(matrix, curves={}), own)
    if task.closed or task.controls.seconds_left == 0:
        return task.outcome("optimal" if task.closed else "time_limit")
    task.decisions.append("then a direct solve: the gap is still open")
    outcome = direct(matrix, task)
    return task.outcome("optimal", outcome.nodes) if task.closed else outcome


@dataclass
class _StandIn:
    """The referee of the linear rows. The real one gets the bounds, and the mended solutions."""

    matrix: Matrix
    task: Task
    best: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf

    def judge(self, x: Floats) -> float:
        matrix, activity = self.matrix, self.matrix.a @ x
        excess = np.maximum(matrix.row_lower - activity, activity - matrix.row_upper)
        holds = (excess <= _TOLERANCE * (1 + abs(activity))).all()
        is_whole = (abs(x - matrix.rounded(x)) <= _TOLERANCE).all()
        return matrix.value(x) if holds and is_whole else np.inf

    def offer(self, x: Floats) -> bool:
        if (value := self.judge(x)) < self.objective:
            self.best, self.objective = x, value
            if (mended := _mended(self.matrix, x, self.task)) is not None:
                self.task.referee.offer(mended)
        return value < np.inf

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound) if bound < np.inf else self.bound
        self.task.referee.prove(bound)

    def retract(self) -> None:
        self.bound = -np.inf
        self.task.referee.retract()


def _mended(matrix: Matrix, x: Floats, task: Task) -> Floats | None:
    """The best values for the rest of the design, with the operation and its links as they are."""
    untimed = matrix.period == NONE
    rows = matrix.touching(~untimed)
    is_link = np.bincount(matrix.a[rows].indices, minlength=matrix.width) > 0
    places = (np.cumsum(untimed) - 1).tolist()
    curves = {
        places[at]: curve.replaced({each: column(places[each]) for each in curve.columns})
        for at, curve in matrix.curves.items()
    }
    small = replace(matrix.part(~rows, untimed, x), curves=curves)
    small = small.fixing((is_link | matrix.integer)[untimed], matrix.rounded(x)[untimed])
    found = task.solver.solve(small, replace(task.controls, verbose=False, careful=True)).x
    if found is None:
        return None
    mended = x.copy()
    mended[untimed] = found
    return mended
