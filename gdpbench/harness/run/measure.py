"""One measured run: build, reformulate, compile, search, verify."""

import gc
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo.common.gc_manager import PauseGC

from gdpbench.errors import InputError, OutOfTime, Unsupported
from gdpbench.gdp.bounds import units_of
from gdpbench.gdp.compile import Compiled, compile_milp, names_of
from gdpbench.gdp.snapshot import snapshot
from gdpbench.harness.run.attempt import Attempts
from gdpbench.harness.run.clock import Clock, Emit
from gdpbench.harness.run.conclude import Judges
from gdpbench.harness.run.referee import Referee
from gdpbench.harness.run.second_opinion import second_opinion
from gdpbench.harness.run.settings import DEFAULT_GAP, Settings
from gdpbench.matrix import Matrix, Outcome
from gdpbench.problem import Problem
from gdpbench.record import relative_gap
from gdpbench.searches.scaled import in_natural_units
from gdpbench.solvers import SOLVERS
from gdpbench.solvers.base import Controls
from gdpbench.strategies.auto import Auto
from gdpbench.strategies.base import GdpAlgorithm, Strategy, Task
from gdpbench.strategies.registry import AnyStrategy, Recipe
from gdpbench.verification.risk import coefficient_range, risk_of
from gdpbench.verification.verifier import Verifier
from gdpbench.verification.witness import Witness


def measure(
    build: Callable[[], Problem], recipe: Recipe, settings: Settings, emit: Emit, verbose: bool
) -> None:
    """Run, and emit the record piece by piece. Every failure becomes a status."""
    clock = None
    ending: dict[str, Any]
    try:
        emit({"phase": "start-up"})
        strategy = recipe.make()
        SOLVERS[settings.solver].load()
        clock = Clock(emit)
        _run(build, strategy, settings, clock, emit, verbose)
        return
    except Unsupported as reason:
        ending = {"status": "unsupported", "message": str(reason)}
    except OutOfTime:
        ending = {"status": "time_limit", "message": "the time limit came before the search began"}
    except InputError as fault:
        ending = {"status": "error", "message": str(fault), "bad_input": True}
    except MemoryError:
        ending = {"status": "memory_limit", "message": "the machine ran out of memory"}
    except Exception as error:
        if verbose:
            traceback.print_exc()
        ending = {"status": "error", "message": f"{type(error).__name__}: {error}"}
    emit({**ending, **(clock.totals() if clock else {})})


def prepare(
    build: Callable[[], Problem], settings: Settings, clock: Clock, emit: Emit, verbose: bool
) -> tuple[Task, Judges]:
    """Build the problem, and read it before a strategy can touch it."""
    with clock.phase("build"):
        problem = build()
    gap = next(each for each in (settings.gap, problem.gap, DEFAULT_GAP) if each is not None)
    labels = {name: each for name, each in problem.labels.items() if name != "instance"}
    emit({**labels, "gap_limit": gap, "notes": list(problem.notes)})
    with clock.phase("verify"):
        witness = Witness(problem)  # First, since the reader changes the model.
        gdp = snapshot(problem)
        units = units_of(gdp)
        referee = Referee(gdp, Verifier(gdp, units), clock, emit)
    with clock.stopped():
        emit({"sense": "min" if gdp.sense > 0 else "max", "names": names_of(gdp.variables)})
    deadline, warnings = clock.start + settings.time_limit, list[str]()
    controls = Controls(gap, deadline, settings.threads, settings.seed, verbose, units.absolute_gap)
    controls = replace(controls, warn=warnings.append)
    task = Task(problem, gdp, SOLVERS[settings.solver], controls, referee, units, warnings)
    return task, Judges(referee, witness)


def reformulate(strategy: Strategy, task: Task, clock: Clock) -> Matrix | Compiled:
    with clock.phase("reformulate"):
        # A copy of the model takes these lists along, and so keeps its columns and periods.
        task.model.gdpbench_columns = list(task.gdp.variables)
        task.model.gdpbench_periods = list(task.problem.periods)
        made = strategy.reformulate(task)
    with clock.phase("compile"):
        if isinstance(made, Matrix):
            return made
        model = task.model if made is None else made
        if not hasattr(model, "gdpbench_columns"):
            raise InputError("a reformulation returns nothing, a copy of the model, or a Matrix")
        return compile_milp(model, model.gdpbench_columns, model.gdpbench_periods)


def _run(
    build: Callable[[], Problem],
    strategy: AnyStrategy,
    settings: Settings,
    clock: Clock,
    emit: Emit,
    verbose: bool,
) -> None:
    # Collecting garbage among a year's million objects would double these phases.
    with PauseGC():
        task, judges = prepare(build, settings, clock, emit, verbose)
        search: Callable[[Task], Outcome]
        if isinstance(strategy, GdpAlgorithm):
            with clock.phase("reformulate"):
                strategy.prepare(task)
            matrix, search = task.gdp.matrix, strategy.solve
        else:
            made = reformulate(strategy, task, clock)
            matrix = made if isinstance(made, Matrix) else made.matrix
            search = partial(strategy.search, matrix)
            emit(_sizes(matrix))
        if verbose:
            gc.freeze()  # The process is the run's own, and ends with it.
    with clock.stopped():
        risk = risk_of(task.gdp, task.units, matrix)
    tables, notes = dict(task.tables), list(task.warnings)
    emit({"tables": tables, "notes": notes, "coefficient_range": coefficient_range(matrix)})
    run = Attempts(task, judges, settings, clock, emit)
    finding = second_opinion(run, run.make(search), risk, goes_on=isinstance(strategy, Auto))
    if settings.relaxation and isinstance(strategy, Strategy) and matrix.switch is None:
        _relaxation(matrix, run.task, settings.relaxation_time, finding.status != "wrong", emit)


def _sizes(matrix: Matrix) -> dict[str, int]:
    return {
        "variables": matrix.width,
        "binaries": int(matrix.binary.sum()),
        "constraints": matrix.height,
        "nonzeros": int(matrix.a.nnz),
    }


def _relaxation(matrix: Matrix, task: Task, seconds: float, is_trusted: bool, emit: Emit) -> None:
    emit({"phase": "relaxation"})
    referee, sense = task.referee, task.gdp.sense
    deadline = max(task.controls.deadline, time.perf_counter() + seconds)
    aside = replace(task, controls=replace(task.controls, deadline=deadline), decisions=[])
    relaxed = in_natural_units(
        lambda scaled, own: own.solver.solve(scaled.relaxed(), own.controls), matrix, aside
    )
    if relaxed.status != "optimal":
        emit({"notes": [f"the relaxation is unknown: its LP ended as {relaxed.status}"]})
        return
    best = referee.objective if is_trusted and referee.best is not None else None
    gap = relative_gap(best, relaxed.objective)
    emit({"relaxation": sense * relaxed.objective + 0.0, "relaxation_gap": gap})
