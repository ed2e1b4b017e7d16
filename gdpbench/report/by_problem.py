"""Figures with one panel for each problem, and one row in it for each method."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, MaxNLocator

from gdpbench.record import PHASES
from gdpbench.report.style import MAX_PANELS, legend, panels

_PHASE_SHADES = ("#BBBBBB", "#6699CC", "#EECC66", "#004488", "#997700")
Draw = Callable[[Axes, int, pd.DataFrame], None]


def method_rows(
    runs: pd.DataFrame, label: str, draw: Draw, row_height: float = 0.19, columns: int = 4
) -> Figure:
    methods = list(runs["method"].unique())
    problems = list(runs["problem"].unique())[:MAX_PANELS]
    figure, axes = panels(problems, 0.85 + row_height * len(methods), columns, sharey=True)
    for ax, problem in zip(axes, problems, strict=True):
        for method, own in runs[runs["problem"] == problem].groupby("method"):
            draw(ax, methods.index(method), own)
        ax.set_yticks(range(len(methods)), methods)
        ax.set_ylim(len(methods) - 0.5, -0.5)
        ax.set_xlim(left=0)
        ax.xaxis.set_major_locator(MaxNLocator(4))
        ax.grid(axis="y", visible=False)
        if not ax.has_data():
            ax.set_xticks([])
    figure.supxlabel(label, fontsize=9)
    return figure


def say(ax: Axes, row: float, text: str, **look: Any) -> None:
    where = ax.get_yaxis_transform()
    ax.text(0.02, row, text, transform=where, va="center", color="#555555", style="italic", **look)


def time_by_phase(runs: pd.DataFrame) -> Figure | None:
    if runs.empty:
        return None

    def draw(ax: Axes, row: int, own: pd.DataFrame) -> None:
        if not own["solved"].all():
            unsolved = own[~own["solved"]]
            share = f" in {len(unsolved)} of {len(own)}" if len(own) > 1 else ""
            say(ax, row, unsolved["ending"].iloc[0] + share)
            return
        seconds = own[[f"{phase}_s" for phase in PHASES]].astype(float).mean().fillna(0)
        ax.barh(row, seconds, left=seconds.cumsum() - seconds, color=_PHASE_SHADES, linewidth=0)

    figure = method_rows(runs, "seconds (mean over the seeds)", draw)
    legend(figure, {p: Patch(color=c) for p, c in zip(PHASES, _PHASE_SHADES, strict=True)})
    return figure


def bars(runs: pd.DataFrame, column: str, label: str, scale: float = 1) -> Figure | None:
    known = runs[runs["problem"].isin(runs.loc[runs[column].notna(), "problem"])]
    if known.empty:
        return None

    def draw(ax: Axes, row: int, own: pd.DataFrame) -> None:
        if own[column].isna().all():
            say(ax, row, "unknown")
            return
        value = scale * own[column].median()
        ax.barh(row, value, color=own["colour"].iloc[0], linewidth=0)
        if value == 0:
            say(ax, row, "0")
        if value >= 1e4:
            ax.xaxis.set_major_formatter(EngFormatter(sep=""))

    return method_rows(known, label, draw)


def spread(runs: pd.DataFrame) -> Figure | None:
    repeated = runs[runs.groupby("problem")["seed"].transform("nunique") > 1]
    if repeated.empty:
        return None

    def draw(ax: Axes, row: int, own: pd.DataFrame) -> None:
        colour, solved = own["colour"].iloc[0], own["seconds"].dropna()
        stopped = own.loc[own["status"] == "time_limit", "charged"]
        ax.plot(solved, [row] * len(solved), "o-", color=colour, markersize=4, linewidth=1)
        ax.plot(stopped, [row] * len(stopped), ">", color=colour, markerfacecolor="white")

    figure = method_rows(repeated, "total seconds, one mark for each seed", draw)
    marks = {"solved": ("o", "black"), "stopped at the time limit": (">", "white")}
    legend(
        figure,
        {
            name: Line2D([], [], color="black", marker=m, mfc=face, ls="")
            for name, (m, face) in marks.items()
        },
    )
    return figure
