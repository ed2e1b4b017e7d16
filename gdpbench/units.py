"""The units in which a program's numbers are near one, whatever units it was written in.

Solvers' tolerances are absolute: they mean nothing for a row in gigawatts and too much for one in
cents. Integer columns keep their unit. The others are fitted, on a logarithmic scale, so that the
entries of a row are alike and so that what the rows demand is about one. A bound or an M is often
far too large, and too large a unit hides a whole row in the tolerance; so they only ever shrink it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

from gdpbench.matrix import (
    ABSOLUTE_GAP,
    Floats,
    Ints,
    Mask,
    Matrix,
    Sparse,
    activity_range,
    entry_rows,
    largest_by,
    sums_by,
)

USABLE_M = 1e6
"""In natural units. From here on, M times a solver's integrality tolerance is no longer small."""
_ORDINARY = (2.0**-10, 2.0**20)
"""Within these units, solvers work well on a program as it is written."""
_ORDINARY_COSTS = (1e-5, 1e8)
_ORDINARY_COST_RANGE = 1e9
_ORDINARY_SIDES = (1e-5, 1e8)
FAR = 1e6
_WORTH_SHIFTING = 1e3
_MOST_DEMAND_BITS = 13.0
"""No row may demand more of its columns than this, however many rows demand a mere epsilon."""
_LARGE = 200_000
"""From this many entries on, a program that is plainly ordinary is spared the fit."""
_PULL = 0.01
"""Towards the last fit. Without it, units would drift along a chain such as x[t+1] = 0.9 x[t]."""
_ANCHOR = 0.5
"""The weight of a side or a bound in the fit, beside 1 for an entry."""
_OUTLIER_BITS = 6.0
_WORK = 8e6
"""Entries times iterations in one fit. A factor of two is close enough."""
_WIDEST = 1e-10
"""A cost or a coefficient below this share of the largest says nothing about the unit."""


@dataclass(frozen=True)
class Units:
    """Powers of two, so that scaling by them is exact."""

    columns: Floats
    rows: Floats
    objective: float
    """Midway between the least and the most that one unit of a column costs."""
    cheapest: float
    """The least that one unit of a column costs, if it costs anything."""
    are_ordinary: bool
    origin: Floats
    """Where each column's values start, if that is far from zero, as for seconds since 1970."""

    @property
    def absolute_gap(self) -> float:
        """Objectives that differ by less than this count as equal."""
        return max(ABSOLUTE_GAP * min(self.objective, 1.0), 1e-9 * self.cheapest)


def natural_units(matrix: Matrix) -> Units:
    origin = np.zeros(matrix.width)
    if matrix.a.nnz >= _LARGE and _is_plainly_ordinary(matrix):
        return Units(np.ones(matrix.width), np.ones(matrix.height), 1.0, 1.0, True, origin)
    is_fixed = matrix.lower == matrix.upper
    continuous = np.flatnonzero(~matrix.integer & ~is_fixed)
    columns = np.ones(matrix.width)
    demands, limits = _sides(matrix)
    columns[continuous] = np.exp2(np.round(_fit(matrix, continuous, demands, limits)))
    a, row_of = matrix.a, entry_rows(matrix.a)
    sizes = abs(a.data) * np.where(is_fixed, 0, columns)[a.indices]
    rows = largest_by(row_of, sizes * ~matrix.integer[a.indices], matrix.height)
    # Among integers alone, the largest coefficient may be an M.
    least = -largest_by(row_of, np.where(sizes > 0, -sizes, -np.inf), matrix.height, -np.inf)
    among_integers = np.maximum(least, _WIDEST * largest_by(row_of, sizes, matrix.height))
    constants = largest_by(row_of, abs(a.data * _finite(matrix.lower)[a.indices]), matrix.height)
    rows = np.where(rows > 0, rows, np.where(np.isfinite(least), among_integers, constants))
    rows = power_of_two(np.where(rows > 0, rows, 1))
    costs = abs(matrix.cost)[(matrix.cost != 0) & ~is_fixed]
    per_unit = abs(matrix.cost * columns)[(matrix.cost != 0) & ~is_fixed]
    cheapest, dearest = (per_unit.min(), per_unit.max()) if len(per_unit) else (1.0, 1.0)
    objective = float(power_of_two(np.sqrt(max(cheapest, _WIDEST * dearest) * dearest)))
    are_ordinary = (
        _within(_ORDINARY, columns, rows)
        and _within(_ORDINARY_COSTS, costs)
        and _within(_ORDINARY_SIDES, demands[demands > 0], limits[limits > 1])
        and 2**-6 <= objective <= _ORDINARY[1]
        and dearest <= _ORDINARY_COST_RANGE * cheapest
    )
    return Units(columns, rows, objective, float(cheapest), bool(are_ordinary), origin)


def units_from(matrix: Matrix, nearest: Floats) -> Units:
    """Measured from `nearest`, the values nearest to zero, for the columns that gain by it."""
    plain, far = natural_units(matrix), np.where(abs(nearest) >= FAR, np.trunc(nearest), 0)
    if not far.any():
        return plain
    gains = plain.columns >= _WORTH_SHIFTING * natural_units(matrix.shifted(far)).columns
    origin = np.where(gains | matrix.integer, far, 0)
    if not origin.any():
        return plain
    return replace(natural_units(matrix.shifted(origin)), origin=origin, are_ordinary=False)


def _is_plainly_ordinary(matrix: Matrix) -> bool:
    entries = abs(matrix.a.data[~matrix.integer[matrix.a.indices]])
    spans = (matrix.upper - matrix.lower)[matrix.lower < matrix.upper]
    demands, costs = np.maximum(matrix.row_lower, -matrix.row_upper), abs(matrix.cost)
    demands, costs = demands[demands > 0], costs[costs > 0]
    return (
        bool(len(demands) and len(costs) and spans.min(initial=1) >= 1e-5)
        and _within((1e-4, 1e4), entries, costs)
        and _within((0, _ORDINARY[1]), demands)
        and _within((0.01, 1e3), np.array([np.median(demands), np.median(costs)]))
    )


def power_of_two(values: Floats) -> Floats:
    return np.exp2(np.round(np.log2(values)))


def _within(limits: tuple[float, float], *arrays: Floats) -> bool:
    return all(((limits[0] <= each) & (each <= limits[1])).all() for each in arrays)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def _fit(matrix: Matrix, continuous: Ints, demands: Floats, limits: Floats) -> Floats:
    """The logarithm of each continuous column's unit."""
    count = len(continuous)
    if not count:
        return np.empty(0)
    entries = matrix.a[:, continuous]
    entries.eliminate_zeros()
    has_entries = np.diff(entries.indptr) > 0
    entries = entries[has_entries]
    entries.data = np.log2(abs(entries.data))
    row_of, height = entry_rows(entries), entries.shape[0]
    row_demand, row_limit = demands[has_entries], limits[has_entries]
    lower, upper = matrix.lower[continuous], matrix.upper[continuous]
    # From here on, rows and columns are the nodes of one graph; NaN is "nothing known".
    demand = _log(np.concatenate([row_demand, np.maximum(lower, -upper)]))
    side = _log(np.concatenate([row_limit, np.zeros(count)]))
    bound = _log(np.concatenate([np.zeros(height), np.maximum(-lower, upper)]))

    fit = _least_squares(entries, np.ones(entries.nnz), np.zeros(count), np.nan * demand)
    graph = sparse.coo_array(
        (np.ones(entries.nnz), (row_of, height + entries.indices)), shape=(len(fit), len(fit))
    )
    parts, part = connected_components(graph, directed=False)
    shift = np.full(parts, np.nan)
    for evidence in (demand, side, bound, np.zeros(len(fit))):
        unknown = np.isnan(shift)
        shift[unknown] = _medians(part, evidence - fit, parts, unknown)[unknown]
    fit += shift[part]

    limit = np.fmin(side, bound)
    anchors = np.where(np.isnan(demand) & (limit < fit), limit, demand)
    misfit = entries.data + fit[height:][entries.indices] - fit[row_of]
    weights = 1 / (1 + (misfit / _OUTLIER_BITS) ** 4)
    fit = _least_squares(entries, weights, fit[height:], anchors)
    supply = sums_by(row_of, np.exp2(entries.data + fit[height:][entries.indices]), height)
    excess = np.nan_to_num(demand[:height] - _log(supply)) - _MOST_DEMAND_BITS
    fit += largest_by(part[:height], excess, parts)[part]
    return np.asarray(np.fmin(fit, bound + _OUTLIER_BITS)[height:])


def _sides(matrix: Matrix) -> tuple[Floats, Floats]:
    """What each row demands of its continuous columns, and what it allows them, or zero.

    The integers stand where they make the row tightest, which takes an M out of it.
    """
    is_fixed = matrix.lower == matrix.upper
    given = matrix.integer | is_fixed
    lower = np.where(given, np.clip(-1, matrix.lower, matrix.upper), 0)
    upper = np.where(given, np.clip(np.maximum(lower + 1, 1), matrix.lower, matrix.upper), 0)
    a = matrix.a[:, given]
    least, most = activity_range(a, lower[given], upper[given])
    low, high = matrix.row_lower - least, matrix.row_upper - most
    rounding = 1e-14 * (abs(a) @ np.maximum(-lower, upper)[given])
    low, high = (np.where(abs(each) > rounding, _finite(each), 0) for each in (low, high))
    return np.maximum(low, -high), np.maximum(-low, high)


def _log(values: Floats) -> Floats:
    return np.log2(np.where((values > 0) & (values < np.inf), values, np.nan))


def _medians(groups: Ints, values: Floats, count: int, wanted: Mask) -> Floats:
    """The lower median of each wanted group's known values."""
    known = ~np.isnan(values) & wanted[groups]
    groups, values = groups[known], values[known]
    ordered = np.append(values[np.lexsort((values, groups))], np.nan)
    sizes = np.bincount(groups, minlength=count)
    return np.asarray(ordered[np.where(sizes > 0, np.cumsum(sizes) - sizes // 2 - 1, -1)])


def _least_squares(logs: Sparse, weights: Floats, start: Floats, anchors: Floats) -> Floats:
    """Rows r, then columns c, such that logs[i, j] + c[j] is near r[i], and each near its anchor.

    The rows are eliminated: each is the weighted mean of its entries and its anchor.
    """
    height, width = logs.shape
    w = sparse.csr_array((weights, logs.indices, logs.indptr), shape=logs.shape)
    held, target = _ANCHOR * ~np.isnan(anchors), _ANCHOR * np.nan_to_num(anchors)
    row_weight = w @ np.ones(width) + held[:height]
    column_weight = np.ones(height) @ w + held[height:] + _PULL
    weighted = weights * logs.data
    row_sum = np.bincount(entry_rows(logs), weighted, height) + target[:height]
    column_sum = target[height:] + _PULL * start - np.bincount(logs.indices, weighted, width)
    normal = LinearOperator(
        (width, width), lambda c: column_weight * c - w.T @ (w @ c / row_weight), dtype=float
    )
    columns, _ = cg(
        normal,
        column_sum + w.T @ (row_sum / row_weight),
        start,
        atol=1e-3,
        maxiter=int(np.clip(_WORK / max(logs.nnz, 1), 10, 60)),
        M=sparse.diags_array(1 / column_weight),
    )
    return np.concatenate([(w @ columns + row_sum) / row_weight, columns])
