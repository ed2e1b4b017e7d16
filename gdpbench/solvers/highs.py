"""HiGHS, through highspy."""

from collections.abc import Callable
from functools import partial
from typing import Any

import highspy
import numpy as np

from gdpbench.errors import Unsupported
from gdpbench.matrix import Ending, Floats, Matrix, Outcome
from gdpbench.solvers.base import Controls, LpSolution, Monitor, SolverFailure, changed
from gdpbench.solvers.calls import Call
from gdpbench.solvers.highs_options import objection, option_kinds, set_options
from gdpbench.solvers.ranges import check_coefficients, check_vectors

__all__ = ["objection", "option_kinds", "solve", "warm_lp"]

_Status = highspy.HighsModelStatus
_ENDINGS: dict[Any, Ending] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "unbounded",
    _Status.kTimeLimit: "time_limit",
    _Status.kSolutionLimit: "time_limit",
}
_DROPPED_BY_DEFAULT, _ALWAYS_DROPPED, _REFUSED = 1e-9, 1e-12, 1e15
_FOR_SMALL_PROGRAMS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


def solve(
    matrix: Matrix, controls: Controls, start: Floats | None, monitor: Monitor | None
) -> Outcome:
    with Call("HiGHS") as call:
        highs = _open(matrix, controls)
        if controls.interior_point:
            highs.cbIpmInterrupt += lambda event: event.interrupt(call.interruption is not None)
        if is_mip := bool(matrix.integer.any()):
            if start is not None:
                highs.setSolution(matrix.width, np.arange(matrix.width, dtype=np.int32), start)
            if monitor is not None:
                _report(highs, call, monitor)
        return _outcome(highs, _run(highs, call, controls, is_mip), is_mip)


def _report(highs: Any, call: Call, monitor: Monitor) -> None:
    highs.cbMipImprovingSolution += call.guard(
        lambda event: monitor.offer(np.array(event.data_out.mip_solution))
    )
    highs.cbMipInterrupt += call.guard(lambda event: monitor.prove(event.data_out.mip_dual_bound))


def _outcome(highs: Any, status: Ending, has_integers: bool) -> Outcome:
    if status in ("infeasible", "unbounded"):
        return Outcome(status)
    info = highs.getInfo()
    x, objective = None, np.inf
    if status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible:
        x, objective = np.array(highs.getSolution().col_value), info.objective_function_value
    if has_integers:
        return Outcome(status, x, objective, info.mip_dual_bound, max(info.mip_node_count, 0))
    return Outcome(status, x, objective, objective if status == "optimal" else -np.inf, 0)


class warm_lp:
    def __init__(self, matrix: Matrix, controls: Controls) -> None:
        with Call("HiGHS"):
            self._highs, self._matrix, self._controls = _open(matrix, controls), matrix, controls
        # Exact steepest-edge weights are computed anew for each start from a basis.
        set_options(self._highs, **{"simplex_dual_edge_weight_strategy": 1, **controls.options})

    def solve(self, matrix: Matrix) -> LpSolution:
        check_vectors("HiGHS", matrix)
        with Call("HiGHS") as call:
            return self._solve(matrix, call)

    def _solve(self, matrix: Matrix, call: Call) -> LpSolution:
        highs = self._highs
        costs, columns, rows = changed(self._matrix, matrix)
        highs.changeColsCost(len(costs), costs, matrix.cost[costs])
        highs.changeColsBounds(len(columns), columns, matrix.lower[columns], matrix.upper[columns])
        highs.changeRowsBounds(len(rows), rows, matrix.row_lower[rows], matrix.row_upper[rows])
        self._matrix = matrix
        status = _run(highs, call, self._controls, is_mip=False)
        if status != "optimal":
            return LpSolution.without_values(status)
        solution, restore = highs.getSolution(), partial(highs.setBasis, highs.getBasis())
        x, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return LpSolution(status, x, duals, restore)


def _open(matrix: Matrix, controls: Controls) -> Any:
    if matrix.switch is not None:
        raise Unsupported("HiGHS has no indicator constraints")
    check_vectors("HiGHS", matrix)
    smallest = check_coefficients("HiGHS", matrix, _ALWAYS_DROPPED, _REFUSED)
    highs = highspy.Highs()
    set_options(
        highs,
        output_flag=controls.verbose,
        threads=controls.threads,
        random_seed=controls.seed,
        presolve="choose" if controls.presolve else "off",
        mip_rel_gap=controls.gap,
        mip_abs_gap=controls.absolute_gap,
        **(_FOR_SMALL_PROGRAMS if controls.small else {}),
    )
    if smallest <= _DROPPED_BY_DEFAULT:  # Only then, since the threshold also steers the search.
        set_options(highs, small_matrix_value=_ALWAYS_DROPPED)
    if controls.interior_point:
        set_options(highs, **{"mip_lp_solver" if matrix.integer.any() else "solver": "hipo"})
    if controls.node_limit is not None:
        set_options(highs, mip_max_nodes=controls.node_limit)
    set_options(highs, **controls.options)
    a = matrix.a.tocsc()
    status = highs.passModel(
        matrix.width, matrix.height, a.nnz, int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize), matrix.offset, matrix.cost, matrix.lower, matrix.upper,
        matrix.row_lower, matrix.row_upper, a.indptr.astype(np.int32), a.indices.astype(np.int32),
        a.data, matrix.integer.astype(np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise SolverFailure("HiGHS refuses the model")
    return highs


def _run(highs: Any, call: Call, controls: Controls, is_mip: bool) -> Ending:
    for remedy in (_nothing, _new_thread_pool, _no_presolve):
        work = partial(_attempt, highs, remedy, controls, is_mip)
        # A callback that could stop the simplex method would cost time at every pivot.
        call.run(work, stop=partial(set_options, highs, time_limit=0.0), patience=1)
        status = highs.getModelStatus()
        if status in _ENDINGS:
            return _ENDINGS[status]
        if status == _Status.kMemoryLimit:
            raise MemoryError("HiGHS ran out of memory")
    raise SolverFailure(f"HiGHS ended with '{highs.modelStatusToString(status)}'")


def _attempt(highs: Any, remedy: Callable[[Any], None], controls: Controls, is_mip: bool) -> None:
    remedy(highs)
    # The clock of a reused object runs on from its last solve of an LP, but not of a MIP.
    set_options(highs, time_limit=(0 if is_mip else highs.getRunTime()) + controls.seconds_left)
    highs.run()


def _nothing(highs: Any) -> None:
    """The first try needs no remedy."""


def _new_thread_pool(highs: Any) -> None:
    """HiGHS refuses to run where an earlier solve started a pool of another size."""
    highspy.Highs.resetGlobalScheduler(True)
    highs.clearSolver()


def _no_presolve(highs: Any) -> None:
    highs.clearSolver()
    set_options(highs, presolve="off")
