"""A seeded job shop: each job visits every machine in its own order; finish all the earliest."""

import random
from itertools import combinations, pairwise

import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def build(jobs: int = 6, machines: int = 4, seed: int = 0) -> pyo.ConcreteModel:
    if min(jobs, machines) < 1:
        raise ValueError("jobs and machines must be at least 1")
    # Of Python's generator, only `random()` is promised to stay the same in every release.
    draw = random.Random(seed).random
    routes = [sorted(range(machines), key=lambda _: draw()) for _ in range(jobs)]
    hours = {(j, k): 1 + int(20 * draw()) for j in range(jobs) for k in range(machines)}
    horizon = sum(hours.values())

    m = pyo.ConcreteModel("job shop")
    m.start = pyo.Var(list(hours), bounds=lambda _, j, k: (0, horizon - hours[j, k]))
    m.makespan = pyo.Var(bounds=(0, horizon))
    end = {task: m.start[task] + hours[task] for task in hours}
    m.route = pyo.ConstraintList()
    for j, route in enumerate(routes):
        for k, after in pairwise(route):
            m.route.add(end[j, k] <= m.start[j, after])
        m.route.add(end[j, route[-1]] <= m.makespan)
    m.order = Disjunction(
        [(i, j, k) for i, j in combinations(range(jobs), 2) for k in range(machines)],
        rule=lambda m, i, j, k: [[end[i, k] <= m.start[j, k]], [end[j, k] <= m.start[i, k]]],
    )
    m.objective = pyo.Objective(expr=m.makespan)
    return m
