"""The subproblem: the operation as one warm-started LP, for given values of the linking columns."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gdpbench.matrix import Ending, Floats, Mask, Matrix, activity_range
from gdpbench.solvers import Backend
from gdpbench.solvers.base import Controls, WarmLp
from gdpbench.strategies.decomposition.reduce import reduce

_NO_SLACK = 2e-7
_LONG_ROW = 1000
_SESSIONS = 2
_FIRST_PENALTY = 100.0
"""Times the largest cost."""


class Interrupted(Exception):
    """An LP ended with no optimum."""

    def __init__(self, status: Ending) -> None:
        super().__init__(status)
        self.status = status


@dataclass(frozen=True)
class Cut:
    """The operation costs at least `value + slope @ (z - at)`, for every z."""

    at: Floats
    value: float
    slope: Floats
    solution: Floats | None
    """The LP's solution, if it needs no slack."""


class Operation:
    """Rows that can fail get a penalised slack, so every design has a cost and a cut.

    The penalised cost never exceeds the true one, which keeps the cuts valid for any penalty.
    A row that only limits one column by the design is passed to the solver as a bound.
    """

    def __init__(self, matrix: Matrix, linking: Mask, solver: Backend, controls: Controls) -> None:
        self._solver, self._controls = solver, replace(controls, verbose=False)
        self._reduced = reduce(matrix.relaxed(), linking)
        m, links = self._reduced.matrix, self._reduced.protected
        self.lower, self.upper = m.lower[links], m.upper[links]
        """What the operation demands of the linking columns' bounds."""
        self._link_cost = m.cost[links]
        own, by_design = m.part(np.arange(m.height), ~links), m.a[:, links]
        least, most = activity_range(by_design, self.lower, self.upper)
        at_rest = own.a @ np.clip(0, own.lower, own.upper)
        short, over = at_rest + least < own.row_lower, at_rest + most > own.row_upper
        is_bound = (np.diff(own.a.indptr) == 1) & ~short & ~over
        every = np.arange(own.width)
        self._limits, self._limit_links = own.part(is_bound, every), by_design[is_bound]
        self._row_links = by_design[~is_bound]
        unit = sparse.eye_array(int((~is_bound).sum()), format="csc")
        slack = sparse.hstack([unit[:, short[~is_bound]], -unit[:, over[~is_bound]]])
        self._lp = own.part(~is_bound, every).with_columns(slack, 0, 0, np.inf)
        self._is_slack = np.arange(self._lp.width) >= own.width
        self.penalty = _FIRST_PENALTY * (abs(own.cost).max(initial=0) or 1.0)
        self._sessions: dict[tuple[bool, bytes], WarmLp] = {}
        has_totals = np.diff(self._lp.a.indptr).max(initial=0) > _LONG_ROW
        self._switches = matrix.integer[linking] & has_totals

    def cost(self, z: Floats) -> Cut:
        cut = self._solve(z, np.where(self._is_slack, self.penalty, self._lp.cost), priced=True)
        value = cut.value + self._lp.offset + float(self._link_cost @ z)
        return replace(cut, value=value, slope=cut.slope + self._link_cost)

    def shortfall(self, z: Floats) -> Cut:
        """The least slack that the design needs. A feasible design has this cut at zero or less."""
        return self._solve(z, self._is_slack.astype(float), priced=False)

    def expand(self, cut: Cut) -> Floats:
        """A solution in the columns of the matrix that was given."""
        assert cut.solution is not None
        links = self._reduced.protected
        x = np.empty(len(links))
        x[links], x[~links] = cut.at, cut.solution[~self._is_slack]
        return self._reduced.expand(x)

    def _session(self, lp: Matrix, key: tuple[bool, bytes]) -> WarmLp:
        """A switch that reprices a long row costs a warm start more than a fresh one."""
        session = self._sessions.pop(key, None) or self._solver.warm_lp(lp, self._controls)
        self._sessions = dict([*self._sessions.items(), (key, session)][-_SESSIONS:])
        return session

    def _solve(self, z: Floats, cost: Floats, priced: bool) -> Cut:
        lp, limits, shift = self._lp, self._limits, self._row_links @ z
        columns, factors = limits.a.indices, limits.a.data
        ends = (np.array([limits.row_lower, limits.row_upper]) - self._limit_links @ z) / factors
        floor, ceiling = ends.min(axis=0), ends.max(axis=0)
        lower, upper = lp.lower.copy(), lp.upper.copy()
        np.maximum.at(lower, columns, floor)
        np.minimum.at(upper, columns, ceiling)
        lp = replace(
            lp,
            cost=cost,
            lower=np.minimum(lower, upper),
            upper=upper,
            row_lower=lp.row_lower - shift,
            row_upper=lp.row_upper - shift,
        )
        if lp.width == 0:
            return Cut(z, 0.0, np.zeros(len(z)), np.empty(0))
        solved = self._session(lp, (priced, z[self._switches].round().tobytes())).solve(lp)
        if solved.status != "optimal":
            raise Interrupted(solved.status)
        # A column's reduced cost is the dual of one row whose bound holds it.
        reduced = (cost - solved.duals @ lp.a)[columns]
        holds = np.where(reduced < 0, ceiling <= upper[columns], floor >= lower[columns])
        holding = np.flatnonzero(holds & np.isfinite(np.where(reduced < 0, ceiling, floor)))
        holding = holding[np.unique(columns[holding], return_index=True)[1]]
        limit_duals = np.zeros(limits.height)
        limit_duals[holding] = reduced[holding] / factors[holding]
        slope = -(solved.duals @ self._row_links + limit_duals @ self._limit_links)
        feasible = solved.x[self._is_slack].max(initial=0) <= _NO_SLACK
        return Cut(z, float(cost @ solved.x), slope, solved.x if feasible else None)
