"""The pytest plugin, in a project of its own."""

import json
import os
import re
import subprocess
import sys

import pytest

from tests.helpers import write

PROJECT = """
import itertools
import os

import gdpbench
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

HAS_CHANGED, JOBS = "CHANGED" in os.environ, itertools.count(1)


def build(change=None):
    change = change if HAS_CHANGED else None
    m, bonus = pyo.ConcreteModel(), int(change == "optimum")
    m.a, m.b = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.line = Disjunction(expr=[[m.a <= 6, m.b <= 1], [m.a <= 2, m.b <= 4]])
    m.profit = pyo.Objective(expr=2 * m.a + 2 * m.b + bonus, sense=pyo.maximize)
    if change == "m":
        m.BigM = pyo.Suffix()
        m.BigM[None] = 50
    if change == "row":
        m.idle = pyo.Constraint(expr=m.a + m.b <= 99)
    return m


@pytest.mark.parametrize("change", ["none", "m", "row", "optimum", "phase", "solver"])
def test_change(gdp_benchmark, change):
    record = gdp_benchmark(build, "bigm", change=change)
    assert record.objective == pytest.approx(14)
    assert record.relaxation > 14


def test_work(gdp_benchmark):
    gdp_benchmark("job-shop", "bigm", jobs=4, machines=3)


MODEL = build()


@pytest.mark.parametrize("source", [MODEL, lambda: MODEL], ids=["model", "cached"])
def test_shared(gdp_benchmark, source):
    assert gdp_benchmark(source, "hybrid", policy=lambda _: "hull").relaxation == pytest.approx(14)
    assert MODEL.line.active


def test_unseeded(gdp_benchmark):
    gdp_benchmark(lambda: gdpbench.load("job-shop", jobs=next(JOBS), machines=1), "bigm")


def test_unsolved(gdp_benchmark):
    gdp_benchmark(build, "bigm", time_limit=1e-9)
"""
QUICK = "--benchmark-min-rounds=3", "--benchmark-max-time=0.001"


def run_pytest(folder, *arguments, **environment):
    words = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", *arguments]
    options = {"capture_output": True, "text": True, "encoding": "utf-8"}
    # pytest-benchmark times nothing where it takes itself for a worker of xdist.
    outer = {name: each for name, each in os.environ.items() if not name.startswith("PYTEST_")}
    return subprocess.run(words, cwd=folder, env=outer | environment, **options)


def failures(output):
    parts = re.split(r"(?m)^_+ (test_\S+) _+$", output.partition("\n---")[0])
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def test_each_regression_fails_and_is_named(tmp_path):
    write(tmp_path / "test_mine.py", PROJECT)
    before = run_pytest(tmp_path, "--benchmark-save=before", *QUICK)
    assert list(failures(before.stdout)) == ["test_unseeded", "test_unsolved"], before.stdout
    (path,) = tmp_path.glob(".benchmarks/*/*_before.json")
    saved = json.loads(path.read_text())
    runs = {each["name"]: each["extra_info"] for each in saved["benchmarks"]}
    assert runs["test_change[none]"]["variables"] == 4
    for name, run in runs.items():  # So that no real time decides this test.
        run["phases"]["compile"] *= 1e-3 if name == "test_change[phase]" else 1e3
        run["phases"] |= dict.fromkeys(("build", "reformulate", "verify"), 1e3)
    runs["test_change[solver]"]["circumstances"]["highspy"] = "0.9"
    runs["test_work"]["iterations"] /= 1.3
    saved["benchmarks"] = [b for b in saved["benchmarks"] if b["name"] != "test_shared[cached]"]
    path.write_text(json.dumps(saved))
    checking = "--benchmark-compare", "--gdp-check", "--benchmark-save=after"
    after = run_pytest(tmp_path, *checking, *QUICK, CHANGED="1").stdout
    expected = {
        "test_change[m]": "an M is looser",
        "test_change[row]": "constraints: 5 → 6",
        "test_change[optimum]": "objective: 14 → 15",
        "test_change[phase]": "compile is slower",
        "test_work": "iterations: ",
        "test_shared[cached]": "the baseline has no run",
        "test_unseeded": "differs from build to build",
        "test_unsolved": "ended as time_limit",
    }
    found = failures(after)
    assert found.keys() == expected.keys(), after
    assert all(words in found[name] for name, words in expected.items()), after
    assert "test_change[solver]: the version of highspy changed: 0.9 → " in after
    (path,) = tmp_path.glob(".benchmarks/*/*_after.json")
    assert not {each["name"] for each in json.loads(path.read_text())["benchmarks"]} & found.keys()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--benchmark-compare"], "has no baseline"), (["-p", "no:benchmark"], "pip install")],
)
def test_a_check_that_cannot_be_made_is_an_error(tmp_path, arguments, words):
    write(tmp_path / "test_other.py", "def test(): assert True")
    done = run_pytest(tmp_path, "--gdp-check", *arguments)
    assert done.returncode == pytest.ExitCode.USAGE_ERROR
    assert words in done.stderr


def test_a_project_that_does_not_use_the_fixture_imports_nothing_for_it(tmp_path):
    test = "import sys\ndef test(): assert not {'pyomo', 'numpy'} & set(sys.modules)"
    write(tmp_path / "test_other.py", test)
    assert run_pytest(tmp_path).returncode == 0
