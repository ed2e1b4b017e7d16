"""Figures 2 to 7 and A1."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gdpbench.report.building_figures import device_colours, stack
from gdpbench.report.sensitivity import size_map
from gdpbench.report.style import PALETTE, legend, panels, words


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
