"""Families, strategies' names and permutations in a grid."""

import pandas as pd
import pytest

import gdpbench
from gdpbench.harness.grids.experiment import jobs_of, read_experiment
from gdpbench.harness.jobs.job import hashed
from gdpbench.report.runs import load_runs
from gdpbench.results.compare import compare
from gdpbench.results.frame import read_runs

SHOP = {"instance": "job-shop", "name": "small", "set": {"jobs": 3}}
TWICE = [{"strategy": "bigm", "name": name} for name in "AB"]


def planned(**keys):
    return jobs_of(*read_experiment({"instances": [SHOP], "strategies": ["bigm"]} | keys))


def test_a_grid_with_names_and_permutations(tmp_path):
    grid = {"instances": [SHOP | {"family": "shops"}], "strategies": TWICE, "permutations": 2}
    runs = gdpbench.run(grid, tmp_path)
    assert runs[["family", "strategy", "spec", "permutation", "status"]].values.tolist() == [
        ["shops", name, "bigm", number, "optimal"] for name in "AB" for number in (0, 1)
    ]
    assert gdpbench.run(grid, tmp_path).equals(runs)
    changes = compare(runs, runs[:3])
    assert [(c.run[-21:], c.what) for c in changes if c.is_regression] == [
        ("seed 0, permutation 1", "is missing")
    ]

    older = pd.read_csv(tmp_path / "runs.csv").drop(columns=["family", "spec", "permutation"])
    older[:1].to_csv(tmp_path / "runs.csv")
    filled = read_runs(tmp_path)[["family", "spec", "permutation"]]
    assert filled.values.tolist() == [["small", "A", 0]]


def test_a_strategy_with_a_solver_of_its_own(tmp_path):
    own = ["bigm", {"strategy": "bigm", "solver": "scip"}, "hull"]
    gdpbench.run({"instances": [SHOP], "strategies": own}, tmp_path)
    assert load_runs(tmp_path)[["method", "solver", "permutation", "status"]].values.tolist() == [
        ["bigm", "highs", 0, "optimal"],
        ["bigm on scip", "scip", 0, "optimal"],
        ["hull", "highs", 0, "optimal"],
    ]


def test_the_order_as_written_fills_the_row_of_an_older_folder():
    first, second = planned(permutations=2)
    labels = {"instance": "small", "jobs": 3, "settings": "jobs=3", "strategy": "bigm"}
    assert first.slot == hashed(labels, "highs", 0) != second.slot
    assert first.labels["family"] == "job-shop"


def test_a_list_of_permutations_runs_those_orders_alone():
    three = planned(permutations=3)
    assert [job.key for job in planned(permutations=[2, 0])] == [three[2].key, three[0].key]


def test_each_permutation_is_paced_by_its_own_leader():
    jobs = planned(strategies=TWICE, permutations=2, stop_at_ratio=3)
    assert [job.paced_by and job.paced_by[0] for job in jobs] == [None, None, *jobs[:2]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"permutations": 0}, "permutations"),
        ({"permutations": 10**6}, "more than the limit"),
        ({"strategies": [{"strategy": "hull", "name": "bigm"}, "bigm"]}, "the same name, bigm"),
        ({"strategies": [{"strategy": "hull", "name": 3}]}, "name must be text"),
        ({"permutations": []}, "permutations"),
        ({"permutations": [-1]}, "permutations"),
        ({"instances": [{"instance": "benchmark-set", "days": 2}]}, "is fixed, and takes no days"),
        ({"strategies": [{"strategy": "hull", "solver": 3}]}, "solver must be text"),
        ({"strategies": [{"strategy": "hull", "solver": "hihgs"}]}, "strategies: unknown solver"),
        (
            {"strategies": ["bigm", {"strategy": "hull", "solver": "highs"}], "solvers": "hihgs"},
            "solvers: unknown solver",
        ),
        ({"instances": [SHOP, SHOP | {"family": "other"}]}, "families job-shop and other"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(gdpbench.InputError, match=cause):
        planned(**keys)
