"""The commands that only read and write files: `report`, `compare` and `import-besdot`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

Folder = Annotated[Path, typer.Argument(help="A result folder.")]


def report(folder: Folder) -> None:
    """Write a result folder's page, figures and tables."""
    from gdpbench.report.runs_page import write_report

    print(f"Wrote {write_report(folder)}")


def compare(baseline: Folder, folder: Folder) -> None:
    """Compare a result folder with a baseline; exit 1 on a regression."""
    from gdpbench.results import compare
    from gdpbench.results.frame import read_runs

    changes = compare.compare(read_runs(baseline), read_runs(folder))
    for change in changes:
        print(
            f"{'REGRESSION' if change.is_regression else 'note':<10}  {change.run}: {change.what}"
        )
    regressions = sum(change.is_regression for change in changes)
    print(f"{regressions or 'No'} regression{'s' * (regressions != 1)}")
    raise typer.Exit(int(regressions > 0))


def import_besdot(
    topology: Annotated[Path, typer.Argument(help="BESDOT's topology matrix, as CSV.")],
    database: Annotated[Path, typer.Option(help="Its component_database folder.")],
    out: Annotated[Path, typer.Option(help="The building file to write.")],
) -> None:
    """Turn a BESDOT project into a building file."""
    from gdpbench.bes.inputs.besdot.convert import write_building

    for remark in write_building(topology, database, out):
        print(remark, file=sys.stderr)
    print(f"Wrote {out}")
