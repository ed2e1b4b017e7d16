"""The default search: hand the matrix to the solver, and branch where its answer does not hold."""

from gdpbench.matrix import Floats, Matrix, Outcome
from gdpbench.searches.branching import branch, leak
from gdpbench.searches.settling import settle as settle
from gdpbench.task import Task


def direct(matrix: Matrix, task: Task, start: Floats | None = None) -> Outcome:
    if matrix.switch is not None and not task.solver.indicators:
        task.decisions.append("branched on the terms that have no usable M")
        return branch(matrix, task)
    outcome = task.solver.solve(matrix, task.controls, start, task.referee)
    if outcome.x is None:
        return outcome
    task.referee.prove(outcome.bound)
    if settle(matrix, outcome.x, task) and (task.closed or outcome.status == "time_limit"):
        return task.outcome(outcome.status, outcome.nodes)
    if leak(matrix, outcome.x) is None:
        return outcome
    if outcome.status == "time_limit":
        return task.outcome("time_limit", outcome.nodes)
    task.warnings.append(
        "a large M let a term leak within the integrality tolerance; branched on it"
    )
    return branch(matrix, task, outcome)
