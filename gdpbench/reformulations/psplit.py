"""P-split: between big-M and the hull, by the hull of partial sums."""

from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.gdp.plugins.partition_disjuncts import compute_fbbt_bounds

from gdpbench.errors import InputError
from gdpbench.problem import Component
from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.strategies.base import Strategy, Task


@dataclass(frozen=True)
class PSplit(Strategy):
    """Pyomo's P-split: each term's variables in `partitions` groups, and the hull of their sums."""

    partitions: int = 2

    def __post_init__(self) -> None:
        if self.partitions < 1:
            raise InputError("psplit: partitions must be at least 1")

    def reformulate(self, task: Task) -> None:
        disjunctions = rewrite(task, ["psplit"] * len(task.gdp.choices))["psplit"]
        groups = {each: self._groups(each) for each in disjunctions}
        if split := [each for each in disjunctions if groups[each]]:
            pyo.TransformationFactory("gdp.partition_disjuncts").apply_to(
                task.model,
                targets=split,
                variable_partitions=groups,
                compute_bounds_method=compute_fbbt_bounds,
            )
        pyo.TransformationFactory("gdp.hull").apply_to(task.model)

    def _groups(self, disjunction: Component) -> list[list[Component]]:
        """Pyomo's own choice fails where a disjunction has fewer variables than groups."""
        rows = [row for term in disjunction.disjuncts for row in term.rows.values()]
        variables = list(ComponentSet(v for row in rows for v in identify_variables(row.body)))
        groups = [variables[start :: self.partitions] for start in range(self.partitions)]
        return [group for group in groups if group]
