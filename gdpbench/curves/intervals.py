"""The range of a curve over a box, by interval arithmetic."""

import math
from typing import Any

import numpy as np

from gdpbench.curves import Curve

Interval = tuple[float, float]


class _Undefined(Exception):
    pass


def range_of(curve: Curve, lower: Any, upper: Any) -> Interval | None:
    """None unless the curve is certainly defined all over the box.

    A row under big-M is evaluated while its term is off, so a gap in its domain would cut off
    solutions of the other terms.
    """

    def step(node: Curve, parts: list[Interval]) -> Interval:
        if node.operation == "column":
            return float(lower[int(node.number)]), float(upper[int(node.number)])
        return _range(node, parts)

    try:
        with np.errstate(over="ignore"):
            return curve.fold(step)
    except _Undefined:
        return None


def _range(node: Curve, parts: list[Interval]) -> Interval:
    if node.is_number:
        return node.number, node.number
    low, high = parts[0]
    match node.operation:
        case "sum":
            low, high = (sum(ends) for ends in zip(*parts, strict=True))
            return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
        case "product" if node.parts[0] is node.parts[1] or _is_square(node):
            return _power(low, high, 2)
        case "product":
            corners = [a * b if a and b else 0.0 for a in parts[0] for b in parts[1]]
            return min(corners), max(corners)
        case "power":
            return _power(low, high, node.number)
        case "abs":
            return max(low, -high, 0.0), max(-low, high)
        case "exp":
            return float(np.exp(low)), float(np.exp(high))
        case "log" if low > 0:
            return math.log(low), math.log(high)
        case "sin" | "cos":
            return -1.0, 1.0
    raise _Undefined


def _is_square(product: Curve) -> bool:
    first, second = product.parts
    return first.operation == second.operation == "column" and first.number == second.number


def _power(low: float, high: float, exponent: float) -> Interval:
    if (exponent % 1 and low < 0) or (exponent < 0 and low <= 0 <= high):
        raise _Undefined
    ends = [float(np.float_power(end, exponent)) for end in (low, high)]
    ends += [0.0] * (low < 0 < high)
    return min(ends), max(ends)
