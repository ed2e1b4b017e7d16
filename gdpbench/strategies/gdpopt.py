"""GDPopt's algorithms, made dependable by a subsolver of our own.

On a linear GDP their first subproblem is the whole problem under big-M, so it gives the bound.
GDPopt's own account of the result is not used: it loses the incumbent at a time limit, and calls
an unbounded or interrupted solve infeasible.
"""

import logging
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from gdpbench.gdp.compile import Compiled, compile_milp
from gdpbench.matrix import Ending, Outcome, within_gap
from gdpbench.problem import Component
from gdpbench.strategies.base import GdpAlgorithm, Task
from gdpbench.strategies.direct import direct, settle
from gdpbench.strategies.reformulation.rewrite import rewrite

_SUBSOLVER = "gdpbench_subsolver"
_QUIET = logging.getLogger(f"{__name__}.quiet")
_QUIET.propagate = False
_QUIET.addHandler(logging.NullHandler())


class _Finished(Exception):
    def __init__(self, status: Ending) -> None:
        self.status = status


class _Subsolver:
    """What GDPopt needs of a Pyomo solver."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.root: Outcome | None = None
        self.calls = 0

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def solve(self, model: Component, **_: Any) -> Any:
        task = self._task
        if task.controls.seconds_left == 0:
            raise _Finished("time_limit")
        compiled = compile_milp(model, model.gdpbench_columns)
        self.calls += 1
        if self.root is None:
            outcome = self.root = direct(compiled.matrix, task)
            if outcome.status != "optimal":
                raise _Finished(outcome.status)
        else:
            outcome = task.solver.solve(compiled.matrix, replace(task.controls, verbose=False))
            if outcome.x is not None:
                settle(compiled.matrix, outcome.x, task)
            if outcome.status == "time_limit":
                raise _Finished("time_limit")
        return self._results(compiled, outcome)

    def _results(self, compiled: Compiled, outcome: Outcome) -> Any:
        results = SolverResults()
        results.solver.status = SolverStatus.ok
        results.solver.termination_condition = TerminationCondition.infeasible
        if outcome.x is None or self.root is None:
            return results
        values = compiled.matrix.rounded(outcome.x).tolist()
        for variable, value in zip(compiled.variables, values, strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        # Nodes within the gap tie, so that GDPopt dives and does not chase the solver's noise.
        ties = within_gap(outcome.objective, self.root.bound, self._task.controls.gap)
        value = compiled.sense * (self.root.objective if ties else outcome.objective)
        results.solver.termination_condition = TerminationCondition.optimal
        results.problem.lower_bound = results.problem.upper_bound = value
        return results


class _Gdpopt(GdpAlgorithm):
    algorithm: ClassVar[str]
    options: ClassVar[dict[str, Any]]

    def prepare(self, task: Task) -> None:
        rewrite(task, ["gdpopt"] * len(task.gdp.choices))
        # GDPopt clones the model for each subproblem, and this list with it.
        task.model.gdpbench_columns = list(task.gdp.variables)

    def solve(self, task: Task) -> Outcome:
        subsolver = _Subsolver(task)
        pyo.SolverFactory.register(_SUBSOLVER, "gdpbench's solver for GDPopt")(lambda: subsolver)
        solvers = dict.fromkeys(("mip_solver", "nlp_solver", "minlp_solver"), _SUBSOLVER)
        try:
            pyo.SolverFactory(f"gdpopt.{self.algorithm}").solve(
                task.model, logger=_QUIET, **solvers, **self.options
            )
        except _Finished as finished:
            if finished.status != "time_limit":
                return Outcome(finished.status, nodes=subsolver.calls)
            return task.outcome("time_limit", subsolver.calls)
        finally:
            pyo.SolverFactory.unregister(_SUBSOLVER)
        if subsolver.root is None:
            return Outcome("infeasible", bound=-np.inf, nodes=0)
        return replace(subsolver.root, nodes=subsolver.calls)


class Lbb(_Gdpopt):
    """GDPopt's logic-based branch and bound; each node is a big-M MILP."""

    algorithm = "lbb"
    options: ClassVar[dict[str, Any]] = {}


class Loa(_Gdpopt):
    """GDPopt's logic-based outer approximation; one iteration on a linear GDP."""

    algorithm = "loa"
    options: ClassVar[dict[str, Any]] = {"init_algorithm": "no_init", "subproblem_presolve": False}


class Ric(Loa):
    """GDPopt's relaxation with integer cuts; one iteration on a linear GDP."""

    algorithm = "ric"
