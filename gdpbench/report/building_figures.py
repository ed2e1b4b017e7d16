"""A building's superstructure, costs and dispatch, from the tables of one run."""

from itertools import cycle

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gdpbench.report.style import PALETTE, legend, panels, words

_IDLE_KW = 1e-6


def device_colours(connections: pd.DataFrame) -> dict[str, str]:
    names = dict.fromkeys([*connections["source"], *connections["target"]])
    more = ("#882255", "#44AA99", "#DDCC77", "#888888", "#AA4499")
    return dict(zip(names, cycle([*PALETTE, *more]), strict=False))


def superstructure(connections: pd.DataFrame, dispatch: pd.DataFrame | None = None) -> Figure:
    """Sources on the left, demands on the right. With a dispatch, unused flows are faint."""
    graph = nx.from_pandas_edgelist(connections, edge_attr="carrier", create_using=nx.DiGraph)
    places, used = _places(connections), set(graph.edges)
    if dispatch is not None:
        running = dispatch[(dispatch["quantity"] == "flow_kw") & (dispatch["value"] > _IDLE_KW)]
        used = set(zip(running["source"], running["target"], strict=True))
    colours = dict(
        zip(sorted(set(connections["carrier"])), cycle(PALETTE[:2] + PALETTE[3:]), strict=False)
    )
    tallest = pd.Series([x for x, _ in places.values()]).value_counts().max()
    figure = Figure((11, 1.6 + 1.1 * tallest), layout="constrained")
    ax, boxes = figure.subplots(), {}
    for name, (x, y) in places.items():
        ink = "black" if any(name in edge for edge in used) else "#999999"
        box = {"boxstyle": "round,pad=0.5", "facecolor": "white", "edgecolor": ink}
        boxes[name] = ax.text(x, y, words(name), ha="center", va="center", color=ink, bbox=box)
    for source, target, carrier in graph.edges(data="carrier"):
        is_used = (source, target) in used
        arrow = {
            "arrowstyle": "-|>", "color": colours[carrier], "connectionstyle": "arc3,rad=0.09",
            "alpha": 1 if is_used else 0.22, "linewidth": 1.5 if is_used else 0.9,
            "patchA": boxes[source].get_bbox_patch(), "patchB": boxes[target].get_bbox_patch(),
        }  # fmt: skip
        ax.annotate("", places[target], places[source], arrowprops=arrow, zorder=1)
    ax.set(xlim=(-0.35, max(x for x, _ in places.values()) + 0.35), ylim=(0, 1))
    ax.set_axis_off()
    legend(figure, {words(name): Line2D([], [], color=colour) for name, colour in colours.items()})
    return figure


def _places(connections: pd.DataFrame) -> dict[str, tuple[float, float]]:
    kinds = dict(zip(connections["source"], connections["source_kind"], strict=True))
    kinds |= dict(zip(connections["target"], connections["target_kind"], strict=True))
    layer = {
        name: {"converter": 2, "storage": 3, "demand": 4}.get(kind, 0)
        for name, kind in kinds.items()
    }
    layer |= dict.fromkeys(connections.loc[connections["target_kind"] == "link", "target"], 4)
    for flow in connections.itertuples():
        if (flow.source_kind, flow.target_kind) == ("storage", "converter"):
            layer[flow.source] = 1
    carrier = dict(zip(connections["target"], connections["carrier"], strict=True))
    carrier |= dict(zip(connections["source"], connections["carrier"], strict=True))
    places: dict[str, tuple[float, float]] = {}
    for x, own in enumerate(sorted(set(layer.values()))):
        names = sorted(
            (name for name in layer if layer[name] == own), key=lambda name: carrier[name]
        )
        # A storage before the converters goes to the top, out of the way of the flows past it.
        rows = len(names) + 4 * (own == 1)
        places |= {name: (float(x), 1 - (row + 0.5) / rows) for row, name in enumerate(names)}
    return places


def costs(items: pd.DataFrame) -> Figure:
    items = items[items["eur_per_year"].abs() >= 0.5]
    figure, (ax,) = panels([""], 0.6 + 0.28 * len(items))
    figure.set_figwidth(8)
    labels = [f"{words(item.item)} ({words(item.part)})" for item in items.itertuples()]
    euros = items["eur_per_year"]
    bars = ax.barh(range(len(items)), euros, color=np.where(euros > 0, PALETTE[0], PALETTE[2]))
    ax.bar_label(bars, [f"{value:,.0f}" for value in euros], padding=3)
    ax.set_yticks(range(len(items)), labels)
    ax.set(xlabel="€ a year")
    ax.use_sticky_edges = False
    ax.margins(x=0.1, y=0.02)
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    return figure


def stack(
    ax: Axes, flows: pd.DataFrame, by: str, colours: dict[str, str], daily: bool = False
) -> None:
    """Flows in kW over time, stacked by their `source` or their `target`."""
    table = flows.pivot_table("value", ["day"] if daily else ["day", "hour"], by, "mean")
    table = table.loc[:, table.max() > _IDLE_KW]
    if table.empty:
        ax.text(0.5, 0.5, "idle", transform=ax.transAxes, ha="center", color="#555555")
        return
    steps = np.vstack([table.to_numpy(), table.to_numpy()[-1:]]).T
    ax.stackplot(
        np.arange(len(table) + 1), steps, labels=[f" {words(name)}" for name in table], step="post",
        colors=[colours[name] for name in table], linewidth=0,
    )  # fmt: skip
    ax.set(xlim=(0, len(table)), ylabel="kW")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def dispatch(connections: pd.DataFrame, table: pd.DataFrame) -> Figure | None:
    """Who supplies each demand, and how full each storage is. A long horizon shows daily means."""
    demands = list(connections.loc[connections["target_kind"] == "demand", "target"].unique())
    levels = table[table["quantity"] == "level_kwh"]
    daily, colours = table["day"].max() > 40, device_colours(connections)
    levels = levels.pivot_table("value", ["day"] if daily else ["day", "hour"], "source", "mean")
    levels = levels.loc[:, levels.max() > _IDLE_KW]
    titles = [f"supply of {words(name)}" for name in demands] + ["storage"] * (not levels.empty)
    if not titles:
        return None
    figure, axes = panels(titles, 1.9, columns=1, sharex=True)
    figure.set_figwidth(11)
    for ax, name in zip(axes, demands, strict=False):
        stack(ax, table[table["target"] == name], "source", colours, daily)
    for name in levels:
        axes[-1].plot(levels[name].to_numpy(), color=colours[name], label=f" {words(name)}")
        axes[-1].set(ylabel="kWh")
        axes[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes[-1].set_xlabel("day (daily means)" if daily else "hour, through the model's days in order")
    return figure
