"""Progress on standard error, and results on standard output."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from gdpbench.cli.building_lines import design_lines, input_lines
from gdpbench.harness.grids import grid
from gdpbench.harness.jobs.instances import BuildingInstance
from gdpbench.harness.jobs.job import Job
from gdpbench.harness.run.collect import Watcher
from gdpbench.record import PHASES, SOLVED, Record, relative_gap
from gdpbench.results.crosscheck import repeat_name
from gdpbench.solvers import name_of

_LINE_EVERY_SECONDS = 10.0
_DESCRIPTION = TextColumn("{task.description}", markup=False)


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 200
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


@contextmanager
def run_progress() -> Iterator[Watcher]:
    """A live line on a terminal; elsewhere, a line now and then."""
    console, started = _console(stderr=True), time.monotonic()
    next_line = started + 5
    bar = Progress(
        TimeElapsedColumn(), _DESCRIPTION, console=console, transient=True,
        disable=not console.is_terminal,
    )  # fmt: skip
    task = bar.add_task("start-up")

    def watch(phase: str, record: Record) -> None:
        nonlocal next_line
        known = [(name, getattr(record, name)) for name in ("objective", "bound")]
        text = ", ".join([phase, *(f"{name} {_number(v)}" for name, v in known if v is not None)])
        bar.update(task, description=text)
        if not console.is_terminal and time.monotonic() >= next_line:
            next_line = time.monotonic() + _LINE_EVERY_SECONDS
            console.print(f"[{time.monotonic() - started:.0f} s] {text}")

    with bar:
        yield watch


@contextmanager
def grid_progress() -> Iterator[grid.Progress]:
    console = _console(stderr=True)
    bar = Progress(
        BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), console=console, transient=True,
        disable=not console.is_terminal,
    )  # fmt: skip
    task = bar.add_task("runs")

    def report(done: int, total: int, record: Record | None) -> None:
        bar.update(task, completed=done, total=total)
        if record is None:
            console.print(f"{total} run{'s' * (total != 1)}, {done} of them done before")
            return
        took = f" in {record.total_s:.1f} s" if record.status in SOLVED else ""
        repeat = repeat_name(vars(record)) if record.seed or record.permutation else None
        title = ", ".join(filter(None, [_title(record), record.extra.get("settings"), repeat]))
        console.print(f"[{done}/{total}] {title}: {record.status}{took}")

    with bar:
        yield report


def _title(record: Record) -> str:
    days = f"{record.days} day{'s' * (record.days != 1)}" if record.days else None
    return ", ".join(filter(None, [record.instance, days, record.strategy, name_of(record.solver)]))


def _number(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 1000 else f"{value + 0.0:.6g}"


def show_record(record: Record, job: Job) -> None:
    print(_title(record))
    for name, text in _lines(record, job):
        print(f"  {name:<12}{text}")


def _lines(record: Record, job: Job) -> Iterator[tuple[str, str]]:
    extra = record.extra
    if extra.get("synthetic"):
        yield "data", f"synthetic {extra['synthetic']}"
    building = job.instance.building if isinstance(job.instance, BuildingInstance) else None
    unit = "" if building is None else " € a year"
    if building is not None:
        yield from input_lines(building)
    yield "status", record.status + (f": {record.message}" if record.message else "")
    if record.objective is not None:
        yield "objective", _number(record.objective) + unit
    if record.bound is not None:
        gap = "unknown" if record.gap is None else f"{round(100 * record.gap, 7):.3g}%"
        yield (
            "bound",
            f"{_number(record.bound)}{unit} "
            f"(gap {gap}; asked for {100 * (record.gap_limit or 0):g}%)",
        )
    if checked := _checked(record):
        yield "checked", checked
    if record.relaxation is not None:
        off = (
            ""
            if record.relaxation_gap is None
            else f" ({round(100 * record.relaxation_gap, 6):.3g}% off)"
        )
        yield "relaxation", _number(record.relaxation) + unit + off
    if record.variables is not None:
        sizes = f"{record.variables:,} variables ({record.binaries:,} binary)"
        yield "size", f"{sizes}, {record.constraints:,} constraints"
    if record.kind not in (None, "linear"):
        yield "kind", str(record.kind)
    yield from _solver_lines(record)
    for decision in record.decisions.split("; ") if record.decisions else ():
        yield "chose", decision
    phases = [f"{p} {record[f'{p}_s']:.2f}" for p in PHASES if record[f"{p}_s"] is not None]
    if record.total_s is not None and phases:
        stopped = "" if record.status in (*SOLVED, "relaxed", "feasible") else "stopped after "
        yield "time", f"{stopped}{record.total_s:.2f} s ({', '.join(phases)})"
    if record.peak_mb is not None:
        yield "memory", f"{record.peak_mb:,.0f} MB"
    if building is not None:
        yield from design_lines(record, building)


def _solver_lines(record: Record) -> Iterator[tuple[str, str]]:
    def with_distance(bound: float) -> str:
        gap = relative_gap(record.objective, bound)
        return _number(bound) + ("" if gap is None else f" ({round(100 * gap, 6):.3g}% off)")

    if record.presolved_variables is not None:
        left = f"{record.presolved_variables:,} variables, "
        left += f"{record.presolved_constraints:,} constraints"
        if record.presolved_relaxation is not None:
            left += f", relaxation {with_distance(record.presolved_relaxation)}"
        yield "presolved", left
    if record.root_bound is not None:
        yield "root bound", with_distance(record.root_bound)
    counts = {"node": record.nodes, "LP iteration": record.iterations}
    if work := [f"{n:,} {name}{'s' * (n != 1)}" for name, n in counts.items() if n is not None]:
        yield "work", ", ".join(work)


def _checked(record: Record) -> str | None:
    solution = "the solution, verified against the original GDP"
    if record.verified and record.confirmed:
        return f"{solution}, and the bound, confirmed by a second route"
    if record.verified:
        unasked = "" if record.status != "optimal" else " (--confirm checks it)"
        return solution + (f"; not the bound{unasked}" if record.bound is not None else "")
    if record.status in SOLVED:
        return "the claim, confirmed by a second route" if record.confirmed else "nothing"
    return None


def show_table(title: str, frame: Any) -> None:
    """To fit a terminal, a column "x (paper)" joins the column "x", in brackets."""
    frame = frame.copy()
    for name in [name for name in frame if f"{name} (paper)" in frame]:
        frame[name] += " (" + frame.pop(f"{name} (paper)") + ")"
        frame = frame.rename(columns={name: f"{name} (paper)"})
    table = Table(title=title, box=box.SIMPLE_HEAD, title_justify="left", collapse_padding=True)
    for place, name in enumerate(frame.columns):
        table.add_column(name, justify="right" if place else "left", overflow="fold")
    for row in frame.itertuples(index=False):
        table.add_row(*map(str, row))
    _console().print(table)
