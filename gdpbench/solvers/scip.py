"""SCIP, through pyscipopt."""

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from gdpbench.errors import Unsupported
from gdpbench.matrix import NONE, Ending, Floats, Matrix, Outcome, Sparse
from gdpbench.solvers.base import Controls, LpSolution, Monitor, SolverFailure, changed

_ENDINGS: dict[str, Ending] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
    "timelimit": "time_limit",
    "nodelimit": "time_limit",
}


def solve(
    matrix: Matrix, controls: Controls, start: Floats | None, monitor: Monitor | None
) -> Outcome:
    if controls.interior_point:
        raise Unsupported("SCIP's LP solver has no interior-point method")
    model = pyscipopt.Model()
    model.hideOutput(not controls.verbose)
    x = _add_columns(model, matrix)
    _add_rows(model, x, matrix)
    if start is not None:
        given = model.createSol()
        for variable, value in zip(x, start.tolist(), strict=True):
            model.setSolVal(given, variable, value)
        model.addSol(given)

    def best() -> Floats:
        solution = model.getBestSol()
        return np.array([model.getSolVal(solution, variable) for variable in x])

    def bound() -> float:
        value = model.getDualbound()
        return -np.inf if model.isInfinity(abs(value)) else float(value)

    if monitor is not None:
        model.attachEventHandlerCallback(
            lambda *_: monitor.offer(best()), [SCIP_EVENTTYPE.BESTSOLFOUND], name="offer"
        )
        model.attachEventHandlerCallback(
            lambda *_: monitor.prove(bound()), [SCIP_EVENTTYPE.NODESOLVED], name="prove"
        )
    if not controls.presolve:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
    if controls.small:
        model.setSeparating(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "limits/gap": controls.gap,
            "limits/absgap": controls.absolute_gap,
            "limits/time": controls.seconds_left,
            "limits/nodes": -1 if controls.node_limit is None else controls.node_limit,
            "randomization/randomseedshift": controls.seed,
            # SCIP's tolerance is relative to a row's size; at its default, verification may fail.
            "numerics/feastol": 1e-8,
        }
    )
    model.optimize()
    if model.getStatus() not in _ENDINGS:
        raise SolverFailure(f"SCIP ended with '{model.getStatus()}'")
    status = _ENDINGS[model.getStatus()]
    if status in ("infeasible", "unbounded"):
        return Outcome(status)
    values, objective = (best(), model.getObjVal()) if model.getNSols() else (None, np.inf)
    return Outcome(status, values, objective, bound(), model.getNTotalNodes())


class warm_lp:
    """SCIP's own LP solver, without SCIP around it."""

    def __init__(self, matrix: Matrix, controls: Controls) -> None:
        self._lp, self._matrix, self._controls = pyscipopt.LP(), matrix, controls
        self._lp.addCols(
            [[] for _ in range(matrix.width)],
            matrix.cost.tolist(),
            self._clip(matrix.lower),
            self._clip(matrix.upper),
        )
        rows = _entries(matrix.a)
        self._lp.addRows(rows, self._clip(matrix.row_lower), self._clip(matrix.row_upper))

    def solve(self, matrix: Matrix) -> LpSolution:
        lp = self._lp
        costs, columns, rows = changed(self._matrix, matrix)
        for column in costs.tolist():
            lp.chgObj(column, matrix.cost[column])
        for change, places, lower, upper in (
            (lp.chgBound, columns, matrix.lower, matrix.upper),
            (lp.chgSide, rows, matrix.row_lower, matrix.row_upper),
        ):
            sides = self._clip(lower[places]), self._clip(upper[places])
            for place, low, high in zip(places.tolist(), *sides, strict=True):
                change(place, low, high)
        self._matrix = matrix
        if self._controls.seconds_left > 0:
            lp.setRealParam(pyscipopt.SCIP_LPPARAM.LPTILIM, self._controls.seconds_left)
            lp.solve()
            if lp.isOptimal():
                return LpSolution("optimal", np.array(lp.getPrimal()), np.array(lp.getDual()))
        if self._controls.seconds_left == 0:
            return LpSolution.without_values("time_limit")
        return LpSolution.without_values("unbounded" if lp.getDualRay() is None else "infeasible")

    def _clip(self, values: Floats) -> list[float]:
        return list(np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist())


def _entries(a: Sparse) -> list[list[tuple[int, float]]]:
    pairs, starts = list(zip(a.indices.tolist(), a.data.tolist(), strict=True)), a.indptr.tolist()
    return [pairs[starts[row] : starts[row + 1]] for row in range(a.shape[0])]


def _add_columns(model: Any, matrix: Matrix) -> list[Any]:
    kinds = np.where(matrix.binary, "B", np.where(matrix.integer, "I", "C"))
    model.addObjoffset(matrix.offset)
    return [
        model.addVar(vtype=str(kind), lb=_side(low), ub=_side(high), obj=cost)
        for kind, low, high, cost in zip(
            kinds, matrix.lower, matrix.upper, matrix.cost, strict=True
        )
    ]


def _add_rows(model: Any, x: list[Any], matrix: Matrix) -> None:
    for row, entries in enumerate(_entries(matrix.a)):
        body = pyscipopt.quicksum(factor * x[column] for column, factor in entries)
        low, high = _side(matrix.row_lower[row]), _side(matrix.row_upper[row])
        if matrix.switch is None or matrix.switch[row] == NONE:
            if low is not None or high is not None:
                model.addCons(pyscipopt.ExprCons(body, lhs=low, rhs=high))
            continue
        if high is not None:
            model.addConsIndicator(body <= high, binvar=x[matrix.switch[row]])
        if low is not None:
            model.addConsIndicator(-body <= -low, binvar=x[matrix.switch[row]])


def _side(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
