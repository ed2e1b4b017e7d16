"""Kinds of model that the random ones do not cover. Each optimum is worked out by hand."""

import io

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import gdpbench
from tests.helpers import either, two_lines

everywhere = pytest.mark.parametrize(
    "strategy", ["bigm", "hull", "hybrid", "lbb", "auto", "mbigm", "benders", "psplit"]
)


def assert_optimum(model, strategy, optimum):
    record = gdpbench.solve(model, strategy)
    assert (record.status, record.verified) == ("optimal", True), record.message
    assert record.objective == pytest.approx(optimum, abs=1e-6)
    return record


def without_usable_m():
    """x and y may rise together for ever, at no cost. The optimum is 3."""
    m = either(lambda x: x <= 1, lambda x: x >= 3, bounds=(2, None))
    m.y = pyo.Var()
    m.close = pyo.Constraint(expr=m.y <= m.x - 3)
    m.objective.expr = m.x - m.y
    return m


@everywhere
def test_the_callers_model_is_left_as_it_was(strategy):
    model, before, after = two_lines(), io.StringIO(), io.StringIO()
    model.pprint(before)
    record = assert_optimum(model, strategy, 114)
    model.pprint(after)
    assert before.getvalue() == after.getvalue()
    assert (record.solution["a"], record.solution["b"]) == pytest.approx((6, 1))


@everywhere
def test_a_bound_that_other_constraints_imply_is_derived(strategy):
    m = either(lambda x: x <= -5, lambda x: x >= 3)
    m.limits = pyo.Constraint(expr=(-2, m.x, 9))
    assert_optimum(m, strategy, 3)


@everywhere
def test_a_bound_that_every_term_implies_is_derived(strategy):
    assert_optimum(either(lambda x: x == 4, lambda x: x == 7), strategy, 4)


@pytest.mark.parametrize("strategy", ["bigm", "hull", "hybrid", "lbb", "mbigm", "psplit"])
def test_a_missing_bound_names_the_variable(strategy):
    record = gdpbench.solve(without_usable_m(), strategy)
    assert record.status == "unsupported"
    assert "variable x has no upper bound" in record.message


@everywhere
def test_fixed_variables_parameters_and_named_expressions_are_constants(strategy):
    m = pyo.ConcreteModel()
    m.x, m.rate = pyo.Var(bounds=(0, 20)), pyo.Var(initialize=2)
    m.rate.fix()
    m.need = pyo.Param(initialize=9, mutable=True)
    m.output = pyo.Expression(expr=m.rate * m.x)
    m.either = Disjunction(expr=[[m.need <= m.output], [m.x + m.rate >= 8]])
    m.objective = pyo.Objective(expr=m.x)
    assert_optimum(m, strategy, 4.5)


@everywhere
def test_a_disjunct_outside_any_disjunction_is_an_implication(strategy):
    m = pyo.ConcreteModel()
    m.x, m.offer = pyo.Var(bounds=(0, 9)), Disjunct()
    m.offer.price = pyo.Constraint(expr=m.x >= 3)
    m.objective = pyo.Objective(expr=m.x - 5 * m.offer.binary_indicator_var)
    assert_optimum(m, strategy, -2)


@everywhere
def test_a_disjunct_may_stand_in_two_disjunctions(strategy):
    m = pyo.ConcreteModel()
    m.x, m.term = pyo.Var(bounds=(0, 9)), Disjunct(range(3))
    for term, least in zip(m.term.values(), (5, 2, 6), strict=True):
        term.least = pyo.Constraint(expr=m.x >= least)
    m.first, m.second = (Disjunction(expr=[m.term[0], m.term[other]]) for other in (1, 2))
    m.objective = pyo.Objective(expr=m.x)
    assert_optimum(m, strategy, 5)


@pytest.mark.parametrize("solver", ["highs", "scip", "gurobi"])
@pytest.mark.parametrize("strategy", ["bigm", "hull", "lbb", "loa", "auto", "benders"])
def test_an_unbounded_model_is_unbounded(strategy, solver):
    m = two_lines()
    m.free = pyo.Var()
    m.profit.expr += m.free
    assert gdpbench.solve(m, strategy, solver=solver).status == "unbounded"


@pytest.mark.parametrize("strategy", ["bigm", "lbb", "cuttingplane"])
def test_a_given_m_that_is_too_small_is_replaced_with_a_warning(strategy):
    m = two_lines()
    m.BigM = pyo.Suffix()
    m.BigM[None] = 1
    assert "BigM = 1 for line" in assert_optimum(m, strategy, 114).message


def test_a_given_m_that_is_enough_tightens_the_relaxation():
    m = two_lines()
    plain = gdpbench.solve(m, "bigm", relaxation=True)
    m.BigM = pyo.Suffix()
    m.BigM[None] = 4
    given = gdpbench.solve(m, "bigm", relaxation=True)
    assert given.message is None
    assert 114 <= given.relaxation < plain.relaxation - 1


def test_a_given_m_stands_in_for_a_missing_bound_on_trust():
    m = without_usable_m()
    m.BigM = pyo.Suffix()
    m.BigM[None] = 50
    assert "taken on trust" in assert_optimum(m, "bigm", 3).message


def test_a_wrong_hint_on_local_variables_is_ignored():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.either = Disjunction(expr=[[m.x <= 1], [m.y <= 8]])
    term = m.either.disjuncts[0]
    term.LocalVars = pyo.Suffix()
    term.LocalVars[term] = [m.x]
    m.objective = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    assert "LocalVars is ignored" in assert_optimum(m, "hull", 17).message


@pytest.mark.parametrize("solver", ["highs", "scip", "gurobi"])
@pytest.mark.parametrize("strategy", ["bigm", "hull", "auto"])
def test_a_huge_m_does_not_leak(strategy, solver):
    """One of three plants must open, at 1000 + 1 a unit, to make 5 units."""
    m = pyo.ConcreteModel()
    m.make, m.spare = pyo.Var(range(3), bounds=(0, 1e9)), pyo.Var(bounds=(0, 1e9))
    m.plant = Disjunction(range(3), rule=lambda m, i: [[m.make[i] >= 0], [m.make[i] <= 0]])
    m.demand = pyo.Constraint(expr=sum(m.make.values()) - m.spare == 5)
    opened = sum(each.disjuncts[0].binary_indicator_var for each in m.plant.values())
    m.objective = pyo.Objective(expr=1000 * opened + sum(m.make.values()))
    record = gdpbench.solve(m, strategy, solver=solver)
    assert (record.status, record.objective) == ("optimal", pytest.approx(1005))


@pytest.mark.parametrize("strategy", ["lbb", "loa"])
def test_gdpopt_passes_over_a_count_in_a_deactivated_term(strategy):
    m = two_lines()
    m.unused = Disjunct()
    m.unused.few = pyo.Constraint(expr=pyo.count_if(m.line.disjuncts[0].indicator_var) <= 0)
    m.unused.deactivate()
    assert_optimum(m, strategy, 114)


@pytest.mark.parametrize("hint", [None, -1])
@pytest.mark.parametrize("sign", [1, -1])
@everywhere
def test_a_nested_row_that_always_holds_cuts_nothing_off(strategy, sign, hint):
    """Small allows 2 at most. Large allows all 10, whatever lies within small."""
    m = pyo.ConcreteModel()
    m.x, m.small, m.large = pyo.Var(bounds=(0, 10)), Disjunct(), Disjunct()
    m.small.limit = pyo.Constraint(expr=m.x <= 2)
    m.large.limit = pyo.Constraint(expr=m.x >= 5)
    m.size = Disjunction(expr=[m.small, m.large])
    m.small.mode = Disjunction(expr=[[m.x <= 11 if sign > 0 else -m.x >= -11], [m.x <= 1]])
    m.only_if_small = pyo.LogicalConstraintList()
    for mode in m.small.mode.disjuncts:
        m.only_if_small.add(mode.indicator_var.implies(m.small.indicator_var))
    if hint is not None:
        m.small.mode.disjuncts[0].BigM = pyo.Suffix()
        m.small.mode.disjuncts[0].BigM[None] = hint
    m.objective = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert_optimum(m, strategy, 10)
