"""P-split: between big-M and the hull, by the hull of partial sums."""

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.gdp.plugins.partition_disjuncts import compute_fbbt_bounds

from gdpbench.problem import Component
from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.task import Task


def psplit(task: Task, partitions: int) -> None:
    disjunctions = rewrite(task, ["psplit"] * len(task.gdp.choices))["psplit"]
    groups = {each: _groups(each, partitions) for each in disjunctions}
    if split := [each for each in disjunctions if groups[each]]:
        pyo.TransformationFactory("gdp.partition_disjuncts").apply_to(
            task.model,
            targets=split,
            variable_partitions=groups,
            compute_bounds_method=compute_fbbt_bounds,
        )
    pyo.TransformationFactory("gdp.hull").apply_to(task.model)


def _groups(disjunction: Component, partitions: int) -> list[list[Component]]:
    """Pyomo's own choice fails where a disjunction has fewer variables than groups."""
    rows = [row for term in disjunction.disjuncts for row in term.rows.values()]
    variables = list(ComponentSet(v for row in rows for v in identify_variables(row.body)))
    groups = [variables[start::partitions] for start in range(partitions)]
    return [group for group in groups if group]
