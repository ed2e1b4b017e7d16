"""Seeded capacity expansion: when to enlarge which plant, for demands that grow.

In each year a plant is enlarged, by least ≤ step ≤ most at a fixed and a unit price, or is not.
Each plant makes two of the products, within the capacity that it has by then; what is missing is
bought dearly. Costs are discounted. After van den Heever and Grossmann (1999), Industrial &
Engineering Chemistry Research 38(5), with linear costs.
"""

import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

DISCOUNT = 0.93
MARKET_PRICE = 30


def build(plants: int = 4, years: int = 5, seed: int = 0) -> pyo.ConcreteModel:
    if min(plants, years) < 1:
        raise ValueError("plants and years must be at least 1")
    draw, sites, times = random.Random(seed).random, range(plants), range(years)
    products = range(plants + 1)
    least = [10 + int(20 * draw()) for _ in sites]
    most = [3 * size + int(30 * draw()) for size in least]
    fixed = [150 + int(200 * draw()) for _ in sites]
    price = [8 + int(8 * draw()) for _ in sites]
    making = {(p, k): 2 + int(6 * draw()) for p in sites for k in (p, p + 1)}
    growth = [[int(3 + 12 * draw()) for _ in times] for _ in products]

    m = pyo.ConcreteModel("capacity expansion")
    m.step = pyo.Var(sites, times, bounds=lambda _, p, t: (0, most[p]))
    m.paid = pyo.Var(sites, times, bounds=lambda _, p, t: (0, fixed[p] + price[p] * most[p]))
    m.made = pyo.Var(list(making), times, within=pyo.NonNegativeReals)
    m.bought = pyo.Var(products, times, within=pyo.NonNegativeReals)
    m.enlarge = Disjunction(
        sites,
        times,
        rule=lambda m, p, t: [
            [m.step[p, t] >= least[p], m.paid[p, t] == fixed[p] + price[p] * m.step[p, t]],
            [m.step[p, t] == 0, m.paid[p, t] == 0],
        ],
    )
    m.rows = pyo.ConstraintList()
    for t in times:
        for p in sites:
            capacity = sum(m.step[p, before] for before in range(t + 1))
            m.rows.add(m.made[p, p, t] + m.made[p, p + 1, t] <= capacity)
        for k in products:
            made = sum(m.made[p, k, t] for p in (k - 1, k) if p in sites)
            m.rows.add(made + m.bought[k, t] == sum(growth[k][: t + 1]))
    m.cost = pyo.Objective(
        expr=sum(DISCOUNT**t * paid for (_, t), paid in m.paid.items())
        + sum(DISCOUNT**t * making[p, k] * made for (p, k, t), made in m.made.items())
        + sum(DISCOUNT**t * MARKET_PRICE * bought for (_, t), bought in m.bought.items())
    )
    return m
