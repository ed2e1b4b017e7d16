"""Basic steps as a pass: the intersections become disjunctions of the Pyomo model."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.gdp import Disjunct, Disjunction
from scipy import sparse

from gdpbench.methods.basic_steps import BasicSteps, Group
from gdpbench.model.bounds import STANDS_FOR_INFINITY
from gdpbench.model.flatten import FlatDisjunction
from gdpbench.model.gdp import Gdp
from gdpbench.model.m_values import m_values
from gdpbench.model.matrix import NONE, Floats, Matrix
from gdpbench.model.names import matches
from gdpbench.passes.base import reread
from gdpbench.problem import Component
from gdpbench.solvers.scaling import without_far_limits
from gdpbench.task import Task


@dataclass(frozen=True)
class BasicStepsPass:
    """Intersects disjunctions with one another and with the global rows that touch them.

    The result has a disjunct for each combination of theirs (Balas, 1985).
    Each of the user's indicators is the sum of those of the new disjuncts that it is a factor of.
    """

    on: str = "*"
    """A pattern for the names of the disjunctions that take part."""
    terms: int = BasicSteps.terms
    """The most disjuncts that an intersection may have."""
    budget: float = BasicSteps.budget
    """How many variables the steps may add to the hull of those disjunctions, as a multiple."""

    def __post_init__(self) -> None:
        BasicSteps(self.terms, self.budget)  # It checks them.

    def __call__(self, gdp: Gdp, task: Task) -> Gdp:
        top = [(at, each) for at, each in enumerate(gdp.disjunctions) if not each.depth]
        places = [at for at, each in top if self.on == "*" or matches(self.on, each.component.name)]
        if not places and self.on != "*":
            task.warnings.append(f"basic-steps: no outermost disjunction's name matches {self.on}")
        flats = [flat for place in places for flat in _flats(gdp, place)]
        kept = _keeping_their_rows(gdp)
        groups = BasicSteps(self.terms, self.budget).groups(
            _variables_by_row(gdp), gdp.global_rows, flats, kept
        )
        groups = [group for group in groups if len(group.flats) > 1 or group.rows]
        task.decisions.append(
            f"basic-steps: disjunctions: {sum(len(each.flats) for each in groups):,} became "
            f"{len(groups):,}; global rows taken in: {sum(len(each.rows) for each in groups):,}"
        )
        if not groups:
            return gdp
        writer = _Writer(gdp, task)
        for group in groups:
            writer.write(group, kept)
        new = reread(task.aside())  # A disjunction that is left empty is no slip of the user's.
        return replace(new, m_values=_with_m_of_copies(gdp, new, writer.sources))


def _flats(gdp: Gdp, place: int) -> Iterator[FlatDisjunction]:
    """Over the disjuncts that may be on. One that excludes no other is paired with its negation."""
    disjunction = gdp.disjunctions[place]
    live = [each for each in disjunction.disjuncts if gdp.matrix.upper[gdp.indicators[each]] > 0]
    indicators, rows = gdp.indicators[live].tolist(), [gdp.disjuncts[each].rows for each in live]
    if disjunction.kind != "one":
        for indicator, own in zip(indicators, rows, strict=True):
            yield FlatDisjunction(place, [indicator, NONE], [own, range(0)])
    elif live:
        yield FlatDisjunction(place, indicators, rows)


def _keeping_their_rows(gdp: Gdp) -> set[int]:
    """Those whose rows also tighten another disjunction's hull: a nested one, or a sharing one."""
    uses = Counter(id(each.component) for each in gdp.disjuncts)
    shared = {each.disjunction for each in gdp.disjuncts if uses[id(each.component)] > 1}
    return shared | {each.root for each in gdp.disjunctions if each.depth}


def _variables_by_row(gdp: Gdp) -> Matrix:
    """An entry for each variable of a row; none for a global row that is to enter no disjunct."""
    m = gdp.matrix
    is_awkward = m.is_nonlinear
    # Pyomo's hull takes a nested indicator for a local variable of its parent.
    is_awkward[[c for d, c in enumerate(gdp.indicators) if gdp.disjunction_of(d).depth]] = True
    takes_part = ~m.rows_with(is_awkward) | (gdp.row_disjunct != NONE)
    a = sparse.csr_array(sparse.diags_array(takes_part.astype(float)) @ m.uses)
    a.eliminate_zeros()
    return without_far_limits(replace(m, a=a), STANDS_FOR_INFINITY)


def _with_m_of_copies(old: Gdp, new: Gdp, sources: dict[int, int]) -> Floats:
    """While a copy is off, its source holds or is off too. So a global row's copy needs no M."""
    m = m_values(old, old.matrix)
    known = np.where(m.given, np.maximum([m.below, m.above], 0), np.nan)
    known[:, : old.global_rows] = 0
    found = np.full((2, new.matrix.height), np.nan) if new.m_values is None else new.m_values.copy()
    for row, constraint in enumerate(new.constraints):
        if id(constraint) in sources:
            found[:, row] = known[:, sources[id(constraint)]]
    return np.where(np.isfinite(found), found, np.nan)


class _Writer:
    """Adds intersections to the Pyomo model, each in the block of its period."""

    def __init__(self, gdp: Gdp, task: Task) -> None:
        self._gdp, self._task = gdp, task
        self._homes: dict[int, Component] = {}
        self.sources: dict[int, int] = {}
        """By the id of each new constraint, the row that it is a copy of."""

    def write(self, group: Group, kept: set[int]) -> None:
        gdp = self._gdp
        first = gdp.disjunctions[group.flats[0].source]
        if len(group.flats) == 1 and first.kind == "one":
            for disjunct in (gdp.disjuncts[each].component for each in first.disjuncts):
                self._copy(list(group.rows) if disjunct.active else [], disjunct)
            return
        self._add_intersection(group)
        for flat in (each for each in group.flats if each.source not in kept):
            for row in chain(*flat.rows):
                gdp.constraints[row].deactivate()

    def _add_intersection(self, group: Group) -> None:
        """Its name holds those of its factors, so that a hybrid's pattern for one matches it."""
        gdp, picks = self._gdp, group.picks
        factors = [gdp.disjunctions[flat.source] for flat in group.flats]
        home = self._home(max(each.period for each in factors))
        disjuncts = [home.disjunct[len(home.disjunct)] for _ in picks]
        for disjunct, pick in zip(disjuncts, picks, strict=True):
            self._copy(group.rows_of(pick), disjunct)
        name = " & ".join(each.component.name for each in factors)
        home.intersection[len(home.intersection), name] = disjuncts
        for place, flat in enumerate(group.flats):
            for at, column in enumerate(flat.indicators):
                own = [d for d, pick in zip(disjuncts, picks, strict=True) if pick[place] == at]
                if column != NONE:
                    total = pyo.quicksum(each.binary_indicator_var for each in own)
                    home.links.add(total == gdp.variables[column])

    def _copy(self, rows: list[int], disjunct: Component) -> None:
        copies = pyo.ConstraintList()
        disjunct.add_component(unique_component_name(disjunct, "intersected"), copies)
        for row in rows:
            self.sources[id(copies.add(self._gdp.constraints[row].expr))] = row

    def _home(self, period: int) -> Component:
        if period not in self._homes:
            home = self._homes[period] = pyo.Block()
            parent = self._task.model if period == NONE else self._task.problem.periods[period]
            parent.add_component(unique_component_name(parent, "basic_steps"), home)
            home.disjunct, home.intersection = Disjunct(pyo.Any), Disjunction(pyo.Any)
            home.links = pyo.ConstraintList()
        return self._homes[period]
