"""The master problem: the design, and one column for the cost of operating it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gdpbench.matrix import Floats, Mask, Matrix, Outcome
from gdpbench.solvers import Backend
from gdpbench.solvers.base import Controls
from gdpbench.strategies.decomposition.operation import Cut, Interrupted


class Master:
    def __init__(self, design: Matrix, linking: Mask, solver: Backend, controls: Controls) -> None:
        self.design, self.linking = design, linking
        self._solver = solver
        self._controls = replace(controls, gap=0.0, verbose=False, small=True, threads=1)
        self._matrix = design.with_columns(sparse.csr_array((design.height, 1)), 1, -np.inf, np.inf)

    def add_cut(self, cut: Cut, on_cost: bool = True) -> None:
        """cost ≥ the cut or, for a cut on the shortfall, 0 ≥ the cut."""
        row = np.zeros(self._matrix.width)
        row[:-1][self.linking], row[-1] = -cut.slope, on_cost
        self._add(row, cut.value - cut.slope @ cut.at)

    def exclude(self, y: Floats) -> None:
        """Some binary must differ from its value in this design."""
        signs = np.where(self.design.binary, np.where(y > 0.5, -1.0, 1.0), 0.0)
        self._add(np.append(signs, 0), 1 - (signs < 0).sum())

    def any_design(self) -> Floats | None:
        """A relaxed design to start from, whatever it costs."""
        idle = replace(self.design.relaxed(), cost=np.zeros(self.design.width))
        return self._checked(self._solver.solve(idle, self._controls)).x

    def solve(self, integer: bool, tolerance: float = 0.0) -> Outcome:
        """The design that the cuts so far make look best, and a bound on all designs."""
        matrix = self._matrix if integer else self._matrix.relaxed()
        controls = replace(self._controls, absolute_gap=max(tolerance, 1e-7))
        return self._without_cost(self._checked(self._solver.solve(matrix, controls)))

    def solve_near(self, y: Floats, radius: Floats, integer: bool) -> Outcome:
        """The same within a box around `y`, whose integers stay if `integer`."""
        centre = np.append(y, 0)
        near = (
            self._matrix.fixing(self._matrix.integer, centre) if integer else self._matrix
        ).relaxed()
        reach = np.full(near.width, np.inf)
        reach[:-1][self.linking] = radius
        lower, upper = (
            np.maximum(near.lower, centre - reach),
            np.minimum(near.upper, centre + reach),
        )
        outcome = self._solver.solve(replace(near, lower=lower, upper=upper), self._controls)
        return self._without_cost(self._checked(outcome))

    def _add(self, row: Floats, least: float) -> None:
        self._matrix = self._matrix.with_rows(row[None, :], np.array([least]), np.array([np.inf]))

    @staticmethod
    def _checked(outcome: Outcome) -> Outcome:
        if outcome.status in ("time_limit", "unbounded"):
            raise Interrupted(outcome.status)
        return outcome

    @staticmethod
    def _without_cost(outcome: Outcome) -> Outcome:
        return outcome if outcome.x is None else replace(outcome, x=outcome.x[:-1])
