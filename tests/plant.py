"""A plant that is small enough to solve directly over a long horizon."""

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import gdpbench

PERIODS, HOURS = 60, 3


def plant(demands, store_price=3.0, min_load=0.0):
    """A machine and a store meet each hour's demand. The store is empty at first."""
    m = pyo.ConcreteModel()
    m.machine, m.store = pyo.Var(bounds=(0, 50)), pyo.Var(bounds=(0, 50))
    m.period = pyo.Block(range(len(demands)))
    level, cost = 0, 20 * m.machine + store_price * m.store
    for block, own in zip(m.period.values(), demands, strict=True):
        hours = range(len(own))
        block.made, block.level = (pyo.Var(hours, bounds=(0, 50)) for _ in range(2))
        block.rows, block.running = pyo.ConstraintList(), Disjunction(pyo.Any)
        for hour, demand in enumerate(own):
            made = block.made[hour]
            block.rows.add(block.level[hour] == level + made - float(demand))
            block.rows.add(block.level[hour] <= m.store)
            block.rows.add(made <= m.machine)
            if min_load:
                block.running[hour] = [[made >= min_load * m.machine], [made == 0]]
            level, cost = block.level[hour], cost + (1 + hour / 10) * made
    m.cost = pyo.Objective(expr=cost)
    return gdpbench.Problem(m, periods=list(m.period.values()))


def spiky_demands(seed):
    random = np.random.default_rng(seed)
    demands = random.uniform(1, 4, (PERIODS, HOURS))
    demands[random.choice(PERIODS, 8)] *= random.uniform(2, 5, (8, HOURS))
    return demands
