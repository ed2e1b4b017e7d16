"""Seeded single-unit scheduling: order jobs on one machine, for the least weighted lateness.

A job starts after its release. Of any two, one ends before the other starts. Each hour after a
job's due date costs its weight. The general precedence form of Castro and Grossmann (2012),
Industrial & Engineering Chemistry Research 51(16), with tardiness as the objective.
"""

import random
from itertools import combinations

import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def build(jobs: int = 6, seed: int = 0) -> pyo.ConcreteModel:
    if jobs < 1:
        raise ValueError("jobs must be at least 1")
    draw, tasks = random.Random(seed).random, range(jobs)
    hours = [1 + int(15 * draw()) for _ in tasks]
    release = [int(0.5 * sum(hours) * draw()) for _ in tasks]
    due = [release[j] + hours[j] + int(0.2 * sum(hours) * draw()) for j in tasks]
    weight = [1 + int(5 * draw()) for _ in tasks]
    horizon = max(release) + sum(hours)

    m = pyo.ConcreteModel("single-unit scheduling")
    m.start = pyo.Var(tasks, bounds=lambda _, j: (release[j], horizon - hours[j]))
    m.late = pyo.Var(tasks, bounds=(0, horizon))
    m.due = pyo.Constraint(tasks, rule=lambda m, j: m.start[j] + hours[j] <= due[j] + m.late[j])
    m.order = Disjunction(
        list(combinations(tasks, 2)),
        rule=lambda m, i, j: [
            [m.start[i] + hours[i] <= m.start[j]],
            [m.start[j] + hours[j] <= m.start[i]],
        ],
    )
    m.lateness = pyo.Objective(expr=sum(weight[j] * m.late[j] for j in tasks))
    return m
