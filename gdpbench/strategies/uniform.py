"""Strategies that give every disjunction the same method."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from gdpbench.matrix import Matrix, Outcome
from gdpbench.reformulations.hull import shares_sides
from gdpbench.reformulations.pyomo_engine.methods import apply_method, apply_methods
from gdpbench.strategies.base import Strategy, Task


@dataclass(frozen=True)
class _Baseline(Strategy):
    lp: Literal["default", "ipm"] = "default"

    def search(self, matrix: Matrix, task: Task) -> Outcome:
        task.controls = replace(task.controls, interior_point=self.lp == "ipm")
        return super().search(matrix, task)


class BigM(_Baseline):
    """Pyomo's big-M: the smallest model, and the weakest relaxation."""

    def reformulate(self, task: Task) -> None:
        apply_method(task, "bigm")


class Hull(_Baseline):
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
