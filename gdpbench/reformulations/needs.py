"""What each method needs of a model, whichever engine applies it."""

from collections.abc import Sequence

import numpy as np

from gdpbench.errors import Unsupported
from gdpbench.matrix import Ints, Matrix
from gdpbench.reformulations.big_m import BigM, big_m, require_finite, warn_of_doubts
from gdpbench.reformulations.reaggregated import shares_sides
from gdpbench.task import Task

_BY_BIG_M = ("bigm", "gdpopt", "cuttingplane")


def check_methods(task: Task, bounded: Matrix, methods: Sequence[str]) -> BigM:
    """Decline a model that lacks what a method needs."""
    gdp, m = task.gdp, big_m(task.gdp, bounded)
    term_methods = np.array([methods[term.choice] for term in gdp.terms], dtype=str)
    for method in dict.fromkeys(methods):
        own: Ints = np.flatnonzero(np.isin(gdp.row_term, np.flatnonzero(term_methods == method)))
        if method in _BY_BIG_M:
            warn_of_doubts(m, own, task.warnings)
        if method in ("bigm", "gdpopt"):
            require_finite(gdp, bounded, own, m, "big-M")
        else:
            one_side = big_m(gdp, bounded, hints=False) if method == "hull" else None
            require_finite(gdp, bounded, own, one_side, method)
    for choice, method in zip(gdp.choices, methods, strict=True):
        if method == "reaggregated" and not shares_sides(bounded, gdp.rows_by_term(choice)):
            raise Unsupported(
                f"the terms of {choice.component.name} do not share their left-hand sides, "
                "which reaggregated needs; give it otherwise=bigm or otherwise=hull"
            )
    return m
