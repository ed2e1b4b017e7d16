"""Rewrite a Pyomo model into an equivalent one that each of Pyomo's methods takes."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from gdpbench.errors import Unsupported
from gdpbench.gdp.bounds import tightened
from gdpbench.gdp.snapshot import Gdp
from gdpbench.matrix import NONE, Ints, Matrix
from gdpbench.problem import Component
from gdpbench.strategies.base import Task
from gdpbench.strategies.reformulation.big_m import BigM, big_m, require_finite, warn_of_doubts
from gdpbench.strategies.reformulation.extension import Extension
from gdpbench.strategies.reformulation.flatten import add_choice_rows, flatten
from gdpbench.strategies.reformulation.hull_rows import add_reaggregated, shares_sides
from gdpbench.strategies.reformulation.logic import encode_logic
from gdpbench.strategies.reformulation.writer import Writer, set_m

_NESTING = {"bigm": ("one", "some"), "hull": ("one",)}
"""The methods that take nested disjunctions as they are, and of which kinds."""
_BY_BIG_M = ("bigm", "gdpopt", "cuttingplane")


def rewrite(task: Task, methods: Sequence[str]) -> dict[str, list[Component]]:
    """Prepare each choice for its method, and return the disjunctions left for each to transform.

    Logic becomes rows, missing bounds are derived, the user's hints are checked, and whatever a
    method cannot take is flattened. `reaggregated` needs nothing of Pyomo and is finished here.
    """
    gdp = task.gdp
    bounded = tightened(gdp, np.inf)
    m = _check(task, bounded, methods)
    _set_bounds(gdp, bounded)
    _drop_hints(task)
    extension = Extension(bounded)
    encode_logic(gdp, extension)
    for rule in gdp.rules:
        rule.component.deactivate()
    odd = _odd_roots(gdp, methods)
    flats = flatten(gdp, extension, [p for p, c in enumerate(gdp.choices) if c.root in odd])
    targets = defaultdict(list)
    for place, choice in enumerate(gdp.choices):
        if choice.root in odd:
            _retire(gdp, place)
        elif choice.parent == NONE:
            targets[methods[place]].append(choice.component)
    for row in np.flatnonzero(m.given).tolist():
        set_m(gdp.constraints[row], m, row)
    finished = [flat for flat in flats if methods[flat.source] == "reaggregated"]
    add_choice_rows(extension, finished)
    for flat in finished:
        add_reaggregated(extension, flat)
    writer = Writer(task, extension)
    for flat in flats:
        if methods[flat.source] != "reaggregated":
            targets[methods[flat.source]].append(writer.disjunction(flat, m))
    writer.rows()
    return targets


def _check(task: Task, bounded: Matrix, methods: Sequence[str]) -> BigM:
    gdp, m = task.gdp, big_m(task.gdp, bounded)
    term_methods = np.array([methods[term.choice] for term in gdp.terms], dtype=str)
    for method in dict.fromkeys(methods):
        own: Ints = np.flatnonzero(np.isin(gdp.row_term, np.flatnonzero(term_methods == method)))
        if method in _BY_BIG_M:
            warn_of_doubts(m, own, task.warnings)
        one_side = method in ("bigm", "gdpopt")
        require_finite(gdp, bounded, own, m if one_side else None, "big-M" if one_side else method)
    for choice, method in zip(gdp.choices, methods, strict=True):
        if method == "reaggregated" and not shares_sides(bounded, gdp.rows_by_term(choice)):
            raise Unsupported(
                f"the terms of {choice.component.name} do not share their left-hand sides, "
                "which reaggregated needs"
            )
    return m


def _odd_roots(gdp: Gdp, methods: Sequence[str]) -> set[int]:
    """The trees of disjunctions that Pyomo cannot take, or would get wrong, as they stand."""
    uses = Counter(id(term.disjunct) for term in gdp.terms)
    fixed = (gdp.matrix.lower == gdp.matrix.upper)[gdp.indicators].tolist()
    odd = set()
    for choice, method in zip(gdp.choices, methods, strict=True):
        usual = choice.kind in _NESTING.get(method, ()) and method == methods[choice.root]
        for term in choice.terms:
            if not usual or uses[id(gdp.terms[term].disjunct)] > 1 or fixed[term]:
                odd.add(choice.root)
    return odd


def _retire(gdp: Gdp, place: int) -> None:
    choice = gdp.choices[place]
    if choice.kind != "any":
        choice.component.deactivate()
    for term in choice.terms:
        gdp.terms[term].disjunct._deactivate_without_fixing_indicator()


def _set_bounds(gdp: Gdp, bounded: Matrix) -> None:
    for column in np.flatnonzero(bounded.lower != gdp.matrix.lower):
        gdp.variables[column].setlb(float(bounded.lower[column]))
    for column in np.flatnonzero(bounded.upper != gdp.matrix.upper):
        gdp.variables[column].setub(float(bounded.upper[column]))


def _drop_hints(task: Task) -> None:
    """Checked M values are set again. `LocalVars` goes: a wrong one makes the hull cut deep."""
    for suffix in task.gdp.suffixes:
        if suffix.local_name == "LocalVars" and _has_outside_use(task.gdp, suffix):
            task.warnings.append(f"{suffix.name} is ignored: a variable is used outside its term")
            suffix.clear()
        elif suffix.local_name == "BigM":
            suffix.clear()


def _has_outside_use(gdp: Gdp, suffix: Component) -> bool:
    columns = {id(variable): column for column, variable in enumerate(gdp.variables)}
    by_column = gdp.matrix.a.tocsc()
    for disjunct, variables in suffix.items():
        for column in (columns[id(each)] for each in variables if id(each) in columns):
            terms = set(gdp.row_term[by_column[:, [column]].indices].tolist())
            if gdp.matrix.cost[column] or NONE in terms:
                return True
            if any(gdp.terms[term].disjunct is not disjunct for term in terms):
                return True
    return False
