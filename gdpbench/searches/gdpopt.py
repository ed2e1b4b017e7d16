"""GDPopt's algorithms, made dependable by a subsolver of our own.

GDPopt's own account of the result is not used: it loses the incumbent at a time limit, and calls
an unbounded or interrupted solve infeasible.
"""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.gdpopt.branch_and_bound import GDP_LBB_Solver
from pyomo.gdp import Disjunct

from gdpbench.gdp.compile import Compiled, compile_milp
from gdpbench.matrix import Floats, Outcome
from gdpbench.problem import Component
from gdpbench.reformulations.pyomo_engine.rewrite import rewrite
from gdpbench.reformulations.pyomo_engine.subsolver import Subsolver, loaded, registered
from gdpbench.searches.direct import direct, for_first_lp
from gdpbench.searches.scaled import in_natural_units
from gdpbench.searches.settling import settle
from gdpbench.searches.start import adopt
from gdpbench.task import Task

_BLOCKS = (pyo.Block, Disjunct)
_QUIET = logging.getLogger(f"{__name__}.quiet")
_QUIET.propagate = False
_QUIET.addHandler(logging.NullHandler())


class _Finished(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


def prepare(task: Task) -> None:
    rewrite(task, ["gdpopt"] * len(task.gdp.choices))
    # GDPopt looks into deactivated rows too, and fails on a count_if there.
    rows = partial(task.model.component_data_objects, pyo.Constraint, descend_into=_BLOCKS)
    in_force = set(map(id, rows(active=True)))
    for row in [row for row in rows() if id(row) not in in_force]:
        row.set_value(pyo.Constraint.Feasible)
    # In Pyomo 6.10, `loa` minimises whatever the sense.
    for objective in task.model.component_data_objects(pyo.Objective, active=True):
        objective.expr, objective.sense = task.gdp.sense * objective.expr, pyo.minimize


def solve(task: Task, start: Floats | None, algorithm: str, **options: Any) -> Outcome:
    """On a linear GDP the first subproblem is the whole problem under big-M, and closes the gap."""
    return _run(pyo.SolverFactory(f"gdpopt.{algorithm}"), _Root(task, start), **options)


def branch_on_relaxations(task: Task, start: Floats | None) -> Outcome:
    """The textbook method: a node is the big-M relaxation of the disjunctions that are open."""
    nodes = _Relaxations(task, start)
    return _run(_BestFirst(nodes), nodes)


def _run(algorithm: Any, nodes: "_Root", **options: Any) -> Outcome:
    task = nodes.task
    try:
        if not task.gdp.choices:  # GDPopt would fail on a cut with no indicator in it.
            _Root.solve(nodes, task.model)
        with registered(nodes) as name:
            solvers = dict.fromkeys(("mip_solver", "nlp_solver", "minlp_solver"), name)
            algorithm.solve(task.model, logger=_QUIET, **solvers, **options)
    except _Finished as finished:
        return replace(finished.outcome, nodes=nodes.count)
    # The tree is exhausted, or tightening the bounds has shown the root infeasible.
    if task.referee.best is None:
        return Outcome("infeasible", nodes=nodes.count)
    task.referee.prove(min(algorithm.LB, task.referee.objective))
    return task.outcome("optimal", nodes.count)


class _Root(Subsolver):
    def __init__(self, task: Task, start: Floats | None) -> None:
        super().__init__(task)
        self._start, self.count = start, 0

    def solve(self, model: Component, **_: Any) -> Any:
        raise _Finished(in_natural_units(direct, self._open(model).matrix, self.task))

    def _open(self, model: Component) -> Compiled:
        if self.task.controls.seconds_left == 0:
            raise _Finished(self.task.outcome("time_limit"))
        compiled = compile_milp(model, model.gdpbench_columns)
        adopt(self._start, compiled.matrix, self.task)
        self._start, self.count = None, self.count + 1
        return compiled


class _Relaxations(_Root):
    is_leaf = False
    """A leaf keeps the integers that are no indicators, so that its value is exact."""

    def solve(self, model: Component, **_: Any) -> Any:
        task, compiled = self.task, self._open(model)
        matrix = compiled.matrix
        node = matrix.folded() if self.is_leaf else matrix.folded().relaxed()
        outcome = task.solver.solve(node, replace(for_first_lp(node, task), verbose=False))
        if outcome.status == "time_limit":
            raise _Finished(task.outcome("time_limit"))
        if outcome.status == "unbounded" and self.is_leaf:
            raise _Finished(outcome)
        if outcome.x is not None and self.is_leaf:
            settle(matrix, outcome.x, task)
        elif outcome.x is not None:
            task.referee.offer(outcome.x)
        task.log(f"node {self.count}: {outcome.status}, {outcome.bound:.6f}")
        return loaded(compiled, outcome.x, outcome.bound, outcome.status == "unbounded")


class _BestFirst(GDP_LBB_Solver):  # type: ignore[misc]
    """GDPopt always takes the node of least bound, so that bound holds for the whole tree."""

    def __init__(self, nodes: _Relaxations) -> None:
        super().__init__()
        self._nodes = nodes

    def _evaluate_node(self, node: Any, *arguments: Any) -> Any:
        self._take(node.obj_lb)
        self._nodes.is_leaf = node.num_unbranched_disjunctions == 0
        return super()._evaluate_node(node, *arguments)

    def _branch_on_node(self, node: Any, *arguments: Any) -> Any:
        self._take(node.obj_lb)
        return super()._branch_on_node(node, *arguments)

    def _take(self, bound: float) -> None:
        task = self._nodes.task
        if bound > -np.inf:
            task.referee.prove(min(bound, task.referee.objective))
        if task.closed or task.controls.seconds_left == 0:
            raise _Finished(task.outcome("optimal" if task.closed else "time_limit"))
