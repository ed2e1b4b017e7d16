"""The commands that only read and write files: `report`, `compare`, `pack` and `import-besdot`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gdpbench.errors import InputError

Folder = Annotated[Path, typer.Argument(help="A result folder.")]


def report(
    folder: Folder,
    metric: Annotated[
        str, typer.Option(help="The column to compare, such as cpu_s, nodes or primal_integral.")
    ] = "total_s",
    shift: Annotated[float, typer.Option(help="The shift of the geometric means.")] = 1.0,
    baseline: Annotated[
        str | None, typer.Option(help="The strategy to compare with; else bigm, or the first.")
    ] = None,
    brackets: Annotated[
        str, typer.Option(help="The edges of the difficulty classes, in seconds.")
    ] = "1,10,100",
    family: Annotated[
        list[str] | None, typer.Option(help="Compare on this family only; may be repeated.")
    ] = None,
    method: Annotated[
        list[str] | None, typer.Option(help="Compare this method only; repeat it for each.")
    ] = None,
) -> None:
    """Write a result folder's page, figures and tables."""
    from gdpbench.report.comparison import Comparison
    from gdpbench.report.runs_page import write_report

    asked = Comparison(metric, shift, baseline, brackets, family or (), method or ())
    print(f"Wrote {write_report(folder, asked, remark=print)}")
    _warn_if_incomplete(folder)


def compare(baseline: Folder, folder: Folder) -> None:
    """Compare a result folder with a baseline; exit 1 on a regression."""
    from gdpbench.results import compare
    from gdpbench.results.frame import read_runs

    changes = compare.compare(read_runs(baseline), read_runs(folder))
    for remark in compare.version_changes(baseline, folder):
        print(f"{'note':<10}  {remark}")
    for change in changes:
        print(
            f"{'REGRESSION' if change.is_regression else 'note':<10}  {change.run}: {change.what}"
        )
    _warn_if_incomplete(baseline)
    _warn_if_incomplete(folder)
    regressions = sum(change.is_regression for change in changes)
    print(f"{regressions or 'No'} regression{'s' * (regressions != 1)}")
    raise typer.Exit(int(regressions > 0))


def pack(
    folder: Folder,
    gzip: Annotated[bool, typer.Option("--gzip", help="Compress the file.")] = False,
) -> None:
    """Put a result folder's records into one file, to publish it without runs/."""
    from gdpbench.results.store import Store

    print(f"Wrote {Store(folder).pack(compress=gzip)}")
    _warn_if_incomplete(folder)


def _warn_if_incomplete(folder: Path) -> None:
    from gdpbench.results.store import Store

    if shortfall := Store(folder).shortfall():
        print(f"warning: {folder} is incomplete; {shortfall}", file=sys.stderr)


def import_besdot(
    source: Annotated[Path, typer.Argument(help="A topology matrix as CSV, or a clone of BESDOT.")],
    out: Annotated[Path, typer.Option(help="The building file to write; for a clone, a folder.")],
    database: Annotated[
        Path | None, typer.Option(help="The topology's component_database folder.")
    ] = None,
) -> None:
    """Turn a BESDOT project into a building file, or a clone into the paper's data."""
    from gdpbench.bes.inputs.besdot.clone import write_data
    from gdpbench.bes.inputs.besdot.convert import write_building

    if database is not None:
        for remark in write_building(source, database, out):
            print(remark, file=sys.stderr)
        print(f"Wrote {out}")
    elif source.is_file():
        raise InputError(f"{source}: a topology needs --database, its component_database folder")
    else:
        print(f"Wrote {' and '.join(map(str, write_data(source, out)))}")
