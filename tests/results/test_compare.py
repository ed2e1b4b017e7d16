import pandas as pd
import pytest


def folder(path, seconds=(10, 11, 12), **changes):
    run = {
        "instance": "shop",
        "strategy": "bigm",
        "solver": "highs",
        "status": "optimal",
        "sense": "min",
    }
    run |= {"objective": 100, "bound": 99.995, "gap_limit": 1e-4, "variables": 7, "relaxation": 80}
    path.mkdir()
    rows = [run | {"seed": seed, "total_s": each} | changes for seed, each in enumerate(seconds)]
    pd.DataFrame(rows).to_csv(path / "runs.csv", index=False)
    return path


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({}, 0, "No regressions"),
        ({"seconds": (11, 13, 12)}, 0, "No regressions"),
        ({"seconds": (3, 4, 5)}, 0, "time: 11.00 s"),
        ({"objective": 100.004}, 0, "within the gap"),
        ({"seconds": (19, 20, 21)}, 1, "time: 11.00 s (10.00 to 12.00) → 20.00 s"),
        ({"objective": 101, "bound": 101}, 1, "objective: 100 → 101"),
        ({"variables": 8}, 1, "variables: 7 → 8"),
        ({"relaxation": 80.01}, 1, "relaxation: 80 → 80.01"),
        ({"status": "time_limit"}, 1, "status: optimal → time_limit"),
        ({"seconds": (10, 11)}, 1, "seed 2: is missing"),
    ],
)
def test_compare(cli, tmp_path, changes, status, words):
    done = cli("compare", folder(tmp_path / "old"), folder(tmp_path / "new", **changes))
    assert done[0] == status
    assert words in done[1]


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"seconds": (30, 31, 32)}, 0, "time: 11.00 s"),
        ({"cpu_s": 20, "reformulate_cpu_s": 2, "calibration_s": 0.02}, 0, "No regressions"),
        ({"reformulate_cpu_s": 2}, 1, "reformulate is slower: 1.00 s → 2.00 s"),
        ({"cpu_s": 20}, 1, "the whole run is slower"),
        ({"iterations": 119}, 0, "No regressions"),
        ({"iterations": 121}, 1, "iterations: 100 → 121"),
        ({"mean_m": 60}, 1, "an M is looser"),
    ],
)
def test_a_calibrated_folder_is_judged_by_work_and_processor_time(
    cli, tmp_path, changes, status, words
):
    usual = {"cpu_s": 10, "reformulate_cpu_s": 1, "calibration_s": 0.01}
    usual |= {"iterations": 100, "mean_m": 50}
    old, new = folder(tmp_path / "old", **usual), folder(tmp_path / "new", **usual | changes)
    done = cli("compare", old, new)
    assert done[0] == status
    assert words in done[1]


def test_a_small_objective_is_held_as_closely_as_a_large_one(cli, tmp_path):
    old = folder(tmp_path / "old", objective=7e-6, bound=7e-6)
    assert cli("compare", old, folder(tmp_path / "new", objective=7.6e-6, bound=7.6e-6))[0] == 1
