"""GDPopt's algorithms, made dependable by a subsolver of our own.

On a linear GDP their first subproblem is the whole problem under big-M, so it gives the bound.
GDPopt's own account of the result is not used: it loses the incumbent at a time limit, and calls
an unbounded or interrupted solve infeasible.
"""

import logging
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from gdpbench.gdp.compile import compile_milp
from gdpbench.matrix import Ending, Outcome
from gdpbench.problem import Component
from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.reformulations.pyomo_engine.subsolver import Subsolver, loaded, registered
from gdpbench.searches.direct import direct, settle
from gdpbench.strategies.base import GdpAlgorithm, Task

_BLOCKS = (pyo.Block, Disjunct)
_QUIET = logging.getLogger(f"{__name__}.quiet")
_QUIET.propagate = False
_QUIET.addHandler(logging.NullHandler())


class _Finished(Exception):
    def __init__(self, status: Ending) -> None:
        self.status = status


class _Nodes(Subsolver):
    """Solves GDPopt's subproblems, and keeps the incumbent and the bound."""

    root: Outcome | None = None
    calls = 0

    def solve(self, model: Component, **_: Any) -> Any:
        task = self.task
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
        # Nodes within the gap tie, so that GDPopt dives and does not chase the solver's noise.
        ties = outcome.objective <= self.root.objective + task.controls.gap * abs(
            self.root.objective
        )
        return loaded(compiled, outcome.x, self.root.objective if ties else outcome.objective)


class _Gdpopt(GdpAlgorithm):
    algorithm: ClassVar[str]
    options: ClassVar[dict[str, Any]]

    def prepare(self, task: Task) -> None:
        rewrite(task, ["gdpopt"] * len(task.gdp.choices))
        # GDPopt looks into deactivated rows too, and fails on a count_if there.
        rows = partial(task.model.component_data_objects, pyo.Constraint, descend_into=_BLOCKS)
        in_force = set(map(id, rows(active=True)))
        for row in [row for row in rows() if id(row) not in in_force]:
            row.set_value(pyo.Constraint.Feasible)
        # In Pyomo 6.10, `loa` minimises whatever the sense.
        for objective in task.model.component_data_objects(pyo.Objective, active=True):
            objective.expr, objective.sense = task.gdp.sense * objective.expr, pyo.minimize
        # GDPopt clones the model for each subproblem, and this list with it.
        task.model.gdpbench_columns = list(task.gdp.variables)

    def solve(self, task: Task) -> Outcome:
        if not task.gdp.choices:  # GDPopt would fail on a cut with no indicator in it.
            return direct(compile_milp(task.model, task.gdp.variables).matrix, task)
        nodes = _Nodes(task)
        try:
            with registered(nodes) as name:
                solvers = dict.fromkeys(("mip_solver", "nlp_solver", "minlp_solver"), name)
                algorithm = pyo.SolverFactory(f"gdpopt.{self.algorithm}")
                algorithm.solve(task.model, logger=_QUIET, **solvers, **self.options)
        except _Finished as finished:
            if finished.status != "time_limit":
                return Outcome(finished.status, nodes=nodes.calls)
            return task.outcome("time_limit", nodes.calls)
        # GDPopt calls no solver where tightening the bounds shows the root infeasible.
        return replace(nodes.root or Outcome("infeasible"), nodes=nodes.calls)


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
