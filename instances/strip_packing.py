"""Seeded strip packing: place rectangles, unrotated, in the shortest strip of a given width."""

import random
from itertools import combinations

import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def build(rectangles: int = 7, width: int = 10, seed: int = 0) -> pyo.ConcreteModel:
    if rectangles < 1 or width < 2:
        raise ValueError("rectangles must be at least 1, and width at least 2")
    draw, items = random.Random(seed).random, range(rectangles)
    long = [2 + int(9 * draw()) for _ in items]
    wide = [1 + int(0.7 * width * draw()) for _ in items]

    m = pyo.ConcreteModel("strip packing")
    m.x = pyo.Var(items, bounds=lambda _, i: (0, sum(long) - long[i]))
    m.y = pyo.Var(items, bounds=lambda _, i: (0, width - wide[i]))
    m.length = pyo.Var(bounds=(0, sum(long)))
    m.within = pyo.Constraint(items, rule=lambda m, i: m.x[i] + long[i] <= m.length)
    m.apart = Disjunction(
        list(combinations(items, 2)),
        rule=lambda m, i, j: [
            [m.x[i] + long[i] <= m.x[j]],
            [m.x[j] + long[j] <= m.x[i]],
            [m.y[i] + wide[i] <= m.y[j]],
            [m.y[j] + wide[j] <= m.y[i]],
        ],
    )
    m.objective = pyo.Objective(expr=m.length)
    return m
