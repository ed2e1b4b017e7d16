"""Figure 8's cells, the ratios and the stages, from records whose right reading is plain."""

import pandas as pd
import pytest

from gdpbench.report import stages, tables
from gdpbench.report.paper import times
from gdpbench.report.paper.cells import cells_of
from gdpbench.report.runs import load_runs, solver_options

CELL = {"instance": "part-load", "days": 365, "bounds": "paper"}


@pytest.fixture
def load(tmp_path):
    def load(*rows):
        common = CELL | {"solver": "highs", "seed": 0, "time_limit": 100, "instance_key": "a"}
        pd.DataFrame([common | row for row in rows]).to_csv(tmp_path / "runs.csv", index=False)
        return load_runs(tmp_path)

    return load


def solved(strategy, seconds, **more):
    return {"strategy": strategy, "status": "optimal", "total_s": seconds, **more}


def stopped(strategy, **more):
    return solved(strategy, 103, status="time_limit", **more)


def bars(cells):
    return [bar.get_height() for bar in times.figure_8(cells).axes[0].patches]


@pytest.mark.parametrize(
    ("rows", "missing", "text", "heights"),
    [
        ([solved("hull", 4)], 0, "4.0", [4]),
        ([solved("hull", s) for s in (9, 1, 2)], 0, "2.0 [1.0–9.0]", [2]),
        ([solved("hull", 4)], 2, "4.0, 1 of 3 run", [4]),
        ([stopped("hull", objective=5, gap=0.023)], 0, "gap 2.3% at 100 s", []),
        ([stopped("hull", objective=5, gap=12.5)], 0, "gap 1,250% at 100 s", []),
        ([stopped("hull", objective=5)], 0, "no bound at 100 s", []),
        ([stopped("hull", gap=0.5, message="stopped early")], 0, "stopped early, gap 50%", []),
        ([stopped("hull")], 0, "no solution at 100 s", []),
        (
            [solved("hull", 1), solved("hull", 2), stopped("hull", objective=5, gap=0.02)],
            0,
            "gap 2% at 100 s, 2 of 3 solved",
            [],
        ),
        ([solved("hull", 1), solved("hull", 2, status="wrong")], 0, "wrong, 1 of 2 solved", []),
        ([solved("hull", 1, contradiction="its bound")], 0, "contradicted", []),
        ([solved("hull", 1, status="relaxed")], 1, "not run", []),
    ],
)
def test_a_cell_has_a_time_only_if_every_seed_is_solved(load, rows, missing, text, heights):
    cells = cells_of(load(*rows), [CELL | {"strategy": "hull"}] * missing)
    assert list(times.times(cells).frame["hull"]) == [text]
    assert bars(cells) == heights


def test_a_start_from_auto_is_a_mark_on_its_cell(load):
    cells = cells_of(load(stopped("bigm"), solved("bigm:start=auto", 7), solved("hull", 50)))
    table = times.times(cells).frame
    assert list(table) == ["case", "days", "bigm", "hull"]
    assert table["bigm"][0] == "no solution at 100 s; with start=auto: 7.0"
    assert bars(cells) == [50]
    assert times.ratios(cells).frame["ours"][0] == "at most 0.50"


@pytest.mark.parametrize(
    ("rows", "ratio"),
    [
        ([solved("bigm", 10), solved("hull", 25)], "2.50"),
        ([solved("bigm", 10), solved("hull", 20), solved("hull", 40)], "3.00 [2.00–4.00]"),
        ([solved("bigm", 10), stopped("hull")], "at least 10.00"),
        ([stopped("bigm"), stopped("hull")], "unknown"),
        ([solved("bigm", 10), solved("hull", 1, status="error")], "unknown"),
    ],
)
def test_the_ratio_beside_the_papers(load, rows, ratio):
    row = times.ratios(cells_of(load(*rows))).frame.iloc[0]
    assert row["ours"] == ratio
    assert row["paper"].startswith(f"{893.21 / 115.15:.2f}")


def test_a_relaxed_run_is_in_no_mean(load):
    runs = load(solved("bigm", 3), solved("bigm", 1, status="relaxed", days=11))
    assert list(tables.means(runs).data.iloc[0])[:5] == ["bigm", 1, 1, "exact", pytest.approx(3)]
    assert list(tables.every_run(runs).frame["time (s)"]) == ["3.00", "–"]


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_the_stages_are_measured_to_the_best_verified_solution(load, sense, sign):
    def at(**distances):
        return {"sense": sense} | {name: 200 + sign * each for name, each in distances.items()}

    runs = load(
        solved("bigm", 1, verified=True, **at(objective=2, relaxation=-20, root_bound=-4)),
        solved("hull", 1, status="relaxed", **at(relaxation=-10, presolved_relaxation=-6)),
        solved("auto", 1, verified=True, **at(objective=0, bound=-1)),
        solved("lbb", 1, status="wrong", verified=False, **at(objective=-50)),
    )
    assert stages.table(stages.stage_gaps(runs)).frame.iloc[:, 1:6].to_numpy().tolist() == [
        ["bigm", "10.00%", "–", "2.00%", "0.50%"],
        ["hull", "5.00%", "3.00%", "–", "0.50%"],
    ]


def test_a_solvers_options_are_named_only_where_they_tell_runs_apart(load):
    tuned = solved("bigm", 1, solver="highs:a=1,b=2")
    runs = load(tuned, solved("bigm", 1, solver="scip"))
    assert list(runs["method"]) == ["bigm on highs", "bigm on scip"]
    assert solver_options(runs) == ["Options of highs: a=1, b=2."]
    assert load(tuned, solved("bigm", 1))["method"].nunique() == 2


def test_a_strategy_of_another_case_leaves_no_empty_slot(load):
    between = solved("hull:search=branch", 2, instance="base-price")
    figure = times.figure_8(cells_of(load(solved("hull", 1), solved("lbb", 3), between)))
    left, right = figure.axes[0].patches
    assert left.get_x() + left.get_width() == pytest.approx(right.get_x())
