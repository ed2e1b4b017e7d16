"""Big-M, strengthened by cuts from the hull."""

import pyomo.environ as pyo

from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.reformulations.pyomo_engine.subsolver import Subsolver, registered
from gdpbench.task import Task


def cutting_planes(task: Task, rounds: int) -> None:
    if not rewrite(task, ["cuttingplane"] * len(task.gdp.choices)):
        return
    with registered(Subsolver(task)) as solver:
        pyo.TransformationFactory("gdp.cuttingplane").apply_to(
            task.model, solver=solver, norm=float("inf"), max_number_of_cuts=rounds
        )
