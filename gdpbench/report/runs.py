"""A result folder's runs, with the columns that every table and figure needs."""

from pathlib import Path

import pandas as pd

from gdpbench.record import SOLVED
from gdpbench.report.style import strategy_colours
from gdpbench.results.crosscheck import repeat_name
from gdpbench.results.frame import problem_names, read_runs, solvers_as_given
from gdpbench.results.store import Store


def load_runs(folder: Path) -> pd.DataFrame:
    runs, store = read_runs(folder), Store(folder)
    stored = [store.find(key) if isinstance(key, str) else None for key in runs["run"]]
    problems = problem_names(runs)
    is_refuted = runs["contradiction"].map(lambda text: str(text).startswith("its "))
    solved = runs["status"].isin(SOLVED) & ~is_refuted
    # A limit in the solver's own options ends a run with time to spare.
    is_early = runs["message"].map(lambda text: str(text).startswith("stopped early"))
    ending = runs["status"].mask(is_early, "stopped early").mask(is_refuted, "contradicted")
    charged = runs["total_s"].where(solved | is_early, runs["time_limit"].fillna(runs["total_s"]))
    return runs.assign(
        problem=problems,
        seed=runs["seed"].fillna(0).astype(int),
        method=_methods(runs, problems),
        colour=runs["strategy"].map(strategy_colours(runs["strategy"])),
        solved=solved,
        failed=runs["status"].isin(["unsupported", "wrong", "error"]) | is_refuted,
        ending=ending.map(lambda s: s.replace("_", " ")),
        seconds=runs["total_s"].where(solved),
        charged=charged.where(runs["status"] != "relaxed"),
        trace=[run.trace if run else [] for run in stored],
        provenance=[run.provenance if run else {} for run in stored],
    )


def _methods(runs: pd.DataFrame, problems: pd.Series) -> pd.Series:
    """The strategy, with its solver where a problem has several and the name leaves it open."""
    names = runs["strategy"].astype(object)
    is_open = names != runs["spec"].astype(object) + " on " + runs["solver"].astype(object)
    if not (solvers_as_given(runs)[is_open].groupby(problems).nunique() > 1).any():
        return names
    is_told_by_name = solver_names(runs).nunique() == runs["solver"].nunique()
    solvers = solver_names(runs) if is_told_by_name else runs["solver"]
    return names.mask(is_open, names + " on " + solvers)


def searches(runs: pd.DataFrame) -> pd.DataFrame:
    """Without the runs that were asked for a relaxation only: neither solved nor unsolved."""
    return runs[runs["status"] != "relaxed"]


def solver_names(runs: pd.DataFrame) -> pd.Series:
    return runs["solver"].map(lambda spec: spec.partition(":")[0])


def solver_options(runs: pd.DataFrame) -> list[str]:
    """A sentence for each solver that was given options."""
    specs = [spec.partition(":") for spec in runs["solver"].unique()]
    return [f"Options of {name}: {own.replace(',', ', ')}." for name, _, own in specs if own]


def summary(runs: pd.DataFrame) -> str:
    counts = ", ".join(
        f"{count} {ending}" for ending, count in runs["ending"].value_counts().items()
    )
    synthetic = sorted(set(runs["synthetic"].dropna()))
    data = f" The buildings have synthetic {max(synthetic, key=len)}." if synthetic else ""
    if (runs["status"] == "relaxed").any():
        counts += ". A relaxed run was asked for its sizes and relaxation only"
    return f"{len(runs)} runs: {counts}.{data}"


def faults(runs: pd.DataFrame) -> list[str]:
    """A line for each run that is wrong, has failed, or contradicts another."""
    bad = runs[runs["status"].isin(["wrong", "error"]) | runs["contradiction"].notna()]
    return [
        f"{run.problem}, {run.method}, {repeat_name(run._asdict())}: "
        + (
            f"contradiction: {run.contradiction}"
            if pd.notna(run.contradiction)
            else f"{run.status}: {run.message}"
        )
        for run in bad.itertuples()
    ]
