"""Reformulate on the GDP's arrays, with no Pyomo transformation and no second compilation."""

from collections.abc import Sequence

import numpy as np

from gdpbench.gdp.snapshot import Gdp
from gdpbench.matrix import Matrix
from gdpbench.strategies.reformulation.big_m import (
    big_m,
    require_finite,
    switched_rows,
    warn_of_doubts,
    with_big_m,
)
from gdpbench.strategies.reformulation.extension import Extension
from gdpbench.strategies.reformulation.flatten import Flat, add_choice_rows, flatten
from gdpbench.strategies.reformulation.hull_rows import add_hull, add_reaggregated
from gdpbench.strategies.reformulation.logic import encode_logic


def flat_form(gdp: Gdp, bounded: Matrix) -> tuple[Extension, list[Flat]]:
    """Everything but the terms' rows: the logic, and each disjunction's count."""
    extension = Extension(bounded)
    encode_logic(gdp, extension)
    flats = flatten(gdp, extension, range(len(gdp.choices)))
    add_choice_rows(extension, flats)
    return extension, flats


def reformulate_matrix(
    gdp: Gdp, bounded: Matrix, methods: Sequence[str], warnings: list[str]
) -> Matrix:
    """Each choice by its method: `bigm`, `hull` or `reaggregated`."""
    extension, flats = flat_form(gdp, bounded)
    by_big_m = [flat for flat in flats if methods[flat.source] == "bigm"]
    others = [flat for flat in flats if methods[flat.source] != "bigm"]
    m, (rows, _) = big_m(gdp, bounded), switched_rows(by_big_m)
    require_finite(gdp, bounded, rows, m, "big-M")
    require_finite(gdp, bounded, switched_rows(others)[0], None, "the hull")
    warn_of_doubts(m, rows, warnings)
    for flat in others:
        if methods[flat.source] == "hull":
            add_hull(extension, flat, gdp.choices[flat.source].period)
        else:
            add_reaggregated(extension, flat)
    return with_big_m(extension.matrix(gdp.global_rows), bounded, by_big_m, m)


def has_bounds(gdp: Gdp, bounded: Matrix) -> list[bool]:
    """For each choice, whether all its variables have both bounds."""
    endless = bounded.touching(np.isinf(bounded.lower) | np.isinf(bounded.upper))
    before = np.concatenate([[0], np.cumsum(endless)])
    return [bool(before[r.start] == before[r.stop]) for r in map(gdp.rows_of, gdp.choices)]
