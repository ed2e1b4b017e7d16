"""Check a solution on the user's own Pyomo components, with nothing of gdpbench's reader."""

from collections.abc import Iterator
from itertools import chain, pairwise

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import EqualityExpression
from pyomo.gdp import Disjunction

from gdpbench.problem import Component, GeneratedProblem, Problem, ValueOf
from gdpbench.verification.components import Owners, active_components
from gdpbench.verification.formulas import Formulas
from gdpbench.verification.sample import skipped_periods, some_rows
from gdpbench.verification.tolerance import TOLERANCE, Fault, excess, is_too_much
from gdpbench.verification.variables import Variables


class Witness:
    """Notes the model as it was written, before the reader or a strategy changes it."""

    def __init__(self, problem: Problem) -> None:
        is_sampled = isinstance(problem, GeneratedProblem)
        found = active_components(
            problem.model, skipped_periods(problem.periods) if is_sampled else ()
        )
        rows = some_rows(found[pyo.Constraint]) if is_sampled else found[pyo.Constraint]
        self.tolerance = TOLERANCE
        """For the rows."""
        self._owners = owners = Owners(problem.model, found[Disjunction])
        self._algebra, self._logic = algebra, logic = Formulas(), Formulas()
        self._rows = [
            (row, owners.of(row), [algebra.add(side) for side in _ascending(row.expr)])
            for row in rows
        ]
        self._sets = [
            (each, owners.of(each), each.level, [algebra.add(x) for x in _by_weight(each)])
            for each in found[pyo.SOSConstraint]
        ]
        self._rules = [
            (rule, owners.of(rule), logic.add(rule.expr)) for rule in found[pyo.LogicalConstraint]
        ]
        self._choices = [
            (each, owners.of(each), each.xor, [id(term) for term in each.disjuncts])
            for each in found[Disjunction]
        ]
        self._indicators = {
            key: logic.add(term.indicator_var) for key, term in owners.disjuncts.items()
        }
        objective = next(iter(found[pyo.Objective]), None)
        self._name = "the objective" if objective is None else f"objective {objective.name}"
        self._sense = -1 if objective is not None and objective.sense == pyo.maximize else 1
        cost = 0 if objective is None else objective.expr
        self._objective = None if is_sampled else algebra.add(cost)  # It spans every period.
        self._variables = Variables(chain(algebra.variables.values(), logic.variables.values()))

    def fault(self, solution: ValueOf, minimised: float) -> Fault | None:
        """The first thing that is wrong with this solution, or with its objective as minimised.

        `solution` raises KeyError for a variable that it leaves out.
        """
        return next(self._faults(solution, minimised), None)

    def _faults(self, solution: ValueOf, minimised: float) -> Iterator[Fault]:
        variables = self._variables
        yield from variables.faults(solution)
        truth, _ = self._logic.evaluate(lambda each: variables.exact_value(each, solution))
        values, sizes = self._algebra.evaluate(lambda each: variables.value(each, solution))
        is_on = {key: bool(truth[place]) for key, place in self._indicators.items()}

        def in_force(owner: int | None) -> bool:
            return self._owners.is_in_force(owner, is_on.__getitem__)

        for disjunction, owner, is_exclusive, terms in self._choices:
            count = sum(is_on[term] for term in terms)
            if (count == 0 or (is_exclusive and count > 1)) and in_force(owner):
                yield Fault(f"disjunction {disjunction.name} has {count} terms on", abs(count - 1))
        for rule, owner, place in self._rules:
            if truth[place] != 1 and in_force(owner):
                yield Fault(f"logical constraint {rule.name} is false", 1)
        for row, owner, sides in self._rows:
            for low, high in pairwise(sides) if in_force(owner) else ():
                by = excess(values[low] - values[high], sizes[low] + sizes[high])
                if is_too_much(by, self.tolerance):
                    yield Fault(f"constraint {row.name} is violated", by)
        for each, owner, level, members in self._sets:
            if in_force(owner) and is_too_much(by := _spill([values[x] for x in members], level)):
                yield Fault(f"SOS constraint {each.name} is violated", by)
        if self._objective is not None:
            value, claimed = values[self._objective], self._sense * minimised + 0.0
            if is_too_much(by := abs(value - claimed) / (1 + sizes[self._objective])):
                yield Fault(f"{self._name} is {value:.10g}, not {claimed:.10g}", by)


def _ascending(relation: Component) -> list[Component]:
    """Sides of which none may exceed the next."""
    sides = [side for side in relation.args if side is not None]
    return [*sides, sides[0]] if isinstance(relation, EqualityExpression) else sides


def _by_weight(ordered_set: Component) -> list[Component]:
    items = sorted(ordered_set.get_items(), key=lambda item: pyo.value(item[1]))
    return [variable for variable, _ in items]


def _spill(values: list[float], level: int) -> float:
    """The largest value that lies outside the best run of `level` neighbours."""
    largest_first = sorted(range(len(values)), key=lambda at: -abs(values[at]))
    first, last = len(values), 0
    for at in largest_first:
        first, last = min(first, at), max(last, at)
        if last - first >= level:
            return abs(values[at])
    return 0.0
