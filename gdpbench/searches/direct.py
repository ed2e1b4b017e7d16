"""The default search: hand the matrix to the solver, and branch where its answer does not hold."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gdpbench.errors import Unsupported
from gdpbench.model.incumbent import Incumbent
from gdpbench.model.matrix import Matrix
from gdpbench.model.outcome import Outcome
from gdpbench.model.units.at_point import units_at
from gdpbench.record import contradicts
from gdpbench.searches.base import Search
from gdpbench.searches.leaks import branch, leak
from gdpbench.searches.repair import repair
from gdpbench.solvers.base import Controls, SolverFailure
from gdpbench.solvers.scaling import Scaling
from gdpbench.task import Task

LARGE_LP = 10_000
"""From this many rows on, the first LP is solved by interior point."""
_RESCALINGS = 3


@dataclass(frozen=True)
class Direct(Search):
    """The solver's own branch and cut."""

    def run(self, matrix: Matrix, task: Task) -> Outcome:
        return direct(matrix, task)


def for_first_lp(matrix: Matrix, task: Task) -> Controls:
    """One rule for every strategy, unless its spec gives `lp` or the solver's options choose."""
    if task.solver.is_told_the_method(matrix):
        return replace(task.controls, interior_point=False)
    is_large = matrix.height >= LARGE_LP and task.solver.interior_point
    if task.lp is None and is_large:
        task.decisions.append(f"interior point for the first LP: it has {LARGE_LP:,} rows or more")
    return replace(task.controls, interior_point=is_large if task.lp is None else task.lp == "ipm")


def direct(matrix: Matrix, task: Task) -> Outcome:
    """Starts from the best solution so far, if there is one."""
    outcome = _solve(matrix, task)
    if not matrix.nonlinear:
        return outcome
    scaling = Scaling(np.ones(matrix.width), np.ones(matrix.height))
    for _ in range(_RESCALINGS):
        if outcome.status != "optimal" or outcome.x is None or task.closed:
            break
        columns, rows = units_at(scaling.apply(matrix), outcome.x / scaling.columns)
        if (rows == 1).all() and (columns == 1).all():
            break
        task.decisions.append("solved again in units that fit the rows at the solver's point")
        scaling = Scaling(scaling.columns * columns, scaling.rows * rows)
        if (again := _solve_scaled(matrix, task, scaling)) is None:
            break
        outcome = replace(again, nodes=(outcome.nodes or 0) + (again.nodes or 0))
    is_usable = outcome.x is not None and task.incumbent.best is not None
    return task.outcome(outcome.status, outcome.nodes) if is_usable else outcome


def _solve_scaled(matrix: Matrix, task: Task, scaling: Scaling) -> Outcome | None:
    """None if the solver fails in these units, or contradicts a verified solution."""
    incumbent, before = task.incumbent, task.incumbent.bound
    child = scaling.child_of(incumbent)
    own = task.but(incumbent=child, careful=True, guess=None, at_root=lambda _: None)
    with suppress(SolverFailure, Unsupported):
        outcome = scaling.undo(_solve(scaling.apply(matrix), own))
        bound = np.inf if outcome.status == "infeasible" else max(outcome.bound, incumbent.bound)
        is_refuted = contradicts(bound, incumbent.objective, task.controls.absolute_gap)
        if outcome.status != "unbounded" and (incumbent.best is None or not is_refuted):
            return outcome
    incumbent.retract(to=before)
    return None


def _solve(matrix: Matrix, task: Task) -> Outcome:
    """On a nonlinear program, an answer that leaves the gap open has the solver's own point."""
    if matrix.indicator is not None and (matrix.nonlinear or not task.solver.indicators):
        task.decisions.append("branched on the disjuncts that have no usable M")
        return branch(matrix, task)
    controls = replace(for_first_lp(matrix, task), is_whole="decomposition" not in task.searches)
    outcome = solve_in_doubt(matrix, task, controls, task.incumbent)
    if outcome.x is None:
        return outcome
    task.incumbent.prove(outcome.bound)
    if repair(matrix, outcome.x, task) and (task.closed or outcome.status != "optimal"):
        return task.outcome(outcome.status, outcome.nodes)
    leaks = leak(matrix, outcome.x) is not None
    if outcome.status == "time_limit" and (leaks or matrix.nonlinear):
        return task.outcome("time_limit", outcome.nodes)
    if leaks:
        task.warnings.append(
            "a large M let a disjunct leak within the integrality tolerance; branched on it"
        )
        return branch(matrix, task, outcome)
    if matrix.nonlinear and not controls.careful:
        task.decisions.append("solved again with a tighter tolerance")
        return _solve(matrix, task.but(careful=True))
    has_failed = not matrix.nonlinear and task.incumbent.judge(outcome.x) == np.inf
    if has_failed and controls.presolve and outcome.status == "optimal":
        # Undoing a long chain of substitutions, as of a store's levels, piles up errors.
        task.decisions.append("solved again without presolve, whose solution missed a constraint")
        return _solve(matrix, task.but(presolve=False))
    return outcome


def solve_in_doubt(
    matrix: Matrix, task: Task, controls: Controls, monitor: Incumbent | None = None
) -> Outcome:
    """SCIP's presolve calls some feasible nonlinear programs infeasible, so it is asked twice.

    With a solution in hand, the same fault shows as that one being optimal before the first node.
    """
    start, before = task.best_for(matrix), -np.inf if monitor is None else monitor.bound
    outcome = task.solver.solve(matrix, controls, start, monitor)
    is_optimal_at_once = outcome.status == "optimal" and outcome.nodes == 0
    in_doubt = outcome.status == "infeasible" or (is_optimal_at_once and task.solver.name == "scip")
    if not (in_doubt and matrix.nonlinear and controls.presolve):
        return outcome
    if monitor is not None:
        monitor.retract(to=before)
    again = task.solver.solve(matrix, replace(controls, presolve=False), outcome.x, monitor)
    if again.status != outcome.status or contradicts(
        outcome.bound, again.objective, controls.absolute_gap
    ):
        task.decisions.append(f"solved without presolve, which had ended as {outcome.status}")
    return again
