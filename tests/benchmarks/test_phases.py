"""Each phase on its own, its answer checked. `make baseline` and `make benchmark` time them."""

import gc
import subprocess

import pytest

import gdpbench
from gdpbench.bes.equations.model import build
from gdpbench.bes.loading import load_building
from gdpbench.gdp.compile import compile_milp
from gdpbench.gdp.snapshot import snapshot
from gdpbench.harness.run.clock import Clock
from gdpbench.harness.run.measure import prepare, reformulate
from gdpbench.harness.run.settings import Settings
from gdpbench.matrix import Matrix
from gdpbench.strategies.registry import find_strategy
from tests.helpers import GDPBENCH, ROOT, TWO_LINES, write
from tests.plant import plant, spiky_demands

DAYS = 3
PART_LOAD_BINARIES = 96 * DAYS
# Five rounds of a short phase can all fall into one busy moment of the machine.
SHORT_ROUNDS, LONG_ROUNDS = 30, 5


def ignore(_):
    pass


def task_of(problem, **settings):
    return prepare(lambda: problem, Settings(**settings), Clock(ignore), ignore, verbose=False)[0]


def task_for(case):
    return task_of(gdpbench.load(case, DAYS))


def timed(benchmark, function, make=tuple, rounds=SHORT_ROUNDS):
    """Time `function` on fresh arguments, with the garbage collector off as it is in a run."""

    def setup():
        gc.collect()
        return make(), {}

    gc.disable()
    try:
        return benchmark.pedantic(function, setup=setup, rounds=rounds)
    finally:
        gc.enable()


def check_search(benchmark, make_problem, name, checked_by, **settings):
    """Time a strategy's search alone, and hold its answer against another's."""
    strategy = find_strategy(name, ROOT).make()

    def make():
        task = task_of(make_problem(), **settings)
        made = reformulate(strategy, task, Clock(ignore))
        return made if isinstance(made, Matrix) else made.matrix, task

    outcome = timed(benchmark, strategy.search, make, LONG_ROUNDS)
    other = gdpbench.solve(make_problem(), checked_by, **settings)
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(other.objective, rel=1.01 * other.gap_limit)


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
    days = 1 if checked_by == "bigm" else DAYS
    check_search(benchmark, lambda: gdpbench.load(case, days), name, checked_by)


@pytest.mark.parametrize(("name", "min_load"), [("benders", 0), ("relax-and-fix", 0.3)])
def test_solve_a_long_horizon(benchmark, name, min_load):
    demands = spiky_demands(0)
    check_search(benchmark, lambda: plant(demands, min_load=min_load), name, "bigm", gap=2e-3)


def test_ten_runs_in_the_harness(benchmark, tmp_path):
    instance = f"{write(tmp_path / 'm.py', TWO_LINES)}:two_lines"
    experiment = {"instances": instance, "strategies": "bigm", "seeds": [*range(10)]}
    runs = timed(benchmark, lambda: gdpbench.run(experiment), rounds=LONG_ROUNDS)
    assert list(runs["objective"]) == [114] * 10


def test_help(benchmark):
    assert b"reproduce" in timed(benchmark, lambda: subprocess.check_output([*GDPBENCH, "--help"]))
