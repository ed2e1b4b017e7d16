"""The page that sets our results beside the paper's."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from gdpbench.report import building_figures
from gdpbench.report.page import Page
from gdpbench.report.paper import figures, tables
from gdpbench.report.runs import faults, load_runs, summary
from gdpbench.report.sheet import Sheet
from gdpbench.report.style import theme
from gdpbench.report.tables import provenance

SETTINGS = "the paper's settings: a 1% gap, the published storage closure and the paper's bounds"


def write_paper_report(folder: Path, keys: Collection[str]) -> tuple[Path, list[Sheet]]:
    """Write the page on these runs of the folder, and return its tables."""
    runs = load_runs(folder)
    runs = runs[runs["run"].isin(keys)]
    page = Page(
        folder / "paper.html",
        "Nie, Schreiber and Müller (2026), reproduced",
        f"Solved with {SETTINGS}. The paper used Gurobi; these runs use {runs['solver'].iloc[0]}, "
        "so times compare only with one another.",
        summary(runs),
    )
    for fault in faults(runs):
        page.alert(fault)
    sheets = [tables.times(runs), tables.table_5(runs), tables.table_4(runs)]
    with theme():
        times = figures.computing_times(tables.timed_runs(runs))
        page.figure(
            "figure8",
            f"Figure 8: computing time{tables.origin(runs)}",
            times,
            "From build to verification.",
        )
        for sheet in sheets:
            page.table(sheet)
        _add_inputs(page, folder, tables.origin(runs))
        _add_designs(page, folder, tables.close_runs(runs))
    page.table(provenance(runs))
    return page.write(), sheets


def _read(path: Path) -> pd.DataFrame | None:
    return pd.read_csv(path) if path.is_file() else None


def _add_inputs(page: Page, folder: Path, origin: str) -> None:
    if (products := _read(folder / "inputs" / "products.csv")) is not None:
        boilers = products[products["device"] == "gas_boiler"]
        page.figure(
            "figure2", f"Figure 2: three price models{origin}", figures.price_models(boilers)
        )
        page.figure(
            "figureA1", f"Figure A1: sizes and prices{origin}", figures.price_models(products)
        )
    if (demands := _read(folder / "inputs" / "demands.csv")) is not None:
        page.figure("figure3", f"Figure 3: demands{origin}", figures.demands(demands))


def _add_designs(page: Page, folder: Path, close: pd.DataFrame) -> None:
    def table(case: str, name: str) -> pd.DataFrame | None:
        return _read(folder / "runs" / str(close["run"].get(case)) / f"{name}.csv")

    connections, design = table("reference", "connections"), table("reference", "design")
    if connections is None or design is None:
        return
    page.figure("figure4", "Figure 4: superstructure", building_figures.superstructure(connections))
    units = dict(zip(design["device"], design["unit"], strict=True))
    page.figure("figure5", "Figure 5: device selection", figures.selection(close, units))
    for number, case in ((6, "reference"), (7, "part-load")):
        if (dispatch := table(case, "dispatch")) is not None:
            day = figures.low_demand_day(dispatch)
            title = f"Figure {number}: a day of low demand, {case}"
            note = f"Typical day {day + 1}. The paper does not say which day it shows."
            page.figure(f"figure{number}", title, figures.one_day(connections, dispatch, day), note)
