"""The shipped instances at a small size, against enumeration."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.repn import generate_standard_repn
from scipy.optimize import linprog, minimize

import gdpbench

LINEAR = {
    "unit-commitment": {"units": 3, "hours": 2},
    "capacity-expansion": {"plants": 2, "years": 3},
    "facility-location": {"depots": 3, "customers": 4},
    "single-unit-scheduling": {"jobs": 4},
    "relu-network": {"inputs": 2, "layers": 2, "width": 3},
}
CONVEX = {
    "process-network": {"stages": 2, "units": 2},
    "constrained-layout": {"rectangles": 2, "circles": 2},
}


def choices(m):
    """For each choice of terms, with its indicators fixed: the rows that then hold."""
    disjunctions = list(m.component_data_objects(Disjunction))
    for chosen in product(*(each.disjuncts for each in disjunctions)):
        for term in (term for each in disjunctions for term in each.disjuncts):
            term.indicator_var.fix(any(term is each for each in chosen))
        yield [row for b in (m, *chosen) for row in b.component_data_objects(pyo.Constraint)]


def by_lp(variables, cost, rows):
    def vector(expression):
        form = generate_standard_repn(expression)
        factors = dict(zip(map(id, form.linear_vars), form.linear_coefs, strict=True))
        return [factors.get(id(each), 0) for each in variables], form.constant

    excesses = [vector(row.body - row.ub) for row in rows if row.has_ub()]
    excesses += [vector(row.lb - row.body) for row in rows if row.has_lb()]
    a, constants = zip(*excesses, strict=True)
    prices, offset = vector(cost)
    result = linprog(prices, a, -np.array(constants), bounds=[each.bounds for each in variables])
    return result.fun + offset if result.status == 0 else np.inf


def by_slsqp(variables, cost, rows):
    def at(x, measure):
        for variable, value in zip(variables, x, strict=True):
            variable.set_value(value, skip_validation=True)
        return measure()

    def slacks():
        return [s for row in rows for s in (row.lslack(), row.uslack()) if np.isfinite(s)]

    bounds = [each.bounds for each in variables]
    held = {"type": "ineq", "fun": lambda x: np.array(at(x, slacks)) + 1e-7}
    result = minimize(
        at, np.mean(bounds, axis=1), cost, "SLSQP", bounds=bounds, constraints=held, tol=1e-9
    )
    return result.fun if min(at(result.x, slacks)) > -1e-5 else np.inf


@pytest.mark.parametrize("name", [*LINEAR, *CONVEX])
def test_optimum_by_enumeration(name):
    size = (LINEAR | CONVEX)[name]
    m = gdpbench.load(name, **size).model
    variables = list(m.component_data_objects(pyo.Var))
    objective = next(m.component_data_objects(pyo.Objective))
    sign, least = int(objective.sense), by_lp if name in LINEAR else by_slsqp
    optimum = sign * min(least(variables, sign * objective.expr, rows) for rows in choices(m))
    assert 0 < abs(optimum) < np.inf
    for strategy in ("auto", "hull"):
        record = gdpbench.solve(gdpbench.load(name, **size), strategy)
        assert record.status == "optimal", record.message
        assert record.objective == pytest.approx(optimum, rel=2e-4)


def test_k_means_by_enumeration():
    problem = gdpbench.load("k-means", points=6)
    points = np.array(list(problem.model.place.values())).reshape(6, 2)
    sides = [np.array(each) for each in product([True, False], repeat=6) if 0 < sum(each) < 6]
    optimum = min(sum(own.sum() * points[own].var(axis=0).sum() for own in (s, ~s)) for s in sides)
    assert gdpbench.solve(problem).objective == pytest.approx(optimum, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "size"),
    [("strip-packing", {"rectangles": 5}), ("job-shop", {"jobs": 4, "machines": 2})],
)
def test_basic_steps_beat_the_hulls_bound(name, size):
    hull, steps = (
        gdpbench.solve(gdpbench.load(name, **size), each, relaxation=True)
        for each in ("hull", "basic-steps")
    )
    assert steps.objective == pytest.approx(hull.objective)
    assert hull.relaxation + 0.5 < steps.relaxation <= steps.objective + 1e-6
