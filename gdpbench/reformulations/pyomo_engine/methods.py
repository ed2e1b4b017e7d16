"""The methods that a disjunction can be given, and how a mix of them is applied."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from gdpbench.problem import Component
from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.reformulations.pyomo_engine.subsolver import Subsolver, registered
from gdpbench.strategies.base import Task

Method = Literal["bigm", "hull", "mbigm", "reaggregated"]
METHODS: tuple[Method, ...] = get_args(Method)


class _FindsM(Subsolver):
    """Any M serves for a term that cannot hold. Pyomo would drop it, and fail if none is left."""

    def solve(self, model: Component, **options: Any) -> Any:
        results = super().solve(model, **options)
        if results.solver.termination_condition is TerminationCondition.infeasible:
            results.solver.termination_condition = TerminationCondition.optimal
            results.problem.lower_bound = results.problem.upper_bound = 0.0
        return results


def apply_methods(task: Task, methods: Sequence[str]) -> None:
    """Transform each of `task.gdp.choices` by its method, in one call to Pyomo for each method."""
    for method, targets in rewrite(task, methods).items():
        transformation = pyo.TransformationFactory(f"gdp.{method}")
        if method != "mbigm":
            transformation.apply_to(task.model, targets=targets, assume_fixed_vars_permanent=True)
            continue
        with registered(_FindsM(task)) as solver:
            transformation.apply_to(task.model, targets=targets, solver=solver, threads=1)


def apply_method(task: Task, method: str) -> None:
    apply_methods(task, [method] * len(task.gdp.choices))
