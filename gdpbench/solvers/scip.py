"""SCIP, through pyscipopt."""

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from gdpbench.errors import Unsupported
from gdpbench.matrix import NONE, Ending, Floats, Matrix, Outcome, Sparse
from gdpbench.solvers.base import Controls, LpSolution, Monitor, SolverFailure, changed
from gdpbench.solvers.calls import Call
from gdpbench.solvers.ranges import check_coefficients, check_vectors
from gdpbench.solvers.scip_options import objection, option_kinds

__all__ = ["objection", "option_kinds", "solve", "warm_lp"]

_ENDINGS: dict[str, Ending] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
    "timelimit": "time_limit",
    "nodelimit": "time_limit",
    "totalnodelimit": "time_limit",
    "stallnodelimit": "time_limit",
    "sollimit": "time_limit",
    "bestsollimit": "time_limit",
}
_DROPPED_BY_DEFAULT, _ALWAYS_DROPPED = 1e-9, 1e-12
_PIVOTS_AT_A_TIME = 2000


def solve(
    matrix: Matrix, controls: Controls, start: Floats | None, monitor: Monitor | None
) -> Outcome:
    if controls.interior_point:
        raise Unsupported("SCIP's LP solver has no interior-point method")
    with Call("SCIP") as call:
        return _solve(matrix, controls, start, monitor, call)


def _solve(
    matrix: Matrix, controls: Controls, start: Floats | None, monitor: Monitor | None, call: Call
) -> Outcome:
    check_vectors("SCIP", matrix)
    model = pyscipopt.Model()
    model.hideOutput(not controls.verbose)
    if check_coefficients("SCIP", matrix, _ALWAYS_DROPPED) <= _DROPPED_BY_DEFAULT:
        model.setParam("numerics/epsilon", _ALWAYS_DROPPED)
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
            call.guard(lambda *_: monitor.offer(best())),
            [SCIP_EVENTTYPE.BESTSOLFOUND],
            name="offer",
        )
        model.attachEventHandlerCallback(
            call.guard(lambda *_: monitor.prove(bound())), [SCIP_EVENTTYPE.NODESOLVED], name="prove"
        )
    if not controls.presolve:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
    if controls.small:
        model.setSeparating(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "misc/catchctrlc": False,
            # Relative to the smaller of objective and bound, so never laxer than `within_gap`.
            "limits/gap": controls.gap,
            "limits/absgap": controls.absolute_gap,
            "limits/time": controls.seconds_left,
            "limits/nodes": -1 if controls.node_limit is None else controls.node_limit,
            "randomization/randomseedshift": controls.seed,
            # SCIP's tolerance is relative to a row's size; at its default, verification may fail.
            "numerics/feastol": 1e-8,
            **controls.options,
        }
    )
    call.run(model.optimizeNogil, stop=model.interruptSolve, patience=1)
    if model.getStatus() == "memlimit":
        raise MemoryError("SCIP reached its memory limit")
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
        check_vectors("SCIP", matrix)
        check_coefficients("SCIP", matrix, _ALWAYS_DROPPED)
        with Call("SCIP"):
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
        check_vectors("SCIP", matrix)
        with Call("SCIP"):
            self._change(matrix)
            return self._run()

    def _change(self, matrix: Matrix) -> None:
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

    def _run(self) -> LpSolution:
        """In stretches, between which Python takes Ctrl-C: nothing else can stop this solver."""
        lp, pivots = self._lp, _PIVOTS_AT_A_TIME
        while seconds := self._controls.seconds_left:
            lp.setRealParam(pyscipopt.SCIP_LPPARAM.LPTILIM, seconds)
            lp.setIntParam(pyscipopt.SCIP_LPPARAM.LPITLIM, pivots)
            lp.solve()
            if lp.isOptimal():
                return LpSolution("optimal", np.array(lp.getPrimal()), np.array(lp.getDual()))
            if lp.getNIterations() < pivots and self._controls.seconds_left:
                has_ray = lp.getDualRay() is not None
                return LpSolution.without_values("infeasible" if has_ray else "unbounded")
            pivots += pivots // 20  # Stretches of one length could go round in a circle.
        return LpSolution.without_values("time_limit")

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
