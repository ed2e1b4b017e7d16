"""The trees of disjunctions that are flattened first, because Pyomo cannot take them."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyomo.environ as pyo

from gdpbench.gdp.snapshot import Gdp
from gdpbench.reformulations.big_m import BigM

_NESTING = {"bigm": ("one", "some"), "hull": ("one",)}
"""The methods that take nested disjunctions as they are, and of which kinds."""


def odd_roots(gdp: Gdp, methods: Sequence[str]) -> set[int]:
    """The trees of disjunctions that Pyomo cannot take, or would get wrong, as they stand."""
    uses = Counter(id(term.disjunct) for term in gdp.terms)
    fixed = (gdp.matrix.lower == gdp.matrix.upper)[gdp.indicators].tolist()
    has_fixed = gdp.matrix.touching(gdp.matrix.lower == gdp.matrix.upper)
    odd = {gdp.choices[term.choice].root for term in gdp.terms if not term.is_usual}
    for choice, method in zip(gdp.choices, methods, strict=True):
        usual = choice.kind in _NESTING.get(method, ()) and method == methods[choice.root]
        if method == "gdpopt" and choice.kind == "one" and not choice.depth:
            rows = gdp.rows_of(choice)
            usual = not has_fixed[rows.start : rows.stop].any()  # GDPopt frees them to find an M.
        usual = usual and not gdp.curves_in(choice)
        for term in choice.terms:
            if not usual or uses[id(gdp.terms[term].disjunct)] > 1 or fixed[term]:
                odd.add(choice.root)
    return odd | {gdp.choice_of(term).root for term in _terms_with_odd_rows(gdp, methods)}


def roots_with_negative_m(gdp: Gdp, methods: Sequence[str], m: BigM) -> set[int]:
    """Pyomo adds an M once for each level that is off, so a negative one cuts solutions off.

    A row has one if it holds anyway, with room to spare.
    """
    is_negative = (np.minimum(m.below, m.above) < 0)[gdp.global_rows :]
    choices = map(gdp.choice_of, set(gdp.row_term[gdp.global_rows :][is_negative].tolist()))
    return {choice.root for choice in choices if choice.depth and methods[choice.root] == "bigm"}


def _terms_with_odd_rows(gdp: Gdp, methods: Sequence[str]) -> Iterator[int]:
    """Pyomo fails on an empty row, and its hull on an equation with a mutable side."""
    m, first = gdp.matrix, gdp.global_rows
    yield from gdp.row_term[first:][np.diff(m.a.indptr)[first:] == 0].tolist()
    for row in first + np.flatnonzero((m.row_lower == m.row_upper)[first:]):
        term = int(gdp.row_term[row])
        is_hull = methods[gdp.terms[term].choice] == "hull"
        if is_hull and not pyo.is_constant(gdp.constraints[row].lower):
            yield term
