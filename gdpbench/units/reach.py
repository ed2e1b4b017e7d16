"""Units for a nonlinear program. Only what is tiny gets one, since no fit sees into a curve."""

import numpy as np

from gdpbench.curves.intervals import range_of
from gdpbench.matrix import Floats, Matrix, entry_rows, largest_by
from gdpbench.units.fit import finite_or_zero

_TINY = 2.0**-7


def units_by_reach(matrix: Matrix) -> tuple[Floats, Floats, float]:
    """Of the columns, the rows and the objective."""
    columns = _unit(np.maximum(-matrix.lower, matrix.upper))
    columns[matrix.integer | matrix.is_curve] = 1
    middle = np.clip(0, matrix.lower, matrix.upper)
    near = np.clip([middle - columns, middle + columns], matrix.lower, matrix.upper)
    sizes = abs(near).max(axis=0)
    for place, curve in matrix.curves.items():
        sizes[place] = max(map(abs, range_of(curve, *near) or (np.inf,)))
    a = matrix.a
    rows = largest_by(entry_rows(a), abs(a.data) * sizes[a.indices], matrix.height)
    sides = np.maximum(*(abs(finite_or_zero(s)) for s in (matrix.row_lower, matrix.row_upper)))
    has_cost = matrix.cost != 0
    objective = (abs(matrix.cost[has_cost]) * sizes[has_cost]).max(initial=0)
    return columns, _unit(np.maximum(rows, sides)), float(_unit(np.array([objective]))[0])


def _unit(sizes: Floats) -> Floats:
    is_tiny = (sizes > 0) & (sizes < _TINY)
    return np.exp2(np.round(np.log2(np.where(is_tiny, sizes, 1))))
