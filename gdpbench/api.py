"""gdpbench from Python."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gdpbench.errors import InputError
from gdpbench.harness.in_process import Fresh, run_here
from gdpbench.harness.jobs.instances import find_instance
from gdpbench.harness.jobs.job import strategy_label
from gdpbench.harness.run.settings import DEFAULT_TIME_LIMIT, Settings
from gdpbench.problem import Component, Problem
from gdpbench.record import Record
from gdpbench.solvers import checked_spec
from gdpbench.strategies.built_in import Hybrid
from gdpbench.strategies.plan import COMMON_OPTIONS, SEARCHES
from gdpbench.strategies.registry import find_strategy

if TYPE_CHECKING:
    import pandas as pd


def load(instance: str | Path, days: int | None = None, **settings: Any) -> Problem:
    """Build a case, a building file, `file.py` or `file.py:name`.

    `settings` are those of `--set`. `dat` among them is the data file of an `AbstractModel`;
    a function that has an argument of that name gets it.
    """
    settings = settings if days is None else {"days": days, **settings}
    problem = find_instance(str(instance), Path.cwd(), settings).build()
    problem.labels.setdefault("instance", str(instance))
    return problem


def solve(
    problem: Problem | Component,
    strategy: Any = "auto",
    *,
    solver: str | None = None,
    gap: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    seed: int = 0,
    relaxation: bool = False,
    tables: bool = False,
    policy: Callable[..., Any] | None = None,
    confirm: bool = False,
    search: str | None = None,
    start: Any = None,
    engine: str | None = None,
    lp: str | None = None,
) -> Record:
    """Solve a copy of a `Problem` or a Pyomo GDP in this process, and verify the solution.

    `strategy` is a name with options, a `Strategy`, or a function that makes a model a MILP.
    `solver` is a name, with any options of the solver's own, as in `highs:presolve=off`.
    Left out, it is HiGHS for a linear model and SCIP for any other.
    `policy` is a function for the `hybrid` strategy. `search`, `start`, `engine` and `lp` are the
    options of those names. Bad input raises `InputError`; every other ending is a status.
    The limits of `run` are hard; this time limit is only passed to the solver.
    """
    source = Fresh.of(problem)
    chosen = {"search": search, "start": start, "engine": engine, "lp": lp}
    options: dict[str, Any] = {key: value for key, value in chosen.items() if value is not None}
    if policy is not None:
        strategy, options = _with_policy(strategy, policy, options)
    recipe = find_strategy(strategy, Path.cwd(), **options)
    limits = gap, time_limit, None, threads, seed
    settings = Settings(checked_spec(solver), *limits, relaxation, tables, confirm=confirm)
    return run_here(source, recipe, settings, strategy_label(strategy, options))


def _with_policy(
    strategy: Any, policy: Callable[..., Any], options: dict[str, Any]
) -> tuple[Hybrid, dict[str, Any]]:
    named = find_strategy(strategy, Path.cwd())
    if named.source not in ("auto", "hybrid", *SEARCHES) or named.options.keys() - COMMON_OPTIONS:
        raise InputError("a policy belongs to the hybrid strategy, with no other policy")
    search = {"search": named.source} if named.source in SEARCHES else {}
    return Hybrid(policy), search | named.options | options


def run(
    experiment: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> "pd.DataFrame":
    """Run an experiment, from a file or a dictionary of its keys, and return the tidy table.

    With `out` the runs are kept there, and a second call resumes.
    """
    from gdpbench.harness.grids.experiment import jobs_of, read_experiment
    from gdpbench.harness.grids.grid import run_grid
    from gdpbench.results.frame import read_runs

    planned = jobs_of(*read_experiment(experiment))
    with tempfile.TemporaryDirectory(prefix="gdpbench-", ignore_cleanup_errors=True) as scratch:
        run_grid(planned, Path(out or scratch), jobs, scheduler)
        return read_runs(Path(out or scratch))
