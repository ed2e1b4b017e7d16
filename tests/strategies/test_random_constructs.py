"""Models as people write them, against enumeration by Pyomo's own evaluation."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdpbench
from tests.enumeration import optimum
from tests.random_constructs import NO_M, build, script

SOLVERS = ["highs", "scip", "gurobi"]
REFORMULATIONS = ["bigm", "hull", "hybrid"]
OTHERS = [
    "mbigm", "reaggregated:otherwise=bigm", "cuttingplane", "psplit", "loa", "ric",
    "benders", "relax-and-fix", "indicator",
]  # fmt: skip
"""Without `lbb`, which takes seconds for each model, and prepares it as `loa` does."""
scripts = st.integers(0, 10**9).map(script)


def assert_right(text, best, strategy, solver, may_decline=False):
    record = gdpbench.solve(build(text), strategy, solver=solver, gap=0)
    story = f"{strategy} on {solver} says {record.message!r}; the optimum is {best}, of\n{text}"
    if record.status == "unsupported":
        assert may_decline, story
        assert record.message, story
        return
    assert record.status == ("infeasible" if best is None else "optimal"), story
    if best is not None:
        assert (record.objective, record.bound) == pytest.approx((best, best), abs=1e-5), story


@given(text=scripts, strategy=st.sampled_from(REFORMULATIONS), solver=st.sampled_from(SOLVERS))
def test_auto_solves_all_and_a_reformulation_all_that_have_an_m(text, strategy, solver):
    best = optimum(build(text))
    assert_right(text, best, "auto", solver)
    assert_right(text, best, strategy, solver, may_decline=NO_M in text)


@given(text=scripts, strategy=st.sampled_from(OTHERS))
def test_any_other_strategy_is_right_or_declines(text, strategy):
    solver = "scip" if strategy == "indicator" else "highs"
    assert_right(text, optimum(build(text)), strategy, solver, may_decline=True)
