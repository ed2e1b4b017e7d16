"""The relaxation as written and after the solver's presolve. Neither counts in any time."""

import time
from dataclasses import replace

from gdpbench.harness.run.clock import Clock, Emit
from gdpbench.matrix import Matrix, Outcome
from gdpbench.record import relative_gap
from gdpbench.searches.direct import for_first_lp
from gdpbench.searches.scaled import in_natural_units
from gdpbench.task import Task


def relaxations_alone(matrix: Matrix, task: Task, clock: Clock, emit: Emit) -> None:
    """End a run that is not to be solved."""
    decisions = "; ".join(dict.fromkeys(task.decisions)) or None
    emit({"status": "relaxed", "decisions": decisions, **clock.totals()})
    if matrix.switch is not None:
        emit({"notes": ["indicator constraints have no relaxation"]})
    relaxations(matrix, task, 0, False, emit)


def relaxations(matrix: Matrix, task: Task, seconds: float, is_trusted: bool, emit: Emit) -> None:
    """They have what is left of the time limit, and at least `seconds`."""
    if matrix.switch is not None:
        return
    emit({"phase": "relaxation"})
    referee, sense = task.referee, task.gdp.sense
    deadline = max(task.controls.deadline, time.perf_counter() + seconds)
    aside = replace(task, controls=replace(task.controls, deadline=deadline), decisions=[])
    relaxed = in_natural_units(_solve_lp, matrix, aside)
    if relaxed.status != "optimal":
        emit({"notes": [f"the relaxation is unknown: its LP ended as {relaxed.status}"]})
        return
    best = referee.objective if is_trusted and referee.best is not None else None
    gap = relative_gap(best, relaxed.objective)
    emit({"relaxation": sense * relaxed.objective + 0.0, "relaxation_gap": gap})


def _solve_lp(matrix: Matrix, task: Task) -> Outcome:
    lp = matrix.relaxed()
    return task.solver.solve(lp, for_first_lp(lp, task))
