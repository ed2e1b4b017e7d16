"""A seeded process network: which units to build, stage by stage, for the most profit. Convex.

A unit that is built pays a fixed cost, and makes at most a log(1 + feed / b). One that is not has
no flow. What a stage makes feeds the next, and the last stage's product is sold. After the
synthesis problems of Türkay and Grossmann (1996), Computers & Chemical Engineering 20(8).
"""

import random
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

MOST_FEED = 20
RAW_PRICE = 1


def build(stages: int = 2, units: int = 3, seed: int = 0) -> pyo.ConcreteModel:
    if min(stages, units) < 1:
        raise ValueError("stages and units must be at least 1")
    draw = random.Random(seed).random
    keys = [(stage, unit) for stage in range(stages) for unit in range(units)]
    scale = {key: round(3 + 9 * draw(), 1) for key in keys}
    gain = {key: round(scale[key] * (1 + 0.6 * draw()), 1) for key in keys}
    fixed = {key: round(scale[key] * (1 + draw()), 1) for key in keys}
    running = {key: round(0.2 + 0.6 * draw(), 2) for key in keys}

    m = pyo.ConcreteModel("process network")
    m.feed = pyo.Var(keys, bounds=(0, MOST_FEED))
    m.made = pyo.Var(keys, bounds=(0, 2 * MOST_FEED))
    m.cost = pyo.Var(keys, bounds=lambda _, *key: (0, fixed[key] + running[key] * MOST_FEED))

    def built_or_not(m: pyo.ConcreteModel, stage: int, unit: int) -> list[list[Any]]:
        key = stage, unit
        feed, made, cost = m.feed[key], m.made[key], m.cost[key]
        most = gain[key] * pyo.log(1 + feed / scale[key])
        built = [made <= most, cost == fixed[key] + running[key] * feed]
        return [built, [feed == 0, made == 0, cost == 0]]

    m.unit = Disjunction(keys, rule=built_or_not)
    m.passed_on = pyo.Constraint(
        range(1, stages), rule=lambda m, s: sum(m.feed[s, :]) == sum(m.made[s - 1, :])
    )
    sales = (2 + 3 * stages) * sum(m.made[stages - 1, :])
    costs = RAW_PRICE * sum(m.feed[0, :]) + sum(m.cost.values())
    m.profit = pyo.Objective(expr=sales - costs, sense=pyo.maximize)
    return m
