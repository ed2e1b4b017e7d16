"""Figures with one line or mark for each method."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

from gdpbench.report.measures import comparable, performance_ratios
from gdpbench.report.style import MARKERS, MAX_PANELS, legend, log_axis, panels
from gdpbench.results.frame import problem_names

Looks = dict[str, dict[str, Any]]


def looks_of(runs: pd.DataFrame) -> Looks:
    colours = runs.groupby("method", sort=False)["colour"].first()
    marked = zip(colours.items(), cycle(MARKERS), strict=False)
    return {method: {"color": colour, "marker": marker} for (method, colour), marker in marked}


def _legend(figure: Figure, runs: pd.DataFrame, looks: Looks, **more: Line2D) -> None:
    own = {method: Line2D([], [], **looks[method]) for method in runs["method"].unique()}
    legend(figure, own | more)


def growth(runs: pd.DataFrame, looks: Looks) -> Figure | None:
    runs = runs.assign(series=problem_names(runs.assign(days=np.nan))).dropna(subset=["days"])
    runs = runs[runs.groupby("series")["days"].transform("nunique") > 1]
    runs = runs[runs["solved"] | (runs["status"] == "time_limit")]
    if runs.empty:
        return None
    names = list(runs["series"].unique())[:MAX_PANELS]
    figure, axes = panels(names, 2.8, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        for method, own in runs[runs["series"] == name].groupby("method"):
            by_days = own.groupby("days").agg(time=("charged", "median"), solved=("solved", "all"))
            ax.plot(by_days["time"].where(by_days["solved"]), **looks[method], markersize=4)
            ax.plot(by_days["time"][~by_days["solved"]], ls="", **looks[method], mfc="none", ms=7)
        log_axis(ax, "x")
        log_axis(ax, "y")
    figure.supxlabel("days", fontsize=9)
    figure.supylabel("total seconds", fontsize=9)
    hollow = Line2D([], [], color="black", marker="o", mfc="none", ls="")
    _legend(figure, runs, looks, **{"hollow: stopped at this limit": hollow})
    return figure


def trade_off(runs: pd.DataFrame, looks: Looks) -> Figure | None:
    known = runs.dropna(subset=["relaxation_gap", "variables"])
    known = known[known.groupby("problem")["method"].transform("nunique") > 1]
    if known.empty:
        return None
    problems = list(known["problem"].unique())[:MAX_PANELS]
    figure, axes = panels(problems)
    for ax, problem in zip(axes, problems, strict=True):
        own = known[known["problem"] == problem].groupby("method", sort=False)
        points = own[["variables", "relaxation_gap"]].median()
        # Later marks are smaller, so that those on one spot all show.
        for size, point in zip(np.linspace(13, 5, len(points)), points.itertuples(), strict=True):
            ax.plot(
                point.variables,
                100 * point.relaxation_gap,
                **looks[point.Index],
                ms=size,
                mec="white",
                mew=0.6,
                clip_on=False,
            )
        ax.margins(0.15)
        ax.set_ylim(0, max(115 * points["relaxation_gap"].max(), 0.01))
        ax.xaxis.set_major_locator(MaxNLocator(3, integer=True))
        ax.xaxis.set_major_formatter("{x:,.0f}")
    figure.supxlabel("variables", fontsize=9)
    figure.supylabel("relaxation gap (%)", fontsize=9)
    _legend(figure, known, looks)
    return figure


def performance_profile(runs: pd.DataFrame, looks: Looks) -> Figure | None:
    runs = comparable(runs)
    if runs["method"].nunique() < 2:
        return None
    ratios = performance_ratios(runs)
    end = 1.3 * max(2.0, *ratios[np.isfinite(ratios)], 2.0)
    figure, (ax,) = panels([""], 3.6)
    figure.set_figwidth(8)
    for method, own in ratios.groupby(runs["method"], sort=False):
        steps = np.array([1, *sorted(own[np.isfinite(own)]), end])
        shares = [(own <= step).mean() for step in steps]
        ax.step(steps, shares, where="post", **looks[method], markevery=[-1], clip_on=False)
    ax.set(
        xlim=(1, end), ylim=(0, 1), xlabel="time over the fastest method's", ylabel="runs solved"
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    log_axis(ax, "x")
    _legend(figure, runs, looks)
    return figure


def convergence(runs: pd.DataFrame, looks: Looks) -> Figure | None:
    traced = runs[
        runs["trace"].map(bool)
        & runs["objective"].notna().groupby(runs["problem"]).transform("any")
    ]
    traced = traced.drop_duplicates(["problem", "method"])
    if traced.empty:
        return None
    problems = list(traced["problem"].unique())[:MAX_PANELS]
    figure, axes = panels(problems)
    for ax, problem in zip(axes, problems, strict=True):
        own = traced[traced["problem"] == problem]
        for run in own.itertuples():
            times, objectives, bounds = np.array(run.trace, dtype=float).T
            look: dict[str, Any] = {"markevery": [-1], "ms": 4, "lw": 1.2, **looks[run.method]}
            ax.step(times, objectives, where="post", **look)
            ax.step(times, bounds, where="post", **look, linestyle=":")
        best = own["objective"].max() if own["sense"].iloc[0] == "max" else own["objective"].min()
        left = (own[["objective", "bound"]] - best).abs().max().max()
        reach = min(max(1.2 * left, 0.05 * abs(best)), 0.4 * abs(best)) or 1.0
        ax.set(ylim=(best - reach, best + reach), xlim=(0, None))
        if abs(best) >= 1e4:
            ax.yaxis.set_major_formatter(EngFormatter(sep=""))
    figure.supxlabel("seconds", fontsize=9)
    lines = {"solid: incumbent": "-", "dotted: bound": ":"}
    _legend(
        figure, traced, looks, **{k: Line2D([], [], color="black", ls=v) for k, v in lines.items()}
    )
    return figure
