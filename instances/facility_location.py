"""Seeded facility location: open depots, small or large, and serve every customer from them.

A depot is closed and ships nothing, or is small or large, and ships up to that capacity at that
rent. Transport costs the distance times the amount. The data follow the recipe of Cornuéjols,
Sridharan and Thizy (1991), European Journal of Operational Research 50(3), with two sizes.
"""

import math
import random
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

SPARE_CAPACITY = 3


def build(depots: int = 5, customers: int = 12, seed: int = 0) -> pyo.ConcreteModel:
    if min(depots, customers) < 1:
        raise ValueError("depots and customers must be at least 1")
    draw, sites, clients = random.Random(seed).random, range(depots), range(customers)
    here, there = ([(draw(), draw()) for _ in group] for group in (sites, clients))
    demand = [5 + int(30 * draw()) for _ in clients]
    weights = [1 + 2 * draw() for _ in sites]
    large = [math.ceil(SPARE_CAPACITY * sum(demand) * each / sum(weights)) for each in weights]
    rent_factor = [100 + 10 * draw() for _ in sites]

    def rent(depot: int, capacity: int) -> int:
        return int(rent_factor[depot] * math.sqrt(capacity))

    m = pyo.ConcreteModel("facility location")
    m.ship = pyo.Var(sites, clients, bounds=lambda _, d, c: (0, demand[c]))
    m.rent = pyo.Var(sites, bounds=lambda _, d: (0, rent(d, large[d])))
    m.served = pyo.Constraint(clients, rule=lambda m, c: sum(m.ship[:, c]) == demand[c])

    def sizes(m: pyo.ConcreteModel, d: int) -> list[list[Any]]:
        capacities = (0, large[d] // 2, large[d])
        return [[sum(m.ship[d, :]) <= each, m.rent[d] == rent(d, each)] for each in capacities]

    m.size = Disjunction(sites, rule=sizes)
    transport = sum(
        round(10 * math.dist(here[d], there[c]), 2) * amount for (d, c), amount in m.ship.items()
    )
    m.cost = pyo.Objective(expr=sum(m.rent.values()) + transport)
    return m
