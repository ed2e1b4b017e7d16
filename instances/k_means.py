"""Seeded k-means: place centres for the least sum of squared distances. Convex and quadratic.

Each point takes one centre, and pays at least its squared distance from it. The centres are ordered
by their first coordinate. As in Kronqvist, Misener and Tsay (2021), Between Steps: Intermediate
Relaxations between big-M and Convex Hull Formulations, CPAIOR.
"""

import random
from itertools import pairwise

import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def build(
    points: int = 8, clusters: int = 2, dimensions: int = 2, seed: int = 0
) -> pyo.ConcreteModel:
    if min(points, clusters, dimensions) < 1:
        raise ValueError("points, clusters and dimensions must be at least 1")
    draw, axes = random.Random(seed).random, range(dimensions)
    place = [[round(10 * draw(), 2) for _ in axes] for _ in range(points)]

    m = pyo.ConcreteModel("k-means")
    m.place = pyo.Param(range(points), axes, initialize=lambda _, p, d: place[p][d])
    m.centre = pyo.Var(range(clusters), axes, bounds=(0, 10))
    m.squared = pyo.Var(range(points), bounds=(0, 100 * dimensions))
    m.ordered = pyo.Constraint(
        list(pairwise(range(clusters))), rule=lambda m, a, b: m.centre[a, 0] <= m.centre[b, 0]
    )
    m.cluster = Disjunction(
        range(points),
        rule=lambda m, p: [
            [sum((m.centre[k, d] - m.place[p, d]) ** 2 for d in axes) <= m.squared[p]]
            for k in range(clusters)
        ],
    )
    m.spread = pyo.Objective(expr=sum(m.squared.values()))
    return m
