"""The report on a result folder."""

from pathlib import Path

from gdpbench.report import by_problem, curves, sensitivity, stages, tables
from gdpbench.report.page import Page
from gdpbench.report.runs import faults, load_runs, searches, solver_options, summary
from gdpbench.report.style import MAX_PANELS, theme
from gdpbench.results.store import Store


def write_report(folder: Path) -> Path:
    runs = load_runs(folder)
    lead = [summary(runs), *solver_options(runs)]
    if runs["problem"].nunique() > MAX_PANELS:
        lead.append(f"Figures by problem show the first {MAX_PANELS}; the tables have all.")
    page = Page(folder / "report.html", f"gdpbench: {folder.resolve().name}", *lead)
    if shortfall := Store(folder).shortfall():
        page.alert(f"This report is incomplete; {shortfall}.")
    for fault in faults(runs):
        page.alert(fault)
    looks, swept = curves.looks_of(runs), sensitivity.sweeps(runs)
    searched, staged = searches(runs), stages.stage_gaps(runs)
    with theme():
        page.figure(
            "designs",
            "Designs",
            sensitivity.design_figure(swept),
            "Sizes, each in its device's unit.",
        )
        page.table(sensitivity.design_changes(swept))
        page.table(tables.means(runs))
        page.table(tables.speed_ups(runs))
        page.figure(
            "profile", "Performance profile", curves.performance_profile(runs, looks),
            "The share of runs that a method solved within a factor of the fastest method's time. "
            "An unsolved run never counts.",
        )  # fmt: skip
        page.figure("phases", "Time by phase", by_problem.time_by_phase(searched))
        page.figure("growth", "Growth with days", curves.growth(searched, looks))
        page.figure("spread", "Spread over seeds", by_problem.spread(searched))
        page.figure(
            "convergence", "Bound and incumbent over time", curves.convergence(searched, looks),
            "The first seed of each method, near the best objective.",
        )  # fmt: skip
        page.figure(
            "trade-off", "Relaxation gap against size", curves.trade_off(runs, looks),
            "Towards the lower left is better. The marks differ in size only so that all show.",
        )  # fmt: skip
        page.figure("stages", "The gap at three stages", stages.figure(staged), stages.NOTE)
        page.table(stages.table(staged))
        for name, title, column, label, scale in (
            ("size", "Size", "variables", "variables before presolve", 1),
            (
                "relaxation",
                "Relaxation gap",
                "relaxation_gap",
                "% of the best verified objective",
                100,
            ),
            ("memory", "Memory", "peak_mb", "peak resident MB", 1),
        ):
            shown = searched if name == "memory" else runs
            page.figure(name, title, by_problem.bars(shown, column, label, scale))
    for sheet in (tables.sizes(runs), tables.every_run(runs), tables.provenance(runs)):
        page.table(sheet)
    return page.write()
