"""Seeded constrained layout: place connected rectangles within circles. Convex and quadratic.

All four corners of a rectangle lie in one of the circles. Of any two rectangles, one is left of or
below the other. A connection costs its price times the distance along the axes. After Sawaya
(2006), Reformulations, Relaxations and Cutting Planes for Generalized Disjunctive Programming.
"""

import math
import random
from itertools import combinations, product
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

AXES = (0, 1)


def build(rectangles: int = 3, circles: int = 2, seed: int = 0) -> pyo.ConcreteModel:
    if min(rectangles, circles) < 1:
        raise ValueError("rectangles and circles must be at least 1")
    draw, items = random.Random(seed).random, range(rectangles)
    side = [[2 + int(5 * draw()) for _ in AXES] for _ in items]
    # A circle holds a grid of squares for its share of the rectangles, so a layout exists.
    across = math.ceil(math.sqrt(math.ceil(rectangles / circles)))
    least = across * math.hypot(*(max(each[d] for each in side) for d in AXES)) / 2
    radius = [math.ceil(10 * least * (1 + 0.1 * draw())) / 10 for _ in range(circles)]
    centre = [(2.4 * least * c, round(least * draw(), 1)) for c in range(circles)]
    price = {pair: 1 + int(9 * draw()) for pair in combinations(items, 2)}
    low = [min(each[d] for each in centre) - max(radius) for d in AXES]
    high = [max(each[d] for each in centre) + max(radius) for d in AXES]

    m = pyo.ConcreteModel("constrained layout")
    m.middle = pyo.Var(items, AXES, bounds=lambda _, i, d: (low[d], high[d]))
    m.distance = pyo.Var(list(price), AXES, bounds=lambda _, i, j, d: (0, high[d] - low[d]))
    m.rows = pyo.ConstraintList()
    for (i, j, d), distance in m.distance.items():
        m.rows.add(distance >= m.middle[i, d] - m.middle[j, d])
        m.rows.add(distance >= m.middle[j, d] - m.middle[i, d])

    def within(i: int, c: int) -> list[Any]:
        return [
            sum((m.middle[i, d] + corner[d] * side[i][d] - centre[c][d]) ** 2 for d in AXES)
            <= radius[c] ** 2
            for corner in product((-0.5, 0.5), repeat=2)
        ]

    m.circle = Disjunction(items, rule=lambda _, i: [within(i, c) for c in range(circles)])
    m.apart = Disjunction(
        list(price),
        rule=lambda m, i, j: [
            [m.middle[a, d] + (side[a][d] + side[b][d]) / 2 <= m.middle[b, d]]
            for d in AXES
            for a, b in ((i, j), (j, i))
        ],
    )
    m.cost = pyo.Objective(
        expr=sum(price[i, j] * distance for (i, j, _), distance in m.distance.items())
    )
    return m
