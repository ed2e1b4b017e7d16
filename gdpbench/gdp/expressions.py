"""What the reader needs to know of a Pyomo expression."""

from collections.abc import Iterator

from pyomo.core.expr import numeric_expr
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.pyomoobject import PyomoObject

from gdpbench.problem import Component

UNDEFINED = (ArithmeticError, TypeError, ValueError)
"""What Pyomo raises at a parameter without a value, a division by zero and the like."""

_ARITHMETIC = (
    numeric_expr.SumExpression,
    numeric_expr.ProductExpression,
    numeric_expr.DivisionExpression,
    numeric_expr.NegationExpression,
)


def is_operation(node: Component) -> bool:
    """Whether it has arguments, among which there may be a variable."""
    return (
        isinstance(node, PyomoObject)
        and node.is_expression_type()
        and (isinstance(node, RelationalExpression) or node.is_potentially_variable())
    )


def nodes_in(root: Component) -> Iterator[Component]:
    """The operations that may hold a variable, and the variables. Each operation comes once."""
    waiting, seen = [root], set()
    while waiting:
        node = waiting.pop()
        if not isinstance(node, PyomoObject):
            continue
        if node.is_variable_type():
            yield node
        elif id(node) not in seen and is_operation(node):
            seen.add(id(node))
            yield node
            waiting += node.args[::-1]


def variables_in(root: Component) -> list[Component]:
    """Numeric and Boolean, fixed or not."""
    return [node for node in nodes_in(root) if node.is_variable_type()]


def is_data(root: Component) -> bool:
    return all(variable.fixed for variable in variables_in(root))


def is_arithmetic(root: Component) -> bool:
    """Whether its variables are numeric, and are only added, multiplied and divided."""
    return all(
        isinstance(node, _ARITHMETIC)
        or node.is_named_expression_type()
        or (node.is_variable_type() and node.is_numeric_type())
        for node in nodes_in(root)
    )
