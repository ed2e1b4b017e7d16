"""The decompositions as strategies, each on top of any reformulation."""

from dataclasses import dataclass
from typing import Literal

from gdpbench.gdp.split import find_split, split_by_integers
from gdpbench.matrix import Matrix, Outcome
from gdpbench.reformulations.compact import compact_matrix
from gdpbench.reformulations.hybrid import Hybrid
from gdpbench.reformulations.pyomo_engine.methods import apply_method
from gdpbench.searches.benders.search import benders
from gdpbench.searches.direct import direct
from gdpbench.searches.relax_and_fix import relax_and_fix
from gdpbench.searches.scaled import in_natural_units
from gdpbench.strategies.base import Strategy, Task


@dataclass(frozen=True)
class _Decomposed(Strategy):
    reformulation: Literal["auto", "bigm", "hull", "mbigm", "reaggregated", "hybrid"] = "auto"

    def reformulate(self, task: Task) -> Matrix | None:
        if self.reformulation == "auto":
            return compact_matrix(task)
        if self.reformulation == "hybrid":
            Hybrid().reformulate(task)
        else:
            apply_method(task, self.reformulation)
        return None

    def search(self, matrix: Matrix, task: Task) -> Outcome:
        return in_natural_units(self._search, matrix, task)

    def _search(self, matrix: Matrix, task: Task) -> Outcome:
        if matrix.switch is not None:
            task.decisions.append("direct solve: some terms have no usable M")
            return direct(matrix, task)
        return self._decompose(matrix, task)

    def _decompose(self, matrix: Matrix, task: Task) -> Outcome:
        raise NotImplementedError


class Benders(_Decomposed):
    """Benders decomposition: the design in the master, the operation in a warm-started LP."""

    def _decompose(self, matrix: Matrix, task: Task) -> Outcome:
        return benders(matrix, find_split(matrix) or split_by_integers(matrix), task)


class RelaxAndFix(_Decomposed):
    """A window rolls over the periods for an early solution; the exact search follows."""

    def _decompose(self, matrix: Matrix, task: Task) -> Outcome:
        if split := find_split(matrix):
            return relax_and_fix(matrix, split, task)
        task.decisions.append("direct solve: found no periods to roll over")
        return direct(matrix, task)
