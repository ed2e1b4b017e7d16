"""The commands that run many jobs: `run` and `reproduce`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from gdpbench.harness.jobs.job import Job

Jobs = Annotated[int, typer.Option(help="Runs side by side. Keep it below the number of cores.")]


def run(
    experiment: Annotated[str, typer.Argument(help="A TOML file, or a shipped experiment's name.")],
    out: Annotated[Path, typer.Option(help="The result folder. Running again resumes.")],
    jobs: Jobs = 1,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
    data: Annotated[
        Path | None,
        typer.Option(help="A folder with year.csv and catalogue.csv for all buildings."),
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Repeat runs that ended in error.")
    ] = False,
) -> None:
    """Run an experiment's grid, each run in a process of its own."""
    from gdpbench.harness.grids.experiment import jobs_of, read_experiment

    _run(jobs_of(*read_experiment(experiment), data), out, jobs, scheduler, retry)
    raise typer.Exit(_verdict(out))


def reproduce(
    full: Annotated[bool, typer.Option("--full", help="10, 16, 30 and 365 days.")] = False,
    data: Annotated[
        Path | None, typer.Option(help="The paper's data: year.csv and catalogue.csv.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The result folder.")] = Path("out/reproduce"),
    time_limit: Annotated[float | None, typer.Option(help="Seconds for each run.")] = None,
    jobs: Jobs = 1,
) -> None:
    """Reproduce the paper's tables and figures."""
    from gdpbench.cli.display import show_table
    from gdpbench.report.paper.page import SETTINGS, write_paper_report
    from gdpbench.study.reproduce import paper_jobs, write_inputs

    planned = paper_jobs(full, data, time_limit)
    source = "the paper's data" if data else "the embedded, synthetic building"
    print(f"Running on {source}, with {SETTINGS}.", flush=True)
    _run(planned, out, jobs, None, retry=False)
    write_inputs(data, out)
    page, tables = write_paper_report(out, [job.key for job in planned])
    for table in tables:
        show_table(table.title, table.frame)
    print(f"Wrote {page}")
    raise typer.Exit(_verdict(out))


def _run(
    jobs: list["Job"], out: Path, side_by_side: int, scheduler: str | None, retry: bool
) -> None:
    from gdpbench.cli.display import grid_progress
    from gdpbench.harness.grids.grid import run_grid

    def on_wait() -> None:
        print(f"Waiting for another gdpbench that writes to {out}", file=sys.stderr)

    with grid_progress() as progress:
        run_grid(jobs, out, side_by_side, scheduler, retry, progress, on_wait)


def _verdict(out: Path) -> int:
    from collections import Counter

    from gdpbench.results.crosscheck import is_faulty
    from gdpbench.results.store import Store

    rows = [run.columns for run in Store(out).runs()]
    counts = Counter(row["status"] for row in rows)
    print(f"{out / 'runs.csv'}: {', '.join(f'{n} {status}' for status, n in counts.items())}")
    for row in filter(is_faulty, rows):
        cause = row["contradiction"] or f"{row['status']}: {row['message']}"
        print(f"{row['instance']}, {row['strategy']}: {cause}", file=sys.stderr)
    return int(any(map(is_faulty, rows)))
