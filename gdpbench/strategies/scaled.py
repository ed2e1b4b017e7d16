"""Run a search in natural units, where its thresholds and the solver's tolerances fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from gdpbench.matrix import Floats, Matrix, Outcome
from gdpbench.solvers.scaling import ScaledMonitor, Scaling
from gdpbench.strategies.task import Referee, Task
from gdpbench.units import natural_units

Search = Callable[[Matrix, Task], Outcome]


def in_natural_units(search: Search, matrix: Matrix, task: Task) -> Outcome:
    """A model in ordinary units stays as it is written: that is what a benchmark should measure."""
    if task.units.are_ordinary:
        return search(matrix, replace(task, controls=replace(task.controls, scale=False)))
    task.decisions.append("scaled to natural units")
    matrix = matrix.folded()
    scaling = Scaling.to(natural_units(matrix), matrix)
    own = replace(
        task, controls=scaling.controls(task.controls), referee=_Referee(task.referee, scaling)
    )
    return scaling.undo(search(scaling.apply(matrix), own))


@dataclass(frozen=True)
class _Referee(ScaledMonitor):
    monitor: Referee

    @property
    def best(self) -> Floats | None:
        best = self.monitor.best
        return None if best is None else best / self.scaling.columns

    @property
    def objective(self) -> float:
        return self.monitor.objective / self.scaling.objective

    @property
    def bound(self) -> float:
        return self.monitor.bound / self.scaling.objective

    def retract(self) -> None:
        self.monitor.retract()
