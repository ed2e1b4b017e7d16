"""Hand each method's disjunctions to Pyomo's transformation of that name."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from gdpbench.problem import Component
from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.reformulations.pyomo_engine.subsolver import Subsolver, registered
from gdpbench.task import Task

_SLOW_HULL = 1e6
"""Pyomo's hull takes about 2 µs for each member of an indexed variable, whenever it uses one."""


class _FindsM(Subsolver):
    """Any M serves for a term that cannot hold. Pyomo would drop it, and fail if none is left."""

    def solve(self, model: Component, **options: Any) -> Any:
        results = super().solve(model, **options)
        if results.solver.termination_condition is TerminationCondition.infeasible:
            results.solver.termination_condition = TerminationCondition.optimal
            results.problem.lower_bound = results.problem.upper_bound = 0.0
        return results


def transform(task: Task, methods: Sequence[str]) -> None:
    """Transform each of `task.gdp.choices` by its method, in one call to Pyomo for each method."""
    _warn_of_slow_hull(task, methods)
    for method, targets in rewrite(task, methods).items():
        transformation = pyo.TransformationFactory(f"gdp.{method}")
        if method != "mbigm":
            options: dict[str, Any] = {"assume_fixed_vars_permanent": True}
            if method == "hull" and task.gdp.curve_of:
                eps, exact = task.perspective.eps, task.perspective.exact
                options |= {"EPS": eps, "exact_hull_quadratic": exact}
            transformation.apply_to(task.model, targets=targets, **options)
            continue
        with registered(_FindsM(task)) as solver:
            transformation.apply_to(task.model, targets=targets, solver=solver, threads=1)


def _warn_of_slow_hull(task: Task, methods: Sequence[str]) -> None:
    gdp, work = task.gdp, Counter[int]()
    a, families = gdp.matrix.uses, {}
    for choice in (each for each, m in zip(gdp.choices, methods, strict=True) if m == "hull"):
        rows = gdp.rows_of(choice)
        for column in set(a.indices[a.indptr[rows.start] : a.indptr[rows.stop]].tolist()):
            family = gdp.variables[column].parent_component()
            families[id(family)] = family
            work[id(family)] += len(family)
    if work.total() >= _SLOW_HULL:
        worst = families[work.most_common(1)[0][0]]
        task.controls.warn(
            f"Pyomo's hull takes quadratic time on {worst.name}, which has {len(worst):,} members; "
            "engine=matrix gives the same relaxation in linear time"
        )
