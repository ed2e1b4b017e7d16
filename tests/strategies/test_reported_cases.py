"""The models in tests/cases/reported, each of which states its answer."""

import runpy

import pytest

import gdpbench
from tests.helpers import ROOT
from tests.strategies.test_random_gdps import RUNS

STRATEGIES = [run for run in RUNS if run[1] == "highs" or run[0] == "indicator"]


@pytest.mark.parametrize(("strategy", "solver"), STRATEGIES)
def test_every_case_gets_its_stated_answer(strategy, solver):
    paths = sorted((ROOT / "tests" / "cases" / "reported").glob("*.py"))
    assert paths
    for path in paths:
        case = runpy.run_path(path)
        if case["EXPECT"].startswith("clear error"):
            with pytest.raises(gdpbench.InputError, match="instead of its indicator_var"):
                gdpbench.load(f"{path}:build")
            continue
        record = gdpbench.solve(case["build"](), strategy, solver=solver)
        if record.status == "unsupported" and "no upper bound" in case["EXPECT"]:
            assert "variable flow has no upper bound" in record.message
        elif case["EXPECT"] == "infeasible":
            assert record.status == "infeasible", (path.name, record.message)
        else:
            assert record.status == "optimal", (path.name, record.message)
            assert record.objective == pytest.approx(case["OPTIMUM"]), path.name
