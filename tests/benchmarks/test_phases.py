"""Each phase on its own, its answer checked. `make baseline` and `make benchmark` time them."""

import gc
import subprocess

import pytest

import gdpbench
from gdpbench.bes.building import load_building
from gdpbench.bes.model import build
from gdpbench.gdp.compile import compile_milp
from gdpbench.gdp.snapshot import snapshot
from gdpbench.harness.clock import Clock
from gdpbench.harness.measure import prepare, reformulate
from gdpbench.harness.settings import Settings
from gdpbench.matrix import Matrix
from gdpbench.strategies.registry import find_strategy
from tests.helpers import GDPBENCH, ROOT, TWO_LINES, write

DAYS = 3
PART_LOAD_BINARIES = 96 * DAYS


def ignore(_):
    pass


def task_for(case, days=DAYS):
    building = load_building(case, ROOT, {"days": days})
    return prepare(lambda: build(building), Settings(), Clock(ignore), ignore, verbose=False)[0]


def timed(benchmark, function, make=tuple):
    """Time `function` on fresh arguments, with the garbage collector off as it is in a run."""

    def setup():
        gc.collect()
        return make(), {}

    gc.disable()
    try:
        return benchmark.pedantic(function, setup=setup, rounds=5)
    finally:
        gc.enable()


def test_build(benchmark):
    building = load_building("part-load", ROOT, {"days": DAYS})
    assert len(snapshot(timed(benchmark, lambda: build(building))).terms) == PART_LOAD_BINARIES


def test_read_for_verification(benchmark):
    gdp = timed(benchmark, snapshot, lambda: (gdpbench.load("part-load", DAYS),))
    assert gdp.matrix.binary.sum() == PART_LOAD_BINARIES


@pytest.mark.parametrize("name", ["bigm", "hull", "hybrid", "hybrid:policy=probe", "auto"])
def test_reformulate(benchmark, name):
    strategy = find_strategy(name, ROOT).make()
    task, made = timed(
        benchmark, lambda t: (t, strategy.reformulate(t)), lambda: (task_for("part-load"),)
    )
    matrix = made if isinstance(made, Matrix) else compile_milp(task.model).matrix
    assert matrix.binary.sum() == PART_LOAD_BINARIES


def test_compile(benchmark):
    task = task_for("part-load")
    find_strategy("bigm", ROOT).make().reformulate(task)
    matrix = timed(benchmark, lambda: compile_milp(task.model)).matrix
    assert matrix.height == task.gdp.global_rows + 4 * 48 * DAYS


@pytest.mark.parametrize(
    ("case", "name", "checked_by"),
    [
        ("base-price", "bigm", "benders"),
        ("base-price", "hull", "benders"),
        ("subsidy", "benders", "hull"),
        ("part-load", "relax-and-fix", "bigm"),
        ("combined", "auto", "bigm"),
    ],
)
def test_solve(benchmark, case, name, checked_by):
    strategy, days = find_strategy(name, ROOT).make(), 1 if checked_by == "bigm" else DAYS

    def make():
        task = task_for(case, days)
        made = reformulate(strategy, task, Clock(ignore))
        return made if isinstance(made, Matrix) else made.matrix, task

    outcome = timed(benchmark, strategy.search, make)
    other = gdpbench.solve(gdpbench.load(case, days), checked_by)
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(other.objective, rel=1.01 * other.gap_limit)


def test_ten_runs_in_the_harness(benchmark, tmp_path):
    instance = f"{write(tmp_path / 'm.py', TWO_LINES)}:two_lines"
    experiment = {"instances": instance, "strategies": "bigm", "seeds": [*range(10)]}
    assert list(timed(benchmark, lambda: gdpbench.run(experiment))["objective"]) == [114] * 10


def test_help(benchmark):
    assert b"reproduce" in timed(benchmark, lambda: subprocess.check_output([*GDPBENCH, "--help"]))
