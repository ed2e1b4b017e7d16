"""HiGHS, through highspy."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from gdpbench.errors import Unsupported
from gdpbench.matrix import Ending, Floats, Matrix, Outcome
from gdpbench.solvers.base import Controls, LpSolution, Monitor, SolverFailure, changed

_Status = highspy.HighsModelStatus
_ENDINGS: dict[Any, Ending] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "unbounded",
    _Status.kTimeLimit: "time_limit",
    _Status.kSolutionLimit: "time_limit",
}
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
    highs = _open(matrix, controls)
    has_integers = bool(matrix.integer.any())
    if start is not None and has_integers:
        highs.setSolution(matrix.width, np.arange(matrix.width, dtype=np.int32), start)
    if monitor is not None and has_integers:
        highs.cbMipImprovingSolution += lambda e: monitor.offer(np.array(e.data_out.mip_solution))
        highs.cbMipInterrupt += lambda e: monitor.prove(e.data_out.mip_dual_bound)
    status = _run(highs, controls)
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
        self._highs, self._matrix, self._controls = _open(matrix, controls), matrix, controls
        # Exact steepest-edge weights are computed anew for each start from a basis.
        _set(self._highs, simplex_dual_edge_weight_strategy=1)

    def solve(self, matrix: Matrix) -> LpSolution:
        highs = self._highs
        costs, columns, rows = changed(self._matrix, matrix)
        highs.changeColsCost(len(costs), costs, matrix.cost[costs])
        highs.changeColsBounds(len(columns), columns, matrix.lower[columns], matrix.upper[columns])
        highs.changeRowsBounds(len(rows), rows, matrix.row_lower[rows], matrix.row_upper[rows])
        self._matrix = matrix
        status = _run(highs, self._controls)
        if status != "optimal":
            return LpSolution.without_values(status)
        solution, restore = highs.getSolution(), partial(highs.setBasis, highs.getBasis())
        x, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return LpSolution(status, x, duals, restore)


def write(matrix: Matrix, sense: int, columns: list[str], rows: list[str], path: Path) -> None:
    """Write MPS or LP, by the suffix, in the model's own sense."""
    highs = _open(
        replace(matrix, cost=sense * matrix.cost, offset=sense * matrix.offset), Controls()
    )
    highs.changeObjectiveSense(highspy.ObjSense(sense))
    lp = highs.getLp()
    lp.col_names_, lp.row_names_ = columns, rows
    highs.passModel(lp)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("HiGHS could not write it")


def _open(matrix: Matrix, controls: Controls) -> Any:
    if matrix.switch is not None:
        raise Unsupported("HiGHS has no indicator constraints")
    highs = highspy.Highs()
    _set(
        highs,
        output_flag=controls.verbose,
        threads=controls.threads,
        random_seed=controls.seed,
        presolve="choose" if controls.presolve else "off",
        mip_rel_gap=controls.gap,
        mip_abs_gap=controls.absolute_gap,
        **(_FOR_SMALL_PROGRAMS if controls.small else {}),
    )
    if controls.interior_point:
        _set(highs, **{"mip_lp_solver" if matrix.integer.any() else "solver": "ipm"})
    if controls.node_limit is not None:
        _set(highs, mip_max_nodes=controls.node_limit)
    a = matrix.a.tocsc()
    status = highs.passModel(
        matrix.width, matrix.height, a.nnz, int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize), matrix.offset, matrix.cost, matrix.lower, matrix.upper,
        matrix.row_lower, matrix.row_upper, a.indptr.astype(np.int32), a.indices.astype(np.int32),
        a.data, matrix.integer.astype(np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        largest = abs(a.data).max(initial=0)
        raise Unsupported(f"HiGHS refuses the model; its largest coefficient is {largest:g}")
    return highs


def _set(highs: Any, **options: object) -> None:
    for name, setting in options.items():
        if highs.setOptionValue(name, setting) != highspy.HighsStatus.kOk:
            raise SolverFailure(f"HiGHS refuses the option {name} = {setting}")


def _run(highs: Any, controls: Controls) -> Ending:
    for remedy in (_nothing, _new_thread_pool, _no_presolve):
        remedy(highs)
        # The clock of a reused object runs on from its last solve.
        _set(highs, time_limit=highs.getRunTime() + controls.seconds_left)
        highs.run()
        if highs.getModelStatus() in _ENDINGS:
            return _ENDINGS[highs.getModelStatus()]
    raise SolverFailure(f"HiGHS ended with '{highs.modelStatusToString(highs.getModelStatus())}'")


def _nothing(highs: Any) -> None:
    """The first try needs no remedy."""


def _new_thread_pool(highs: Any) -> None:
    """HiGHS refuses to run where an earlier solve started a pool of another size."""
    highspy.Highs.resetGlobalScheduler(True)
    highs.clearSolver()


def _no_presolve(highs: Any) -> None:
    highs.clearSolver()
    _set(highs, presolve="off")
