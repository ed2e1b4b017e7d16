"""Big-M, strengthened by cuts from the hull."""

from dataclasses import dataclass

import pyomo.environ as pyo

from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.reformulations.pyomo_engine.subsolver import Subsolver, registered
from gdpbench.strategies.base import Strategy, Task


@dataclass(frozen=True)
class CuttingPlane(Strategy):
    """Pyomo's cutting planes: big-M, with cuts that separate its relaxed points from the hull."""

    rounds: int = 10

    def reformulate(self, task: Task) -> None:
        if not rewrite(task, ["cuttingplane"] * len(task.gdp.choices)):
            return
        with registered(Subsolver(task)) as solver:
            pyo.TransformationFactory("gdp.cuttingplane").apply_to(
                task.model, solver=solver, norm=float("inf"), max_number_of_cuts=self.rounds
            )
