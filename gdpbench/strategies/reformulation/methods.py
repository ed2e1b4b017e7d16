"""The methods that a disjunction can be given, and how a mix of them is applied."""

from collections.abc import Sequence
from typing import Literal, get_args

import pyomo.environ as pyo

from gdpbench.strategies.base import Task
from gdpbench.strategies.reformulation.rewrite import rewrite
from gdpbench.strategies.subsolver import Subsolver, registered

Method = Literal["bigm", "hull", "mbigm", "reaggregated"]
METHODS: tuple[Method, ...] = get_args(Method)


def apply_methods(task: Task, methods: Sequence[str]) -> None:
    """Transform each of `task.gdp.choices` by its method, in one call to Pyomo for each method."""
    for method, targets in rewrite(task, methods).items():
        transformation = pyo.TransformationFactory(f"gdp.{method}")
        if method != "mbigm":
            transformation.apply_to(task.model, targets=targets, assume_fixed_vars_permanent=True)
            continue
        with registered(Subsolver(task)) as solver:
            transformation.apply_to(task.model, targets=targets, solver=solver, threads=1)


def apply_method(task: Task, method: str) -> None:
    apply_methods(task, [method] * len(task.gdp.choices))
