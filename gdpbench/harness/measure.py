"""One measured run: build, reformulate, compile, search, verify."""

import gc
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pyomo.common.gc_manager import PauseGC

from gdpbench.errors import InputError, OutOfTime, Unsupported
from gdpbench.gdp.compile import Compiled, compile_milp, names_of
from gdpbench.gdp.snapshot import snapshot
from gdpbench.harness.clock import Clock, Emit
from gdpbench.harness.conclude import Judges, conclude
from gdpbench.harness.referee import Referee
from gdpbench.harness.settings import DEFAULT_GAP, Settings
from gdpbench.matrix import Matrix, Outcome
from gdpbench.problem import Problem
from gdpbench.record import relative_gap
from gdpbench.solvers import SOLVERS
from gdpbench.solvers.base import Controls
from gdpbench.strategies.base import GdpAlgorithm, Strategy, Task
from gdpbench.strategies.registry import AnyStrategy, Recipe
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
        referee = Referee(gdp, clock, emit)
    with clock.stopped():
        emit({"sense": "min" if gdp.sense > 0 else "max", "names": names_of(gdp.variables)})
    deadline = clock.start + settings.time_limit
    controls = Controls(gap, deadline, settings.threads, settings.seed, verbose)
    return Task(problem, gdp, SOLVERS[settings.solver], controls, referee), Judges(referee, witness)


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
        if isinstance(strategy, GdpAlgorithm):
            with clock.phase("reformulate"):
                strategy.prepare(task)
        else:
            made = reformulate(strategy, task, clock)
            matrix = made if isinstance(made, Matrix) else made.matrix
            emit(_sizes(matrix))
        if verbose:
            gc.freeze()  # The process is the run's own, and ends with it.
    emit({"tables": dict(task.tables), "notes": list(task.warnings)})
    with clock.phase("solve"):
        if task.controls.seconds_left == 0:
            outcome = Outcome("time_limit")
        elif isinstance(strategy, GdpAlgorithm):
            outcome = strategy.solve(task)
        else:
            outcome = strategy.search(matrix, task)
    with clock.phase("verify"):
        ending = _ending(outcome, task, judges, settings, clock)
    emit({"notes": list(task.warnings), **ending, **clock.totals()})
    if ending["status"] in ("optimal", "time_limit") and judges.referee.best is not None:
        _read_solution(task.problem, judges.referee, settings, emit)
    if settings.relaxation and isinstance(strategy, Strategy) and matrix.switch is None:
        _relaxation(matrix, task, settings.relaxation_time, ending["status"] != "wrong", emit)


def _sizes(matrix: Matrix) -> dict[str, int]:
    return {
        "variables": matrix.width,
        "binaries": int(matrix.binary.sum()),
        "constraints": matrix.height,
        "nonzeros": int(matrix.a.nnz),
    }


def _ending(
    outcome: Outcome, task: Task, judges: Judges, settings: Settings, clock: Clock
) -> dict[str, Any]:
    status, cause, violation = conclude(outcome, judges, task.controls.gap)
    judges.referee.publish()
    if status == "optimal" and clock.elapsed > settings.time_limit:
        status = "time_limit"
    if status == "time_limit":
        cause = f"stopped at the time limit of {settings.time_limit:g} s"
    ending: dict[str, Any] = {"status": status, "message": cause, "nodes": outcome.nodes}
    if status not in ("optimal", "time_limit"):
        ending |= dict.fromkeys(("objective", "bound", "gap", "values", "verified"))
        ending["max_violation"] = violation
    if status == "wrong":
        ending["verified"] = False
    return ending | {"decisions": "; ".join(task.decisions) or None}


def _read_solution(problem: Problem, referee: Referee, settings: Settings, emit: Emit) -> None:
    if problem.reading is not None:
        value_of = referee.value_of()
        emit(dict(problem.reading.columns(problem.model, value_of)))
        if settings.tables:
            emit({"tables": problem.reading.tables(problem.model, value_of)})


def _relaxation(matrix: Matrix, task: Task, seconds: float, is_trusted: bool, emit: Emit) -> None:
    emit({"phase": "relaxation"})
    referee, sense = task.referee, task.gdp.sense
    deadline = max(task.controls.deadline, time.perf_counter() + seconds)
    relaxed = task.solver.solve(matrix.relaxed(), replace(task.controls, deadline=deadline))
    if relaxed.status != "optimal":
        emit({"notes": [f"the relaxation is unknown: its LP ended as {relaxed.status}"]})
        return
    best = referee.objective if is_trusted and referee.best is not None else None
    gap = relative_gap(best, relaxed.objective)
    emit({"relaxation": sense * relaxed.objective + 0.0, "relaxation_gap": gap})
