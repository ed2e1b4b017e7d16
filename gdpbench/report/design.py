"""The files and the page of one solved instance."""

from pathlib import Path

import pandas as pd

from gdpbench.record import Record
from gdpbench.results.sheets import csv_text

_FILES = ("design", "costs", "dispatch", "connections", "disjunctions", "solution")


def write_solution(record: Record, folder: Path, replaces: bool) -> list[str]:
    """Write the run's tables and, for a building, its page. Returns the files' names."""
    tables = dict(record.tables)
    if record.solution is not None:
        tables["solution"] = {"variable": [*record.solution], "value": [*record.solution.values()]}
    # An earlier run's files would pass for this one's. That run keeps its own under `runs/`.
    for stale in (*(f"{name}.csv" for name in _FILES), "design.html") if replaces else ():
        (folder / stale).unlink(missing_ok=True)
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text(csv_text(table), encoding="utf-8")
    pages = [_write_page(record, folder).name] if "design" in tables else []
    return [*(f"{name}.csv" for name in tables), *pages]


def _write_page(record: Record, folder: Path) -> Path:
    from gdpbench.report import building_figures as figures
    from gdpbench.report.page import Page
    from gdpbench.report.sheet import Sheet
    from gdpbench.report.style import theme

    design, costs, dispatch, connections = (
        pd.DataFrame(record.tables[name]) for name in _FILES[:4]
    )
    gap = "an unknown gap" if record.gap is None else f"a gap of {record.gap:.3%}"
    lead = [
        f"{record.objective:,.2f} € a year on {record.days} days, verified against the original "
        f"GDP. {record.strategy} on {record.solver} ended as {record.status}, with {gap}."
    ]
    if record.extra.get("synthetic"):
        lead.append(f"The building has synthetic {record['synthetic']}.")
    if record.extra.get("year_cost") is not None:
        lead.append(
            f"Over the whole year this design costs {record['year_cost']:,.2f} €, and leaves "
            f"{record['unmet_kwh']:,.1f} kWh unmet in {record['unmet_hours']} hours."
        )
    page = Page(folder / "design.html", f"The design for {record.instance}", *lead)
    if record.message:
        page.alert(record.message)
    sizes = design.rename(columns={"investment_eur": "investment (€)"})
    with theme():
        graph = figures.superstructure(connections, dispatch)
        page.figure(
            "superstructure", "Superstructure", graph, "Faint flows and devices are unused."
        )
        page.table(
            Sheet("design", "Sizes", sizes, formats={"size": ",.2f", "investment (€)": ",.0f"})
        )
        page.figure(
            "costs", "Costs", figures.costs(costs), "Investments and grants are annualised."
        )
        page.figure("dispatch", "Dispatch", figures.dispatch(connections, dispatch))
    return page.write()
