"""Compile Pyomo constraints and an objective to a `Matrix`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component_namer import index_repr
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from gdpbench.errors import InputError, Unsupported
from gdpbench.gdp.rows import RowReader
from gdpbench.matrix import NONE, Floats, Ints, Mask, Matrix, entry_rows
from gdpbench.problem import Component

_PASSIVE = {
    pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Expression,
    pyo.ExternalFunction, pyo.BuildAction, pyo.BuildCheck, Port,
}  # fmt: skip


@dataclass
class Contents:
    """The active components of a block and its plain sub-blocks, short of any disjunct."""

    constraints: list[Component] = field(default_factory=list)
    objectives: list[Component] = field(default_factory=list)
    logic: list[Component] = field(default_factory=list)
    disjunctions: list[Component] = field(default_factory=list)
    disjuncts: list[Component] = field(default_factory=list)
    suffixes: list[Component] = field(default_factory=list)


def contents_of(block: Component) -> Contents:
    """Sort a block's components by kind. One that would be passed over silently is refused."""
    found, blocks = Contents(), [block]
    lists = {
        pyo.Block: blocks,
        pyo.Constraint: found.constraints,
        pyo.Objective: found.objectives,
        pyo.LogicalConstraint: found.logic,
        Disjunction: found.disjunctions,
        Disjunct: found.disjuncts,
    }
    for each in blocks:
        for component in each.component_map().values():
            kind = component.ctype
            if kind in _PASSIVE or not component.active:
                continue
            if kind is pyo.Suffix:
                found.suffixes.append(component)
            elif kind in lists:
                lists[kind].extend([data for data in component.values() if data.active])
            elif any(getattr(data, "active", True) for data in component.values()):
                raise Unsupported(
                    f"{component.name} is a {kind.__name__}, not part of a linear GDP"
                )
    return found


class Periods:
    """Finds the period of a component from the blocks around it."""

    def __init__(self, blocks: Sequence[Component]) -> None:
        self._known = {id(block): period for period, block in enumerate(blocks)}

    def of(self, component: Component) -> int:
        block = component.parent_block()
        if block is None or not self._known:
            return NONE
        if id(block) not in self._known:
            self._known[id(block)] = self.of(block)
        return self._known[id(block)]


@dataclass(frozen=True)
class Compiled:
    """A matrix with the Pyomo components behind its columns and rows."""

    matrix: Matrix
    sense: int
    variables: list[Component]
    constraints: list[Component]
    extra_columns: Ints


def compile_milp(
    model: Component, first: Sequence[Component] = (), periods: Sequence[Component] = ()
) -> Compiled:
    """Compile a reformulated model, with the variables `first` as its leading columns."""
    found = contents_of(model)
    for left in (*found.disjunctions, *found.disjuncts, *found.logic):
        raise Unsupported(f"the reformulation left {left.name} untransformed")
    return compile_rows(found.constraints, found.objectives, Periods(periods), first)


def compile_rows(
    constraints: list[Component],
    objectives: Sequence[Component],
    periods: Periods,
    first: Sequence[Component] = (),
    extra: Sequence[Component] = (),
) -> Compiled:
    """Compile these rows. The variables `extra` get columns even where no row holds them."""
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise Unsupported(f"the model has several active objectives: {names}")
    objective = objectives[0] if objectives else None
    sense = -1 if objective is not None and objective.sense == pyo.maximize else 1
    reader = RowReader()
    reader.read_constraints(constraints)
    offset = reader.read_objective(objective)
    variables, a, row_lower, row_upper, extra_columns = reader.finish(first, extra)
    broken = np.isnan(row_lower) | np.isnan(row_upper)
    broken[entry_rows(a)[~np.isfinite(a.data)]] = True
    broken[-1] |= not np.isfinite(offset)
    for row in np.flatnonzero(broken):
        raise InputError(f"{[*constraints, *objectives][row].name} holds a NaN or an infinity")
    lower, upper, integer, period = _columns(variables, periods)
    matrix = Matrix(
        cost=sense * a[[len(constraints)]].toarray()[0],
        offset=sense * offset,
        a=a[: len(constraints)],
        row_lower=row_lower[:-1],
        row_upper=row_upper[:-1],
        lower=lower,
        upper=upper,
        integer=integer,
        period=period,
    )
    return Compiled(matrix, sense, variables, constraints, extra_columns)


def _columns(variables: list[Component], periods: Periods) -> tuple[Floats, Floats, Mask, Ints]:
    lower, upper, integer, period = [], [], [], []
    component = domain = None
    is_integer, own_period = False, NONE
    for variable in variables:
        # Neighbours mostly share both, and asking Pyomo is slow.
        if variable.domain is not domain:
            domain, is_integer = variable.domain, variable.is_integer()
            if not is_integer and not variable.is_continuous():
                raise Unsupported(f"variable {variable.name} is neither continuous nor integer")
        if variable.parent_component() is not component:
            component = variable.parent_component()
            own_period = periods.of(component)
        if variable.fixed:
            low = high = variable.value
            if low is None:
                raise InputError(f"variable {variable.name} is fixed but has no value")
        else:
            low, high = variable.bounds
        lower.append(-np.inf if low is None else low)
        upper.append(np.inf if high is None else high)
        integer.append(is_integer)
        period.append(own_period)
    return (
        np.array(lower, dtype=float),
        np.array(upper, dtype=float),
        np.array(integer, dtype=bool),
        np.array(period, dtype=np.int64),
    )


def names_of(components: Sequence[Component]) -> list[str]:
    """Full names of variables or constraints, several times faster than `.name` on each."""
    stems: dict[int, str] = {}
    names = []
    for data in components:
        parent = data.parent_component()
        stem = stems.get(id(parent)) or stems.setdefault(id(parent), parent.name)
        index = data.index()
        if parent is data:
            names.append(stem)
        elif index.__class__ is int:
            names.append(f"{stem}[{index}]")
        else:
            names.append(stem + index_repr(index))
    return names
