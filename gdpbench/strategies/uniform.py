"""Strategies that give every disjunction the same method."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from gdpbench.strategies.base import Strategy, Task
from gdpbench.strategies.reformulation.hull_rows import shares_sides
from gdpbench.strategies.reformulation.methods import apply_method, apply_methods


class BigM(Strategy):
    """Pyomo's big-M: the smallest model, and the weakest relaxation."""

    def reformulate(self, task: Task) -> None:
        apply_method(task, "bigm")


class Hull(Strategy):
    """Pyomo's hull: a copy of each variable for each term, and a strong relaxation."""

    def reformulate(self, task: Task) -> None:
        apply_method(task, "hull")


class MultipleBigM(Strategy):
    """Pyomo's multiple big-M: one M for each other term, each found by an LP."""

    def reformulate(self, task: Task) -> None:
        apply_method(task, "mbigm")


@dataclass(frozen=True)
class Reaggregated(Strategy):
    """The hull without copies of the variables, as for a catalogue."""

    accepts: ClassVar[str] = "disjunctions whose terms share their left-hand sides"
    otherwise: Literal["decline", "bigm", "hull", "mbigm"] = "decline"

    def reformulate(self, task: Task) -> None:
        gdp = task.gdp
        fits = [shares_sides(gdp.matrix, gdp.rows_by_term(choice)) for choice in gdp.choices]
        other = "reaggregated" if self.otherwise == "decline" else self.otherwise
        apply_methods(task, ["reaggregated" if fit else other for fit in fits])
