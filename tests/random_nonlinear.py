"""Seeded nonlinear GDPs. The optimum comes from each choice of terms, solved by SCIP's own API."""

import math
import random
from functools import cache
from itertools import product

import pyomo.environ as pyo
import pyscipopt
from pyomo.gdp import Disjunct, Disjunction

BOX = (-2.0, 4.0)
CONVEX = [
    lambda f, x, y, a, b: a * x + b * y,
    lambda f, x, y, a, b: (x - a) ** 2 + (y - b) ** 2,
    lambda f, x, y, a, b: (x + a * y) ** 2 + b * x,
    lambda f, x, y, a, b: f.exp(0.5 * a * x) + b * y,
    # These two are undefined in a part of the box.
    lambda f, x, y, a, b: b * y - f.log(x + 1),
    lambda f, x, y, a, b: a * x - 2 * f.sqrt(y + 1),
]
NONCONVEX = [
    lambda f, x, y, a, b: x * y + a * x,
    lambda f, x, y, a, b: -((x - a) ** 2) - (y - b) ** 2,
    lambda f, x, y, a, b: 3 * (x + 2) ** 0.6 + b * y,
    lambda f, x, y, a, b: a * x / (y + 3),
    lambda f, x, y, a, b: 0.2 * x**3 + a * x + b * y,
]


def draw_gdp(seed, convex):
    """The objective, the global rows, and each disjunction's parent term and terms."""
    rng, kinds = random.Random(seed), CONVEX + NONCONVEX * (not convex)

    def function(among):
        kind, a, b = rng.choice(among), rng.uniform(-2, 2), rng.uniform(-2, 2)
        return lambda f, x, y: kind(f, x, y, a, b)

    def row():
        own, at = function(kinds), (rng.uniform(-0.5, 3.5), rng.uniform(-0.5, 3.5))
        return own, own(math, *at) - rng.choice([0, 0, 1.5]), not convex and rng.random() < 0.15

    def terms():
        count = rng.choice([2, 2, 3])
        return [
            ([row() for _ in range(rng.randint(1, 2))], rng.uniform(0, 2)) for _ in range(count)
        ]

    disjunctions = [(None, terms()), (rng.choice([None, None, 0]), terms())]
    objective = function([kind for kind in kinds if kind not in CONVEX[4:]])
    return objective, [row() for _ in range(rng.randint(0, 1))], disjunctions


def _relation(row, f, x, y):
    function, side, is_equation = row
    return function(f, x, y) == side if is_equation else function(f, x, y) <= side


def build(seed, convex):
    """An odd seed maximises the negated cost."""
    objective, rows, disjunctions = draw_gdp(seed, convex)
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=BOX), pyo.Var(bounds=BOX)
    m.rows = pyo.ConstraintList(rule=[_relation(row, pyo, m.x, m.y) for row in rows] or None)
    cost = objective(pyo, m.x, m.y)
    for place, (parent, terms) in enumerate(disjunctions):
        home, own = m if parent is None else m.term0[parent], Disjunct(range(len(terms)))
        home.add_component(f"term{place}", own)
        for term, (term_rows, price) in zip(own.values(), terms, strict=True):
            term.rows = pyo.ConstraintList(rule=[_relation(r, pyo, m.x, m.y) for r in term_rows])
            cost += price * term.binary_indicator_var * int(parent is None)
        home.add_component(f"choice{place}", Disjunction(expr=list(own.values())))
    sense = pyo.maximize if seed % 2 else pyo.minimize
    m.objective = pyo.Objective(expr=int(sense) * cost, sense=sense)
    return m


@cache
def least_cost(seed, convex):
    """None if no choice is feasible."""
    objective, rows, ((_, first), (parent, second)) = draw_gdp(seed, convex)
    values = []
    for (place, (own, price)), (more, other_price) in product(enumerate(first), second):
        more = more if parent in (None, place) else []
        if (value := _least(objective, [*rows, *own, *more])) is not None:
            values.append(value + price + other_price * (parent is None))
    return min(values, default=None)


def _least(objective, rows):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": 1e-6, "limits/absgap": 1e-5})
    x, y, cost = *(model.addVar(lb=BOX[0], ub=BOX[1]) for _ in "xy"), model.addVar(lb=None, obj=1)
    for row in rows:
        model.addCons(_relation(row, pyscipopt, x, y))
    model.addCons(objective(pyscipopt, x, y) <= cost)
    model.optimize()
    assert model.getStatus() in ("optimal", "gaplimit", "infeasible")
    return model.getObjVal() if model.getNSols() else None
