"""Open sites, and serve each customer from open ones, in one or several periods of demand."""

import math
import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from gdpbench import Problem


def build(sites=10, customers=30, periods=1, seed=0, room=3.0, labelled=True, strong=False):
    """All sites together hold `room` times the mean demand. `strong` limits each delivery."""
    draw, each = random.Random(seed).uniform, range(sites)
    places = [(draw(0, 1), draw(0, 1)) for _ in range(sites + customers)]
    demand = [draw(5, 35) for _ in range(customers)]
    capacity = [draw(0.5, 1.5) * room * sum(demand) / sites for _ in each]
    rent = [draw(0, 90) + draw(100, 110) * math.sqrt(size) / 3 for size in capacity]

    m = pyo.ConcreteModel()
    m.room = pyo.Var(each, bounds=lambda _, i: (0, capacity[i]))
    m.rent = pyo.Var(each, bounds=lambda _, i: (0, rent[i]))
    m.open = Disjunction(
        each, rule=lambda m, i: [[m.rent[i] == rent[i]], [m.rent[i] == 0, m.room[i] == 0]]
    )
    cost = sum(m.rent.values())
    m.period = pyo.Block(range(periods))
    for b in m.period.values():
        b.sent = pyo.Var(each, range(customers), domain=pyo.NonNegativeReals)
        b.rows = pyo.ConstraintList()
        for j, usual in enumerate(demand):
            wanted = usual * draw(0.7, 1.3)
            b.rows.add(sum(b.sent[i, j] for i in each) == wanted)
            for i in each if strong else ():
                b.rows.add(b.sent[i, j] <= wanted * m.open[i].disjuncts[0].binary_indicator_var)
        for i in each:
            b.rows.add(sum(b.sent[i, j] for j in range(customers)) <= m.room[i])
        cost += sum(
            10 * math.dist(places[i], places[sites + j]) / periods * sent
            for (i, j), sent in b.sent.items()
        )
    m.cost = pyo.Objective(expr=cost)
    return Problem(m, periods=list(m.period.values())) if labelled else m
