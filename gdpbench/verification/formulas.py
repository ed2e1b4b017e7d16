"""Pyomo expressions, kept as they stand now and evaluated later by Pyomo's own operations."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.pyomoobject import PyomoObject

from gdpbench.problem import Component
from gdpbench.verification.tolerance import TOLERANCE


class Formulas:
    """Every node has a place, after those of its arguments.

    Parameters and named expressions are read at once, so that later changes do not reach them.
    No value is ever written to the model.
    """

    def __init__(self) -> None:
        self.variables: dict[int, Component] = {}
        """Numeric and Boolean, by place."""
        self._places: dict[int, int] = {}
        self._nodes: list[Component] = []  # Kept alive, so that no id is used twice.
        self._constants: list[Any] = []
        self._operations: list[tuple[int, Component, list[int]]] = []

    def add(self, root: Component) -> int:
        """The place of this expression. A loop, since a user's may be thousands deep."""
        places, waiting = self._places, [(root, None)]
        while waiting:
            node, arguments = waiting.pop()
            if id(node) in places:
                continue
            place, constant = len(self._nodes), None
            if arguments is not None:
                self._operations.append((place, node, [places[id(each)] for each in arguments]))
            elif not isinstance(node, PyomoObject):
                constant = node
            elif node.is_expression_type():
                parts = node.args
                waiting.append((node, parts))
                waiting += [(each, None) for each in parts]
                continue
            elif node.is_variable_type():
                self.variables[place] = node
            elif node.is_numeric_type() or node.is_logical_type():
                constant = pyo.value(node, exception=False)
            places[id(node)] = place
            self._nodes.append(node)
            self._constants.append(constant)
        return places[id(root)]

    def evaluate(self, value_of: Callable[[Component], float]) -> tuple[list[Any], list[float]]:
        """By place, the value and the size of the terms in it. What has no value is NaN."""
        values = list(self._constants)
        for place, variable in self.variables.items():
            values[place] = value_of(variable)
        sizes = [_size(each) for each in values]
        for place, node, arguments in self._operations:
            given = [values[each] for each in arguments]
            try:
                if _is_root(node, given) and -TOLERANCE <= given[0] < 0:
                    given[0] = 0.0
                value = node._apply_operation(given)
            except (ArithmeticError, TypeError, ValueError):
                value = math.nan
            values[place] = math.nan if isinstance(value, complex) else value
            if isinstance(node, numeric_expr.ProductExpression):
                sizes[place] = sizes[arguments[0]] * sizes[arguments[1]]
            elif isinstance(node, _AS_LARGE_AS_THEIR_PARTS) or not isinstance(node, ExpressionBase):
                sizes[place] = sum(sizes[each] for each in arguments)
            elif isinstance(node, numeric_expr.DivisionExpression) and values[arguments[1]]:
                sizes[place] = sizes[arguments[0]] / abs(values[arguments[1]])
            elif isinstance(node, numeric_expr.Expr_ifExpression):
                sizes[place] = sizes[arguments[1 if values[arguments[0]] else 2]]
            else:
                sizes[place] = _size(value)
        return values, sizes


_AS_LARGE_AS_THEIR_PARTS = (
    numeric_expr.SumExpression,
    numeric_expr.NegationExpression,
    numeric_expr.AbsExpression,
)


def _is_root(node: Component, arguments: list[Any]) -> bool:
    if isinstance(node, numeric_expr.PowExpression):
        return bool(arguments[1] % 1)
    return isinstance(node, numeric_expr.UnaryFunctionExpression) and node.getname() == "sqrt"


def _size(value: Any) -> float:
    return 0.0 if value is None or isinstance(value, str) else float(abs(value))
