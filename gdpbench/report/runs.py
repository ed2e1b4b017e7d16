"""A result folder's runs, with the columns that every table and figure needs."""

from pathlib import Path

import pandas as pd

from gdpbench.record import SOLVED
from gdpbench.report.style import strategy_colours
from gdpbench.results.frame import problem_names, read_runs
from gdpbench.results.store import Store


def load_runs(folder: Path) -> pd.DataFrame:
    runs, store = read_runs(folder), Store(folder)
    stored = [store.find(key) if isinstance(key, str) else None for key in runs["run"]]
    method = runs["strategy"].astype(object)
    if runs["solver"].nunique() > 1:
        method = method + " on " + runs["solver"]
    is_refuted = runs["contradiction"].map(lambda text: str(text).startswith("its "))
    solved = runs["status"].isin(SOLVED) & ~is_refuted
    return runs.assign(
        problem=problem_names(runs),
        method=method,
        colour=runs["strategy"].map(strategy_colours(runs["strategy"])),
        solved=solved,
        ending=runs["status"].where(~is_refuted, "contradicted").map(lambda s: s.replace("_", " ")),
        seconds=runs["total_s"].where(solved),
        charged=runs["total_s"].where(solved, runs["time_limit"].fillna(runs["total_s"])),
        trace=[run.trace if run else [] for run in stored],
        provenance=[run.provenance if run else {} for run in stored],
    )


def summary(runs: pd.DataFrame) -> str:
    counts = ", ".join(
        f"{count} {ending}" for ending, count in runs["ending"].value_counts().items()
    )
    synthetic = sorted(set(runs["synthetic"].dropna()))
    data = f" The buildings have synthetic {max(synthetic, key=len)}." if synthetic else ""
    return f"{len(runs)} runs: {counts}.{data}"


def faults(runs: pd.DataFrame) -> list[str]:
    """A line for each run that is wrong, has failed, or contradicts another."""
    bad = runs[runs["status"].isin(["wrong", "error"]) | runs["contradiction"].notna()]
    return [
        f"{run.problem}, {run.method}, seed {run.seed}: "
        + (
            f"contradiction: {run.contradiction}"
            if pd.notna(run.contradiction)
            else f"{run.status}: {run.message}"
        )
        for run in bad.itertuples()
    ]
