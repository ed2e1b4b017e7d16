"""The hull of a flat disjunction as rows, with copies of the variables or without."""

import numpy as np

from gdpbench.matrix import Matrix
from gdpbench.reformulations.extension import Extension, entries_of
from gdpbench.reformulations.flatten import Flat

Body = tuple[tuple[int, float], ...]
"""A row's entries, scaled so that the first coefficient is 1."""
_ROUNDING = 1e-9


def add_hull(extension: Extension, flat: Flat, period: int) -> None:
    """x = Σ x_k, with a_k x_k within y_k × its sides, and x_k within y_k × the bounds of x.

    A bound may be missing where no row's M needs it: a copy can then be nonzero while its term is
    off, but only in a direction that every term allows.
    """
    base = extension.base
    copies: dict[int, dict[int, int]] = {}

    def copy(column: int, switches: list[int]) -> int:
        lower, upper = base.lower[column], base.upper[column]
        new = extension.column(min(lower, 0), max(upper, 0), period)
        if lower and lower > -np.inf:
            extension.row([(new, 1), *((switch, -lower) for switch in switches)], lower=0)
        if upper and upper < np.inf:
            extension.row([(new, 1), *((switch, -upper) for switch in switches)], upper=0)
        return new

    for place, (switch, rows) in enumerate(zip(flat.switches, flat.rows, strict=True)):
        for row in rows:
            body = []
            for column, factor in entries_of(base, row):
                own = copies.setdefault(column, {})
                if place not in own:
                    own[place] = copy(column, [switch])
                body.append((own[place], factor))
            _scaled(extension, body, [switch], [base.row_lower[row]], [base.row_upper[row]])
    for column, own in copies.items():
        others = [switch for place, switch in enumerate(flat.switches) if place not in own]
        parts = [*own.values(), *([copy(column, others)] if others else [])]
        extension.row([(column, -1), *((part, 1) for part in parts)], 0, 0)


def _scaled(
    extension: Extension,
    body: list[tuple[int, float]],
    switches: list[int],
    lower: list[float],
    upper: list[float],
) -> None:
    """Σ lower_k y_k ≤ body ≤ Σ upper_k y_k."""
    rows = [(lower, 0.0, 0.0)] if lower == upper else [(lower, 0, np.inf), (upper, -np.inf, 0)]
    for sides, low, high in rows:
        if np.isfinite(sides).all():
            scaled = [(switch, -side) for switch, side in zip(switches, sides, strict=True)]
            extension.row([*body, *scaled], low, high)


def sides_by_body(matrix: Matrix, rows: range) -> dict[Body, tuple[float, float]]:
    sides: dict[Body, tuple[float, float]] = {}
    for row in rows:
        entries = entries_of(matrix, row)
        scale = entries[0][1] if entries else 1.0
        body = tuple((column, factor / scale) for column, factor in entries)
        low, high = sorted([matrix.row_lower[row] / scale, matrix.row_upper[row] / scale])
        known = sides.get(body, (-np.inf, np.inf))
        sides[body] = max(low, known[0]), min(high, known[1])
    return sides


def shares_sides(matrix: Matrix, terms: list[range]) -> bool:
    """Whether all terms that have rows have the same left-hand sides."""
    return len({frozenset(sides_by_body(matrix, rows)) for rows in terms if rows}) <= 1


def add_reaggregated(extension: Extension, flat: Flat) -> None:
    """Σ lower_k y_k ≤ a x ≤ Σ upper_k y_k for each shared left-hand side a."""
    base = extension.base
    terms = [sides_by_body(base, rows) for rows in flat.rows]
    for body in dict.fromkeys(body for term in terms for body in term):
        ends = [sorted([f * base.lower[column], f * base.upper[column]]) for column, f in body]
        least, most = sum(low for low, _ in ends), sum(high for _, high in ends)
        sides = [term.get(body, (least, most)) for term in terms]
        lower, upper = [max(low, least) for low, _ in sides], [min(high, most) for _, high in sides]
        size = sum(abs(end) for pair in ends for end in pair)
        for place, switch in enumerate(flat.switches):
            if lower[place] > upper[place] + _ROUNDING * (size + abs(upper[place])):
                extension.row([(switch, 1)], upper=0)
                lower[place] = upper[place] = 0.0
        _scaled(extension, list(body), flat.switches, lower, upper)
