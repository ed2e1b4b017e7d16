"""Figures 2 to 8 and A1."""

import textwrap

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gdpbench.report.building_figures import device_colours, stack
from gdpbench.report.paper.published import FIGURE_8_CASES, TIMES
from gdpbench.report.sensitivity import size_map
from gdpbench.report.style import PALETTE, legend, log_axis, panels, words


def price_models(products: pd.DataFrame) -> Figure:
    devices = list(products["device"].unique())
    figure, axes = panels([words(name) for name in devices], 2.8, columns=3)
    for ax, name in zip(axes, devices, strict=True):
        own = products[products["device"] == name]
        first, ends = own.iloc[0], np.array([0, own["size"].max()])
        drawn = {
            "products": ax.scatter(own["size"], own["price"], s=14, color="#777777"),
            "with a base price": ax.plot(
                ends, first["fixed"] + first["per_unit"] * ends, color=PALETTE[6]
            )[0],
            "linear": ax.plot(ends, first["linear"] * ends, color=PALETTE[1], ls="--")[0],
        }
        ax.set(xlabel=f"size ({first['unit']})", ylabel="price (€)", xlim=(0, None), ylim=(0, None))
    legend(figure, drawn)
    return figure


def demands(hourly: pd.DataFrame) -> Figure:
    names = [name for name in hourly if name != "hour"]
    titles = [f"{words(name)}: {hourly[name].sum():,.0f} kWh a year" for name in names]
    figure, axes = panels(titles, 1.6, columns=1, sharex=True)
    figure.set_figwidth(11)
    for ax, name, colour in zip(axes, names, PALETTE, strict=False):
        ax.plot(hourly["hour"] / 24, hourly[name], color=colour, linewidth=0.4, rasterized=True)
        ax.set(ylabel="kW", xlim=(0, 365), ylim=(0, None))
    axes[-1].set_xlabel("day of the year")
    return figure


def selection(close: pd.DataFrame, units: dict[str, str]) -> Figure | None:
    sizes = close.filter(like="size.").dropna()
    if sizes.empty:
        return None
    devices = [column.removeprefix("size.") for column in sizes]
    sizes.columns = [
        f"{words(name)} ({units[name]})" if name in units else words(name) for name in devices
    ]
    sizes.index = [textwrap.fill(case, 15) for case in sizes.index]
    figure, (ax,) = panels([""], 2.8)
    figure.set_figwidth(10)
    size_map(ax, sizes)
    return figure


def low_demand_day(dispatch: pd.DataFrame) -> int:
    """Of the days on which the building is heated in earnest, the mildest."""
    heat = dispatch[dispatch["target"] == "space_heat"].groupby("day")["value"].sum()
    return int(heat[heat >= 0.2 * heat.max()].idxmin())


def one_day(connections: pd.DataFrame, dispatch: pd.DataFrame, day: int) -> Figure:
    flows = dispatch[(dispatch["day"] == day) & (dispatch["quantity"] == "flow_kw")]
    views = {
        "(a) supply of space heat": ("target", "space_heat", "source"),
        "(b) supply of hot water": ("target", "hot_water", "source"),
        "(c) where the gas boiler's heat goes": ("source", "gas_boiler", "target"),
        "(d) where the heat pump's heat goes": ("source", "heat_pump", "target"),
    }
    figure, axes = panels(list(views), 2.3, columns=2, sharex=True)
    figure.set_figwidth(11)
    for ax, (end, name, by) in zip(axes, views.values(), strict=True):
        stack(ax, flows[flows[end] == name], by, device_colours(connections))
        ax.set_xticks(range(0, 25, 6))
    figure.supxlabel("hour", fontsize=9)
    return figure


def computing_times(runs: pd.DataFrame) -> Figure | None:
    if runs.empty:
        return None
    cases = [case for case in FIGURE_8_CASES if case in set(runs["instance"])]
    colours = runs.groupby("strategy", sort=False)["colour"].first().to_dict()
    days = sorted(int(each) for each in runs["days"].unique())
    figure, axes = panels(cases, 2.7, columns=2, sharey=True)
    printed = [seconds for (_, own, _), seconds in TIMES.items() if own in days]
    floor, top = 0.5 * runs["charged"].min(), 2 * max(*runs["charged"], *printed, 1)
    for ax, case in zip(axes, cases, strict=True):
        own = runs[runs["instance"] == case].astype({"days": int})
        sns.barplot(
            own, x="days", y="seconds", hue="strategy", order=days, hue_order=list(colours),
            palette=colours, saturation=1, errorbar=None, legend=False, dodge=True, ax=ax,
        )  # fmt: skip
        _mark_limits(ax, own, days, colours)
        ax.set(ylim=(floor, top), xlim=(-0.5, len(days) - 0.5), ylabel="total seconds")
        ax.set_xticks(range(len(days)), map(str, days))
        ax.grid(axis="x", visible=False)
        log_axis(ax, "y")
    entries: dict[str, object] = {name: Patch(color=colour) for name, colour in colours.items()}
    entries["not solved by this limit"] = Line2D(
        [], [], color="black", marker="^", mfc="white", ls=""
    )
    if printed:
        entries["the paper, with Gurobi"] = Line2D([], [], color="black", marker="*", ls="")
    legend(figure, entries)
    return figure


def _mark_limits(ax: Axes, runs: pd.DataFrame, days: list[int], colours: dict[str, str]) -> None:
    """A limit is an arrow from the limit upwards, and never a bar."""
    width = 0.8 / len(colours)
    for run in runs.itertuples():
        x = days.index(run.days) - 0.4 + width * (list(colours).index(run.strategy) + 0.5)
        if run.status == "time_limit":
            ax.plot(x, run.time_limit, "^", color=run.colour, mfc="white", mew=1.6, ms=7)
        elif not run.solved:
            where = ax.get_xaxis_transform()
            ax.text(x, 0.02, run.ending, transform=where, rotation=90, ha="center", fontsize=7)
        if (printed := TIMES.get((run.instance, run.days, run.strategy))) is not None:
            ax.plot(x, printed, "*", color=run.colour, mec="black", mew=0.4, ms=10)
