"""The master problem: the design, and one column for the cost of operating it."""

from collections.abc import Iterator
from contextlib import contextmanager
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
        self.switches = design.integer & linking
        """Integers that the operation depends on, such as a tariff. They are never relaxed."""
        self._solver = solver
        # Presolve doubles a compact master's time, but it is what tames a large M.
        has_large_m = bool(abs(design.a.data).max(initial=0) > 1e6)
        self._controls = replace(
            controls, gap=0.0, verbose=False, small=True, threads=1, presolve=has_large_m
        )
        self._matrix = design.with_columns(sparse.csr_array((design.height, 1)), 1, -np.inf, np.inf)

    def add_cut(self, cut: Cut, on_cost: bool = True) -> None:
        """cost ≥ the cut or, for a cut on the shortfall, 0 ≥ the cut."""
        row = np.zeros(self._matrix.width)
        row[:-1][self.linking], row[-1] = -cut.slope, on_cost
        self._add(row, cut.value - float(cut.slope @ cut.at))

    def exclude(self, y: Floats) -> None:
        """Some binary must differ from its value in this design."""
        signs = np.where(self.design.binary, np.where(y > 0.5, -1.0, 1.0), 0.0)
        self._add(np.append(signs, 0), 1 - (signs < 0).sum())

    @contextmanager
    def within(self, lower: Floats, upper: Floats) -> Iterator[None]:
        """Narrow the design's bounds for a while. The cuts found meanwhile stay."""
        whole = self._matrix
        self._matrix = replace(
            whole, lower=np.append(lower, -np.inf), upper=np.append(upper, np.inf)
        )
        try:
            yield
        finally:
            self._matrix = replace(self._matrix, lower=whole.lower, upper=whole.upper)

    def any_design(self) -> Floats | None:
        """A design to start from, whatever it costs."""
        idle = replace(self.design, cost=np.zeros(self.design.width), integer=self.switches)
        return self._checked(self._solver.solve(idle, self._controls)).x

    def solve(self, integer: Mask, tolerance: float = 0.0) -> Outcome:
        """The design that the cuts so far make look best, and a bound on all designs."""
        matrix = replace(self._matrix, integer=np.append(integer, False))
        controls = replace(self._controls, absolute_gap=max(tolerance, 1e-7))
        return self._without_cost(self._checked(self._solver.solve(matrix, controls)))

    def solve_near(self, centre: Floats, radius: Floats, integer: Mask, y: Floats) -> Outcome:
        """The best design with the integers of `y`, whose links lie in a box around `centre`."""
        near = self._matrix.fixing(np.append(integer, False), np.append(y, 0)).relaxed()
        boxed = np.flatnonzero(self.linking & ~integer)
        near.lower[boxed] = np.maximum(near.lower, np.append(centre - radius, 0))[boxed]
        near.upper[boxed] = np.minimum(near.upper, np.append(centre + radius, 0))[boxed]
        return self._without_cost(self._checked(self._solver.solve(near, self._controls)))

    def allows_integers_of(self, y: Floats, lower: Floats, upper: Floats) -> bool:
        """Whether these bounds leave room for a design with the integers of `y`, cuts aside."""
        same = replace(self.design, lower=lower, upper=upper).fixing(self.design.integer, y)
        return self._solver.solve(same, self._controls).status != "infeasible"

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
