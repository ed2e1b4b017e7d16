"""Every exported name, and every attribute that the manual names."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from gdpbench import (
    DisjunctionInfo,
    InputError,
    Outcome,
    Problem,
    Record,
    Strategy,
    Unsupported,
    load,
    run,
    solve,
)
from pyomo.gdp import Disjunction

m = pyo.ConcreteModel()
m.size = pyo.Var(bounds=(0, 10))
m.period = pyo.Block([0, 1])
for need, block in zip((2, 5), m.period.values(), strict=True):
    block.made = pyo.Var(bounds=(0, 10))
    block.fits = pyo.Constraint(expr=block.made <= m.size)
    block.need = pyo.Constraint(expr=block.made >= need)
    block.load = Disjunction(expr=[[block.made <= 1], [block.made >= 3]])
m.cost = pyo.Objective(expr=7 + 2 * m.size + sum(block.made for block in m.period.values()))
problem = Problem(m, list(m.period.values()), 1e-6, {"site": "north"}, ["a note"])


def policy(d: DisjunctionInfo):
    print(d.name, d.family, d.terms, d.variables, d.constraints, d.depth, d.period, d.alike)
    print(d.big_m, d.hull_variables, d.hull_constraints, d.shares_sides)
    return ("mbigm", "the first") if d.period == 0 else "reaggregated"


@dataclass(frozen=True)
class Own(Strategy):
    """A search of its own."""

    method: str = "bigm"
    declines: bool = False

    def reformulate(self, task):
        if self.declines:
            raise Unsupported("not today")
        return pyo.TransformationFactory(f"gdp.{self.method}").create_using(task.model)

    def search(self, matrix, task):
        task.referee.prove(task.solver.solve(matrix.relaxed(), task.controls).bound)
        found = task.solver.solve(matrix, task.controls)
        rows, x = matrix.a @ found.x, found.x
        print(matrix.cost @ x + matrix.offset, matrix.integer.sum(), np.unique(matrix.period))
        print(all(matrix.row_lower - 1e-6 <= rows), all(rows <= matrix.row_upper + 1e-6))
        print(all(matrix.lower - 1e-6 <= x), all(x <= matrix.upper + 1e-6))
        task.referee.offer(x)
        task.warnings.append("a warning")
        task.decisions.append("a decision")
        return Outcome(found.status, x, found.objective, found.bound, found.nodes)


settings = {"gap": 0, "time_limit": 30, "threads": 1, "seed": 3, "tables": True}
r = solve(problem, "hybrid", policy=policy, solver="highs", **settings)
print(r.status, r.objective, r.bound, r.sense, r.seed, r["site"], r.solution["size"])
r = solve(problem, Own("hull"), relaxation=True)
print(r.status, r.objective, r.relaxation, r.relaxation_gap, r.strategy)
print("a note" in r.message, "a warning" in r.message, "a decision" in r.decisions)
r = solve(m, Own(declines=True))
print(r.status, "not today" in r.message)
print(solve(m, lambda model: pyo.TransformationFactory("gdp.bigm").apply_to(model)).objective)

try:
    load("no-such-case")
except InputError as error:
    print(isinstance(error, ValueError))
print(len(load("every_key.toml").periods), len(load("reference", 2, roof_area=9).periods))
table = run({"instances": ["shop.py:build"], "strategies": [Own()]}, "out/own", jobs=1)
print(*table["strategy"], *table["status"], *table["objective"])

o = Outcome("optimal", None, 2.0, 1.0, 5)
print(o.status, o.x, o.objective, o.bound, o.nodes)
r = Record("a", 1, "b", "c", 2, "optimal", "d", *range(3, 21), True, 21, "min", "e", 22, 23, 24, 25)
for column in (
    "instance", "days", "strategy", "solver", "seed", "status", "message", "objective", "bound",
    "gap", "relaxation", "relaxation_gap", "variables", "binaries", "constraints", "nonzeros",
    "nodes", "build_s", "reformulate_s", "compile_s", "solve_s", "verify_s", "total_s", "cpu_s",
    "peak_mb", "verified", "max_violation", "sense", "decisions", "gap_limit", "time_limit",
    "memory_limit", "threads",
):  # fmt: skip
    print(column, r[column], getattr(r, column))
