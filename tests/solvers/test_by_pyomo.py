"""Solvers that are not built in: CPLEX's community wheel, and CBC where it is installed."""

import shutil

import pytest
from hypothesis import given, settings

import gdpbench
from tests.helpers import two_lines
from tests.random_gdp import random_gdps
from tests.strategies.test_random_gdps import assert_right, solve

NEEDS_CBC = [
    pytest.mark.slow,  # pip cannot install it, and the quick tests need nothing else.
    pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed"),
]
each_solver = pytest.mark.parametrize("solver", ["cplex", pytest.param("cbc", marks=NEEDS_CBC)])


@each_solver
@settings(max_examples=10)
@given(gdp=random_gdps())
def test_equals_enumeration(solver, gdp):
    assert_right(solve(gdp, "hull", solver=solver), gdp)


@each_solver
def test_the_gap_and_the_time_limit_reach_it(solver):
    hard = gdpbench.load("job-shop", jobs=9, machines=6)
    loose = gdpbench.solve(hard, "bigm", solver=solver, gap=0.6)
    assert loose.status == "optimal" and 0.01 < loose.gap <= 0.6, loose.message
    assert gdpbench.solve(hard, "bigm", solver=solver, time_limit=0.5).status == "time_limit"


@each_solver
def test_only_the_direct_search(solver):
    record = gdpbench.solve(gdpbench.load("reference", days=1), "benders", solver=solver)
    assert record.status == "unsupported" and "direct search only" in record.message


def test_options_are_tried_first():
    assert gdpbench.solve(two_lines(), solver="cplex:emphasis_mip=2").objective == 114
    for spec, cause in (("cplex:no_such=1", "do not work"), ("cplex:timelimit=1", "--time-limit")):
        with pytest.raises(gdpbench.InputError, match=cause):
            gdpbench.solve(two_lines(), solver=spec)


def test_cplex_takes_what_is_convex_and_within_its_licence():
    means = gdpbench.load("k-means", points=4)
    assert gdpbench.solve(means, "bigm", solver="cplex").objective == pytest.approx(
        gdpbench.solve(means, "bigm").objective, rel=2e-4
    )
    for beyond in (gdpbench.load("process-network"), gdpbench.load("reference", days=2)):
        assert gdpbench.solve(beyond, "bigm", solver="cplex").status == "unsupported"
