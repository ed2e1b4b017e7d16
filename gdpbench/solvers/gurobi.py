"""Gurobi, through gurobipy."""

from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from gdpbench.errors import Unsupported
from gdpbench.matrix import NONE, Ending, Floats, Matrix, Outcome
from gdpbench.solvers.base import Controls, LpSolution, Monitor, SolverFailure

_ENDINGS: dict[int, Ending] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "unbounded",
    GRB.TIME_LIMIT: "time_limit",
    GRB.NODE_LIMIT: "time_limit",
}
_LICENCE_ERRORS = (GRB.Error.SIZE_LIMIT_EXCEEDED, GRB.Error.NO_LICENSE)


def solve(
    matrix: Matrix, controls: Controls, start: Floats | None, monitor: Monitor | None
) -> Outcome:
    with _environment(controls) as env, gurobipy.Model(env=env) as model:
        x = _add_columns(model, matrix)
        _add_rows(model, x, matrix)
        if start is not None:
            x.Start = start

        def report(_: Any, where: int) -> None:
            if monitor is not None and where == GRB.Callback.MIPSOL:
                monitor.offer(np.array(model.cbGetSolution(x)))
            elif monitor is not None and where == GRB.Callback.MIP:
                monitor.prove(_finite(model.cbGet(GRB.Callback.MIP_OBJBND)))

        status = _run(model, controls, None if monitor is None else report)
        if status in ("infeasible", "unbounded"):
            return Outcome(status)
        values, objective = (np.array(x.X), model.ObjVal) if model.SolCount else (None, np.inf)
        if model.IsMIP:
            return Outcome(status, values, objective, _finite(model.ObjBound), int(model.NodeCount))
        return Outcome(status, values, objective, objective if status == "optimal" else -np.inf, 0)


class warm_lp:
    """Gurobi has no ranged rows, so each row is an equation with a bounded activity column."""

    def __init__(self, matrix: Matrix, controls: Controls) -> None:
        self._controls = controls
        self._model = gurobipy.Model(env=_environment(controls))
        self._x = _add_columns(self._model, matrix)
        self._activity = self._model.addMVar(matrix.height)
        self._rows = self._model.addConstr(matrix.a @ self._x == self._activity)

    def solve(self, matrix: Matrix) -> LpSolution:
        self._x.Obj, self._x.LB, self._x.UB = matrix.cost, matrix.lower, matrix.upper
        self._activity.LB, self._activity.UB = matrix.row_lower, matrix.row_upper
        status = _run(self._model, self._controls, None)
        if status != "optimal":
            return LpSolution.without_values(status)
        return LpSolution(status, np.array(self._x.X), np.array(self._rows.Pi))


def _environment(controls: Controls) -> Any:
    parameters = {
        "OutputFlag": int(controls.verbose),
        "Threads": controls.threads,
        "Method": GRB.METHOD_BARRIER if controls.interior_point else GRB.METHOD_AUTO,
        "Seed": controls.seed,
        "Presolve": -1 if controls.presolve else 0,
        "MIPGap": controls.gap,
        "MIPGapAbs": controls.absolute_gap,
        "NodeLimit": GRB.INFINITY if controls.node_limit is None else controls.node_limit,
    }
    try:
        return gurobipy.Env(params=parameters)
    except gurobipy.GurobiError as error:
        raise Unsupported(f"Gurobi has no usable licence: {error}") from error


def _add_columns(model: Any, matrix: Matrix) -> Any:
    kinds = np.where(matrix.binary, "B", np.where(matrix.integer, "I", "C"))
    model.ObjCon = matrix.offset
    return model.addMVar(matrix.width, matrix.lower, matrix.upper, matrix.cost, kinds)


def _add_rows(model: Any, x: Any, matrix: Matrix) -> None:
    switch = np.full(matrix.height, NONE) if matrix.switch is None else matrix.switch
    equal = matrix.row_lower == matrix.row_upper
    for sense, side, rows in (
        (GRB.EQUAL, matrix.row_upper, equal),
        (GRB.LESS_EQUAL, matrix.row_upper, ~equal & np.isfinite(matrix.row_upper)),
        (GRB.GREATER_EQUAL, matrix.row_lower, ~equal & np.isfinite(matrix.row_lower)),
    ):
        plain, switched = rows & (switch == NONE), rows & (switch != NONE)
        if plain.any():
            model.addMConstr(matrix.a[plain], x, sense, side[plain])
        if switched.any():
            body = matrix.a[switched] @ x
            model.addGenConstrIndicator(x[switch[switched]], True, body, sense, side[switched])


def _run(model: Any, controls: Controls, callback: Any) -> Ending:
    model.Params.TimeLimit = controls.seconds_left
    try:
        model.optimize(callback)
    except gurobipy.GurobiError as error:
        if error.errno in _LICENCE_ERRORS:
            raise Unsupported(
                f"the Gurobi licence does not cover a model of {model.NumVars:,} variables and "
                f"{model.NumConstrs:,} rows (the bundled one stops at 2,000)"
            ) from error
        raise
    if model.Status not in _ENDINGS:
        raise SolverFailure(f"Gurobi ended with status {model.Status}")
    return _ENDINGS[model.Status]


def _finite(bound: float) -> float:
    return bound if abs(bound) < GRB.INFINITY else -np.inf
