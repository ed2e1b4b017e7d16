"""The same model in other units."""

import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

_EVERYWHERE = {"descend_into": (pyo.Block, Disjunct)}


def rescale(problem, seed, most=6):
    """Change the problem in place, by powers of ten, and return the objective's factor.

    The seed decides whether each variable and row, or each family of them, has a factor of its own.
    """
    draw, model, factors = random.Random(seed), problem.model, {}
    key = draw.choice(
        [id, lambda each: each.parent_component().local_name, lambda each: each.ctype]
    )

    def factor(each):
        return factors.setdefault(key(each), 10.0 ** draw.randint(-most, most))

    variables = [
        each for each in model.component_data_objects(pyo.Var, **_EVERYWHERE)
        if each.is_continuous() and not each.fixed
    ]  # fmt: skip
    units = {id(each): factor(each) for each in variables}
    for each in variables:
        each.bounds = [None if side is None else side * units[id(each)] for side in each.bounds]

    def converted(expression, times):
        form = generate_standard_repn(expression)
        terms = zip(form.linear_coefs, form.linear_vars, strict=True)
        return sum(times * a / units.get(id(x), 1) * x for a, x in terms), times * form.constant

    for row in model.component_data_objects(pyo.Constraint, active=True, **_EVERYWHERE):
        times = factor(row)
        body, constant = converted(row.body, times)
        if not pyo.is_constant(body):
            low, high = (None if s is None else times * s - constant for s in (row.lb, row.ub))
            row.set_value(body == low if row.equality else (low, body, high))
    (objective,) = model.component_data_objects(pyo.Objective)
    times = factor(objective)
    objective.expr = sum(converted(objective.expr, times))
    return times
