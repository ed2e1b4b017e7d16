"""The optimum of a small model, from Pyomo's evaluation of every point. Nothing of gdpbench."""

from itertools import product

import pyomo.environ as pyo
from pyomo.core.base.piecewise import Bound, PiecewiseData
from pyomo.gdp import Disjunct, Disjunction

GRID = range(-3, 8)
"""What is tried for a variable whose domain is not finite."""
_NOISE = 1e-9


def optimum(model):
    """None if there is no solution. Writes values to the model."""
    terms = list(model.component_data_objects(Disjunct, descend_into=(pyo.Block, Disjunct)))
    indicators = [term.indicator_var for term in terms]
    given = {id(v) for term in terms for v in (term.indicator_var, term.binary_indicator_var)}
    objective = next(model.component_data_objects(pyo.Objective, active=True), None)
    cost, sense = (0, 1) if objective is None else (objective.expr, int(objective.sense))
    demands = [(_terms_around(home), _Remembered(*rest)) for home, *rest in _demands(model)]
    minimised = _Remembered([cost], lambda: sense * pyo.value(cost))
    found = set()
    for selection in product(*map(_values, indicators)):
        for indicator, is_on in zip(indicators, selection, strict=True):
            indicator.set_value(is_on)
        checks = [check for around, check in demands if all(t.indicator_var.value for t in around)]
        needed = {id(v): v for each in (*checks, minimised) for v in each.variables}
        free = [variable for key, variable in needed.items() if key not in given]
        place = {id(variable): at for at, variable in enumerate(free, start=1)}
        due = [[] for _ in range(len(free) + 1)]
        for check in checks:
            due[max((place.get(id(v), 0) for v in check.variables), default=0)].append(check)
        found.update(minimised() for _ in _points([(v, _values(v)) for v in free], due))
    return sense * min(found) if found else None


def _points(free, due):
    """Visit each point that passes; a check is made as soon as its variables have values."""
    if not all(check() for check in due[0]):
        return
    if not free:
        yield
        return
    variable, values = free[0]
    for value in values:
        variable.set_value(value, skip_validation=True)
        yield from _points(free[1:], due[1:])


class _Remembered:
    def __init__(self, expressions, evaluate):
        self.variables = list({id(v): v for e in expressions for v in _variables(e)}.values())
        self._evaluate, self._known = evaluate, {}

    def __call__(self):
        point = tuple([variable.value for variable in self.variables])
        if point not in self._known:
            self._known[point] = self._evaluate()
        return self._known[point]


def _variables(node):
    if hasattr(node, "is_variable_type") and node.is_variable_type():
        yield node
    for argument in getattr(node, "args", ()):
        yield from _variables(argument)


def _values(variable):
    if variable.fixed:
        return [variable.value]
    if not variable.is_numeric_type():
        return [False, True]
    domain, (low, high) = variable.domain, variable.bounds
    values = domain if domain.isfinite() else [each for each in GRID if each in domain]
    return [v for v in values if (low is None or v >= low) and (high is None or v <= high)]


def _terms_around(component):
    block = component.parent_block()
    return [] if block is None else [block] * (block.ctype is Disjunct) + _terms_around(block)


def _demands(model):
    """Each as its component, the expressions that it depends on, and a test."""

    def each(kind):
        return model.component_data_objects(kind, True, descend_into=(pyo.Block, Disjunct))

    for choice in each(Disjunction):
        on = [term.indicator_var for term in choice.disjuncts]
        rule = (pyo.exactly if choice.xor else pyo.atleast)(1, on)
        yield choice, on, rule
    for boolean in each(pyo.BooleanVar):
        if (tied := boolean.get_associated_binary()) is not None:
            yield model, [boolean, tied], lambda a=boolean, b=tied: a.value == b.value
    for rule in each(pyo.LogicalConstraint):
        yield rule, [rule.expr], lambda rule=rule: pyo.value(rule.expr)
    for curve in each(pyo.Block):
        if isinstance(curve, PiecewiseData):
            yield curve, curve.referenced_variables(), lambda curve=curve: _is_on_curve(curve)
    for kind, holds in ((pyo.Constraint, _is_met), (pyo.SOSConstraint, _has_one_run)):
        for row in each(kind):
            if not isinstance(row.parent_block(), PiecewiseData):
                parts = [row.expr] if kind is pyo.Constraint else row.variables
                yield row, parts, lambda row=row, holds=holds: holds(row)


def _is_met(row):
    return row.lslack() >= -_NOISE and row.uslack() >= -_NOISE


def _has_one_run(ordered_set):
    members = sorted(ordered_set.get_items(), key=lambda item: item[1])
    used = [at for at, (variable, _) in enumerate(members) if variable.value]
    return not used or used[-1] - used[0] < ordered_set.level


def _is_on_curve(curve):
    x, y = curve.referenced_variables()
    above, side = y.value - curve(x.value), curve._bound_type
    return (side == Bound.Upper or above >= -_NOISE) and (side == Bound.Lower or above <= _NOISE)
