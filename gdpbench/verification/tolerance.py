"""How far a solution may miss."""

from typing import NamedTuple

TOLERANCE = 1e-6
NONLINEAR_TOLERANCE = 1e-5
"""Ten times that of the nonlinear solvers, which cannot be held as tightly as an LP's."""
INTEGRALITY = 1e-5
"""The loosest default among the solvers. The rounded value must then pass every other check."""
RELATIVE_FROM = 1e3
"""A violation is absolute among numbers below this size, and relative to larger ones."""
_ROUNDING = 1e-3
"""A point at the edge of the tolerance must not fail because its terms are summed anew."""


class Fault(NamedTuple):
    what: str
    size: float


def excess(miss: float, size_of_terms: float) -> float:
    return 0.0 if miss <= 0 else miss / max(1.0, size_of_terms / RELATIVE_FROM)


def is_too_much(violation: float, tolerance: float = TOLERANCE) -> bool:
    """True of NaN too."""
    return not violation <= tolerance * (1 + _ROUNDING)
