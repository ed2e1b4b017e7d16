"""The master problem: the design, and one column for the cost of operating it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy import sparse

from gdpbench.matrix import Floats, Mask, Matrix, Outcome
from gdpbench.record import contradicts
from gdpbench.searches.benders.operation import Cut, Interrupted
from gdpbench.solvers import Backend
from gdpbench.solvers.base import Controls
from gdpbench.solvers.scaling import Scaling
from gdpbench.units import power_of_two

_LARGEST_TERM = 1e5
"""A cut is scaled down to this size. Near 1e9, its rounding alone would exceed the tolerance."""
_COST_IN_UNITS = 1e4
_FAINTEST = 2.0**-20
"""The least coefficient that a scaled cut leaves to the cost column."""
_FLAT = 1e-8
"""A slope below this, in a scaled cut, is traded for a lower side."""


class Stalled(Exception):
    """The cuts no longer move the master, or its answers cannot be trusted."""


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
        self._controls = replace(self._controls, node_limit=None, warn=lambda _: None)
        self._matrix = design.with_columns(sparse.csr_array((design.height, 1)), 1, -np.inf, np.inf)
        self._row_sizes = [1.0] * design.height
        self._least_cost = np.inf
        self._points: list[Floats] = []
        """The designs that it has proposed."""

    def add_cut(self, cut: Cut, on_cost: bool = True) -> None:
        """cost ≥ the cut or, for a cut on the shortfall, 0 ≥ the cut."""
        size = abs(cut.value) + float(abs(cut.slope) @ np.maximum(abs(cut.at), 1))
        size = max(size / _LARGEST_TERM, 1.0)
        lower, upper = self.design.lower[self.linking], self.design.upper[self.linking]
        reach = np.maximum(upper - cut.at, cut.at - lower)
        flat = (abs(cut.slope) < _FLAT * size) & (reach < _LARGEST_TERM)
        slope, value = cut.slope * ~flat, cut.value - float(abs(cut.slope[flat]) @ reach[flat])
        row = np.zeros(self._matrix.width)
        row[:-1][self.linking], row[-1] = -slope, on_cost
        self._add(row, value - float(slope @ cut.at), size)
        if on_cost:
            self._least_cost = min(self._least_cost, size * _LARGEST_TERM)

    def exclude(self, y: Floats) -> None:
        """Some binary must differ from its value in this design."""
        signs = np.where(self.design.binary, np.where(y > 0.5, -1.0, 1.0), 0.0)
        self._add(np.append(signs, 0), 1 - (signs < 0).sum(), 1.0)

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
        return _checked(self._solver.solve(idle, replace(self._controls, presolve=True))).x

    def solve(
        self, integer: Mask, tolerance: float = 0.0, doubt_from: float | None = None
    ) -> Outcome:
        """The design that the cuts so far make look best, and a bound on all designs.

        A bound from `doubt_from` on would end the search, so a second solve must agree with it.
        """
        matrix = replace(self._matrix, integer=np.append(integer, False))
        least = self._controls.absolute_gap / 10
        controls = replace(self._controls, absolute_gap=max(tolerance, least))
        answers = [self._solve(matrix, controls)]
        is_final = doubt_from is not None and answers[0].bound >= doubt_from
        if is_final or self._is_contradicted(answers[0], matrix):
            answers.append(self._solve(matrix, replace(controls, presolve=not controls.presolve)))
        for answer in answers:
            if not self._is_contradicted(answer, matrix):
                return answer
        raise Stalled

    def solve_near(self, centre: Floats, radius: Floats, integer: Mask, y: Floats) -> Outcome:
        """The best design with the integers of `y`, whose links lie in a box around `centre`."""
        near = self._matrix.fixing(np.append(integer, False), np.append(y, 0)).relaxed()
        boxed = np.flatnonzero(self.linking & ~integer)
        near.lower[boxed] = np.maximum(near.lower, np.append(centre - radius, 0))[boxed]
        near.upper[boxed] = np.minimum(near.upper, np.append(centre + radius, 0))[boxed]
        return self._solve(near, self._controls)

    def completed(self, y: Floats) -> Floats | None:
        """The cheapest integer design with the links of `y`."""
        same = self.design.fixing(self.linking, y)
        x = self._solver.solve(same, replace(self._controls, presolve=True)).x
        return None if x is None else np.where(self.linking, y, self.design.rounded(x))

    def allows_integers_of(self, y: Floats, lower: Floats, upper: Floats) -> bool:
        """Whether these bounds leave room for a design with the integers of `y`, cuts aside."""
        same = replace(self.design, lower=lower, upper=upper).fixing(self.design.integer, y)
        return self._solver.solve(same, self._controls).status != "infeasible"

    def _add(self, row: Floats, least: float, size: float) -> None:
        self._matrix = self._matrix.with_rows(row[None, :], np.array([least]), np.array([np.inf]))
        self._row_sizes.append(size)

    def _solve(self, matrix: Matrix, controls: Controls) -> Outcome:
        """An answer without the cost column. If there is no design, its bound is infinite."""
        columns = np.ones(matrix.width)
        if np.isfinite(self._least_cost):
            columns[-1] = self._least_cost / _COST_IN_UNITS
        rows = np.minimum(self._row_sizes, columns[-1] / _FAINTEST)
        scaling = Scaling(power_of_two(columns), power_of_two(rows))
        scaled = self._solver.solve(scaling.apply(matrix), scaling.controls(controls))
        outcome = scaling.undo(_checked(scaled))
        if outcome.x is None:
            return replace(outcome, bound=np.inf)
        self._points.append(outcome.x[:-1])
        return replace(outcome, x=outcome.x[:-1])

    def _is_contradicted(self, answer: Outcome, matrix: Matrix) -> bool:
        """Whether a design in hand satisfies this master, and costs less than the bound."""
        if not self._points:
            return False
        y = np.array(self._points)
        y = np.where(matrix.integer[:-1], y.round(), y).clip(matrix.lower[:-1], matrix.upper[:-1])
        a, is_cut = matrix.a[:, :-1], matrix.a[:, [-1]].toarray()[:, 0] != 0
        below, above = matrix.row_lower - y @ a.T, y @ a.T - matrix.row_upper
        holds = (np.maximum(below, above)[:, ~is_cut] <= 1e-9).all(axis=1)
        holds &= (y >= matrix.lower[:-1]).all(axis=1)
        holds &= (y == y.round())[:, matrix.integer[:-1]].all(axis=1)
        costs = y @ matrix.cost[:-1] + matrix.offset + below[:, is_cut].max(axis=1, initial=-np.inf)
        best = float(costs[holds].min(initial=np.inf))
        return best < np.inf and contradicts(answer.bound, best, self._controls.absolute_gap)


def _checked(outcome: Outcome) -> Outcome:
    if outcome.status in ("time_limit", "unbounded"):
        raise Interrupted(outcome.status)
    return outcome
