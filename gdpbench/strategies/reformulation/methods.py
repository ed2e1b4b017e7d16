"""The methods that a disjunction can be given, and how a mix of them is applied."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import pyomo.environ as pyo

from gdpbench.strategies.base import Task
from gdpbench.strategies.reformulation.rewrite import rewrite

Method = Literal["bigm", "hull", "mbigm", "reaggregated"]
METHODS: tuple[Method, ...] = get_args(Method)

_OPTIONS: dict[str, dict[str, Any]] = {
    "bigm": {"assume_fixed_vars_permanent": True},
    "hull": {"assume_fixed_vars_permanent": True},
    "mbigm": {"assume_fixed_vars_permanent": True, "solver": "highs", "threads": 1},
}


def apply_methods(task: Task, methods: Sequence[str]) -> None:
    """Transform each of `task.gdp.choices` by its method, in one call to Pyomo for each method."""
    targets = rewrite(task, methods)
    for method, disjunctions in targets.items():
        pyo.TransformationFactory(f"gdp.{method}").apply_to(
            task.model, targets=disjunctions, **_OPTIONS[method]
        )


def apply_method(task: Task, method: str) -> None:
    apply_methods(task, [method] * len(task.gdp.choices))
