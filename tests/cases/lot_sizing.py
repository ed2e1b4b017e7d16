"""Make products in lots on one machine, whose size is chosen once. A set-up has a cost."""

import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from gdpbench import Problem


def build(products=4, periods=12, seed=0, labelled=True, booked=False):
    """With `booked`, a period's costs reach the objective through a variable of their own."""
    draw, each = random.Random(seed).uniform, range(products)
    set_up, holding = [draw(100, 400) for _ in each], [draw(0.5, 2) for _ in each]
    most = 250 * products

    m = pyo.ConcreteModel()
    m.size, m.paid = pyo.Var(bounds=(0, most)), pyo.Var(bounds=(0, 1e3 * periods))
    m.machine = Disjunction(
        expr=[[m.size == k * most / 4, m.paid == 40 * k * periods] for k in (2, 3, 4)]
    )
    cost, before = m.paid, dict.fromkeys(each, 0)
    m.period = pyo.Block(range(periods))
    for b in m.period.values():
        b.made, b.stock = pyo.Var(each, bounds=(0, 300)), pyo.Var(each, bounds=(0, 600))
        b.set_up = pyo.Var(each, bounds=lambda _, p: (0, set_up[p]))
        b.lot = Disjunction(
            each, rule=lambda b, p: [[b.set_up[p] == set_up[p]], [b.made[p] == 0, b.set_up[p] == 0]]
        )
        b.rows = pyo.ConstraintList()
        for p in each:
            b.rows.add(b.stock[p] == before[p] + b.made[p] - round(draw(20, 100)))
        b.rows.add(sum(b.made.values()) <= m.size)
        own = sum(b.set_up[p] + holding[p] * b.stock[p] for p in each)
        if booked:
            b.cost = pyo.Var()
            b.rows.add(b.cost == own)
        cost, before = cost + (b.cost if booked else own), b.stock
    m.cost = pyo.Objective(expr=cost)
    return Problem(m, periods=list(m.period.values())) if labelled else m
