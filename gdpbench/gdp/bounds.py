"""Bounds on variables that follow from rows."""

from dataclasses import replace

import numpy as np

from gdpbench.gdp.snapshot import Choice, Gdp
from gdpbench.matrix import NONE, Floats, Ints, Matrix, entry_range, entry_rows

_SAFETY = 1e-9
"""Derived bounds are widened by this share of the numbers behind them, against rounding."""


def tightened(gdp: Gdp, beyond: float) -> Matrix:
    """The GDP's matrix, with bounds that are `beyond` this size tightened where terms use them."""
    m = gdp.matrix
    in_terms = np.zeros(m.width, dtype=bool)
    in_terms[m.a[gdp.global_rows :].indices] = True
    open_below, open_above = in_terms & (m.lower <= -beyond), in_terms & (m.upper >= beyond)
    if not (open_below | open_above).any():
        return m
    shared = m.part(np.arange(gdp.global_rows), np.arange(m.width))
    lower, upper = implied_bounds(shared)
    loose = m.touching((lower <= -beyond) | (upper >= beyond))
    for choice in gdp.choices:
        rows = gdp.rows_of(choice)
        if choice.parent == NONE and choice.kind != "any" and loose[rows.start : rows.stop].any():
            _narrow_to_terms(gdp, choice, lower, upper)
    lower, upper = implied_bounds(replace(shared, lower=lower, upper=upper), rounds=2)
    return replace(
        m, lower=np.where(open_below, lower, m.lower), upper=np.where(open_above, upper, m.upper)
    )


def _narrow_to_terms(gdp: Gdp, choice: Choice, lower: Floats, upper: Floats) -> None:
    """Some term holds, so each variable lies within the widest range that a term leaves it."""
    rows = np.array(gdp.rows_of(choice))
    columns = np.unique(gdp.matrix.a[rows].indices)
    local = replace(gdp.matrix, lower=lower, upper=upper).part(rows, columns)
    every = np.arange(len(columns))
    ranges = [
        implied_bounds(local.part(gdp.row_term[rows] == term, every), rounds=2)
        for term in choice.terms
    ]
    lower[columns] = np.min([low for low, _ in ranges], axis=0)
    upper[columns] = np.max([high for _, high in ranges], axis=0)


def implied_bounds(matrix: Matrix, rounds: int = 6) -> tuple[Floats, Floats]:
    """Tighten each column's bounds by what the other columns of its rows leave to it."""
    a, lower, upper = matrix.a, matrix.lower.copy(), matrix.upper.copy()
    rows, rising = entry_rows(a), a.data > 0
    for _ in range(rounds):
        least, most = entry_range(a, lower, upper)
        at_most = _room(matrix.row_upper, least, rows) / a.data
        at_least = -_room(-matrix.row_lower, -most, rows) / a.data
        new_lower, new_upper = lower.copy(), upper.copy()
        np.minimum.at(new_upper, a.indices, np.where(rising, at_most, at_least))
        np.maximum.at(new_lower, a.indices, np.where(rising, at_least, at_most))
        # Bounds that cross mean an infeasible model; the solver is the one to say so.
        crossed = new_lower > new_upper
        new_lower[crossed], new_upper[crossed] = lower[crossed], upper[crossed]
        settled = np.allclose(new_lower, lower, rtol=1e-3) and np.allclose(new_upper, upper, 1e-3)
        lower, upper = new_lower, new_upper
        if settled:
            break
    return lower, upper


def _room(limit: Floats, least: Floats, rows: Ints) -> Floats:
    """For each entry, the row's upper limit less the least that the other entries add."""
    endless = np.isinf(least)
    finite = np.where(endless, 0, least)
    others = np.bincount(rows, finite, len(limit))[rows] - finite
    others_endless = np.bincount(rows, endless, len(limit))[rows] > endless
    margin = _SAFETY * (np.bincount(rows, abs(finite), len(limit)) + abs(limit))
    return np.where(others_endless, np.inf, (limit + margin)[rows] - others)
