"""A solver's own options, and HiGHS's interior-point methods."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import gdpbench
from gdpbench.searches import direct
from gdpbench.solvers import find_solver
from gdpbench.solvers.base import Controls
from tests.solvers.test_faults import dense_lp, market_split


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ("highs:mip_lp_solve=simplex", "did you mean 'mip_lp_solver'"),
        ("highs:mip_lp_solver=fast", "simplex"),
        ("highs:mip_max_nodes=1.5", "a whole number"),
        ("highs:mip_heuristic_effort=nan", "a number"),
        ("highs:presolve", "key=value"),
        ("highs:presolve=on,presolve=off", "twice"),
        ("highs:mip_rel_gap=0.1", "--gap"),
        ("highs:random_seed=1", "--seed"),
        ("scip:limits/node=1", "did you mean 'limits/nodes'"),
        ("scip:limits/nodes=-5", "cannot be -5"),
        ("scip:limits/time=5", "--time-limit"),
        ("gurobi:Cutz=1", "did you mean 'Cuts'"),
        ("gurobi:Cuts=9", "-1 to 3"),
        ("gurobi:threads=2", "--threads"),
        ("gurobi:Cutoff=0", "another problem"),
    ],
)
def test_a_bad_option_is_named(spec, said):
    with pytest.raises(gdpbench.InputError, match=said):
        find_solver(spec)


@pytest.mark.parametrize(
    "spec", ["highs:mip_max_nodes=3", "scip:limits/totalnodes=3", "gurobi:nodelimit=3"]
)
def test_an_option_overrides_ours(spec):
    outcome = find_solver(spec).solve(market_split(), Controls(node_limit=500))
    assert outcome.status == "time_limit"
    assert outcome.nodes < 10


def test_the_record_claims_no_interior_point_against_an_option(monkeypatch):
    monkeypatch.setattr(direct, "LARGE_LP", 1)
    problem, spec = gdpbench.load("job-shop", jobs=3), "highs:mip_lp_solver=simplex"
    assert "interior point" in gdpbench.solve(problem, "bigm").decisions
    record = gdpbench.solve(problem, "bigm", solver=spec)
    assert (record.status, record.solver, record.decisions) == ("optimal", spec, None)


def test_checking_options_leaves_the_json_alone():
    spec = "highs:presolve=off"
    command = ["-m", "gdpbench", "solve", "job-shop", "--set", "jobs=2", "--json", "--solver", spec]
    done = subprocess.run([sys.executable, *command], capture_output=True, check=True)
    assert json.loads(done.stdout)["solver"] == spec


@pytest.mark.parametrize(("spec", "fails"), [("highs", 0), ("highs:ipm_iteration_limit=1", 1)])
def test_simplex_takes_over_where_hipo_fails(spec, fails):
    lp, said = dense_lp(30), []
    controls = replace(Controls(interior_point=True), warn=said.append)
    a = lp.a.toarray()
    expected = linprog(lp.cost, np.vstack([a, -a]), np.ones(60), bounds=(0, 100)).fun
    assert find_solver(spec).solve(lp, controls).objective == pytest.approx(expected)
    assert ["simplex" in each for each in said] == [True] * fails


def test_a_relaxation_that_fails_leaves_the_run_solved():
    solver = "highs:simplex_iteration_limit=1"
    record = gdpbench.solve(
        gdpbench.load("strip-packing", rectangles=3), "bigm", solver=solver, relaxation=True
    )
    assert (record.status, record.relaxation) == ("optimal", None)
    assert "the relaxation is unknown" in record.message


def test_highs_may_not_report_bounds_in_other_units():
    with pytest.raises(gdpbench.InputError, match="user_objective_scale is refused"):
        gdpbench.solve(gdpbench.load("job-shop", jobs=2), solver="highs:user_objective_scale=1")
