# mine.py
from dataclasses import dataclass

import gdpbench
import pyomo.environ as pyo


def pretransformed(model):
    pyo.TransformationFactory("gdp.bound_pretransformation").apply_to(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)


@dataclass(frozen=True)
class RootFirst(gdpbench.Strategy):
    """Reports the relaxation's bound before the search starts."""

    method: str = "hull"

    def reformulate(self, task):
        pyo.TransformationFactory(f"gdp.{self.method}").apply_to(task.model)

    def search(self, matrix, task) -> gdpbench.Outcome:
        task.referee.prove(task.solver.solve(matrix.relaxed(), task.controls).bound)
        return super().search(matrix, task)
