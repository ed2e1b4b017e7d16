"""Check a point against the original GDP, trusting neither strategy nor solver."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gdpbench.gdp.bounds import units_of
from gdpbench.gdp.propositions import holds
from gdpbench.gdp.snapshot import Gdp
from gdpbench.matrix import NONE, Floats, sums_by
from gdpbench.units import Units

TOLERANCE = 1e-6
_RELATIVE_FROM = 1e3
"""A violation is absolute among numbers below this size, and relative to larger ones."""
_ABSOLUTE_FROM = 100.0
"""In natural units. A row whose numbers are all tiny is judged by their size."""
_EXACT = 1e-5
"""An integer times its M, or a far origin, widens a tolerance by no more than rounding does."""
_INTEGRALITY = 1e-5
"""The loosest default among the solvers. The rounded value must then pass every other check."""


@dataclass(frozen=True)
class Verdict:
    x: Floats
    """With its integers rounded."""
    objective: float
    max_violation: float
    fault: str | None


class Verifier:
    def __init__(self, gdp: Gdp, units: Units | None = None) -> None:
        self._gdp, self._magnitudes = gdp, abs(gdp.matrix.a)
        self._units = units or units_of(gdp)
        choices = gdp.choices
        self._choice = np.array([term.choice for term in gdp.terms], dtype=int)
        self._parent = np.array([choice.parent for choice in choices], dtype=int)
        self._least = np.array([choice.kind != "any" for choice in choices], dtype=float)
        self._most = np.array([1 if choice.kind == "one" else np.inf for choice in choices])
        self._depth = max((choice.depth for choice in choices), default=0)

    def check(self, point: Floats, claimed: float | None = None) -> Verdict:
        """`point` starts with the GDP's columns. `claimed` is its objective, as minimised."""
        gdp, m = self._gdp, self._gdp.matrix
        given = np.asarray(point, dtype=float)[: m.width]
        if len(given) < m.width or not np.isfinite(given).all():
            return Verdict(given, np.nan, np.inf, "the solution lacks a value for some variable")
        x = m.rounded(given)
        in_force = self._in_force(x)
        counts = sums_by(self._choice, x[gdp.indicators], len(gdp.choices))
        truth = (x[gdp.booleans] > 0.5).tolist()
        broken = [in_force[r.parent] and not holds(r.proposition, truth) for r in gdp.rules]
        fractions = abs(given - x)
        sizes = np.minimum(abs(x), abs(x - self._units.origin) + _EXACT * abs(x))
        outside = _excess(x, m.lower, m.upper, sizes, self._units.columns)
        # Under a large penalty, the least step beyond a bound would pay.
        gain = m.cost @ (x.clip(m.lower, m.upper) - x)
        if gain > self._units.absolute_gap / 10 + 1e-9 * abs(m.value(x)):
            x = x.clip(m.lower, m.upper)
        magnitudes = self._magnitudes @ np.where(m.integer, _EXACT * abs(x), sizes)
        checks: list[tuple[Floats, Callable[[int], str]]] = [
            (
                np.where(fractions > _INTEGRALITY, fractions, 0),
                lambda at: f"variable {gdp.variables[at].name} is not integer",
            ),
            (
                outside,
                lambda at: f"variable {gdp.variables[at].name} is outside its bounds",
            ),
            (
                _excess(counts, self._least, self._most, 0 * counts, 1) * in_force[self._parent],
                lambda at: (
                    f"disjunction {gdp.choices[at].component.name} has {counts[at]:g} terms on"
                ),
            ),
            (
                np.array(broken, dtype=float),
                lambda at: f"logical constraint {gdp.rules[at].component.name} is false",
            ),
            (
                _excess(m.a @ x, m.row_lower, m.row_upper, magnitudes, self._units.rows)
                * in_force[gdp.row_term],
                lambda at: f"constraint {gdp.constraints[at].name} is violated",
            ),
        ]
        if claimed is not None:
            # The claim is on the point as it was given; rounding may move the objective a little.
            size = self._units.absolute_gap / TOLERANCE + abs(m.cost) @ abs(x) + abs(m.offset)
            off = abs(claimed - m.value(given)) / size
            words = (
                f"the objective is {gdp.sense * m.value(x):.10g}, not {gdp.sense * claimed:.10g}"
            )
            checks.append((np.nan_to_num(np.array([off]), nan=1.0), lambda _: words))
        faults = [
            f"{say(int(sizes.argmax()))} (by {sizes.max():.3g})"
            for sizes, say in checks
            if sizes.max(initial=0) > TOLERANCE
        ]
        worst = max(float(sizes.max(initial=0)) for sizes, _ in checks)
        return Verdict(x, m.value(x), worst, faults[0] if faults else None)

    def _in_force(self, x: Floats) -> Floats:
        """For each term, whether it and all around it are selected. The last entry is the top."""
        own = x[self._gdp.indicators] > 0.5
        in_force = np.append(own, True)
        for _ in range(self._depth):
            in_force[:NONE] = own & in_force[self._parent[self._choice]]
        return in_force.astype(float)


def _excess(
    value: Floats, lower: Floats, upper: Floats, magnitude: Floats, unit: Floats | float
) -> Floats:
    excess = np.maximum(np.maximum(lower - value, value - upper), 0)
    floor = np.minimum(1, np.maximum(magnitude, _ABSOLUTE_FROM * unit))
    return np.asarray(np.minimum(excess, 1e30) / np.maximum(floor, magnitude / _RELATIVE_FROM))
