"""Figure 8, the table of its times, and the ratios that the paper draws from it."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gdpbench.report import column
from gdpbench.report.paper.cells import NOT_RUN, START, Cell, Cells, Place, strategies_of
from gdpbench.report.paper.published import RATIOS, TIMES
from gdpbench.report.sheet import Sheet
from gdpbench.report.style import log_axis, panels, strategy_colours

_LIMIT = "not solved by this limit"
_RANGE = "range over the seeds"
_STARTED = f"with {START}"
_STARTED_LIMIT = f"unsolved with {START}"
_PAPER = "the paper, with Gurobi"
_MARKS: dict[str, dict[str, Any]] = {
    _RANGE: {"marker": "_", "ls": "-", "lw": 0.9, "ms": 4},
    _LIMIT: {"marker": "^", "ls": "", "mfc": "white", "mew": 1.1, "ms": 5},
    _STARTED: {"marker": "D", "ls": "", "mec": "black", "mew": 0.6, "ms": 4},
    _STARTED_LIMIT: {"marker": "D", "ls": "", "mfc": "white", "mew": 1, "ms": 4},
    _PAPER: {"marker": "*", "ls": "", "mfc": "white", "mec": "black", "mew": 0.7, "ms": 8},
}


def figure_8(cells: Cells) -> Figure | None:
    if not cells:
        return None
    cases = list(dict.fromkeys(place.case for place in cells))
    days, strategies = sorted({place.days for place in cells}), strategies_of(cells)
    colours, width = strategy_colours(strategies), 0.84 / len(strategies)
    bars: column.Looks = {
        name: {"facecolor": colours[name], "hatch": hatch, "edgecolor": "black", "linewidth": 0.4}
        for name, hatch in zip(strategies, cycle(column.HATCHES))
    }
    figure, axes = panels(cases, 2.4, columns=2, sharey=True)
    figure.set_layout_engine(None)
    figure.set_figwidth(column.WIDTH if len(cases) == 1 else column.PAGE_WIDTH)
    # Each case has slots for its own strategies: an empty one would pass for a run that failed.
    slots = {case: strategies_of(p for p in cells if p.case == case) for case in cases}
    for place, cell in cells.items():
        ax, colour = axes[cases.index(place.case)], colours[place.strategy]
        own = slots[place.case]
        x = days.index(place.days) + width * (own.index(place.strategy) - (len(own) - 1) / 2)
        if cell.shared_core and (cell.is_solved or cell.is_stopped):
            top = cell.range[1] if cell.is_solved else cell.limit
            column.flag_shared_core(ax, [x], [top], is_above=cell.is_solved)
        if place.is_started:
            _draw_started(ax, x, cell, colour)
            continue
        _draw(ax, x, width, cell, bars[place.strategy])
        if (printed := TIMES.get(place[:3])) is not None:
            _mark(ax, x, [printed], _PAPER, colour)
    marks = [line for ax in axes for line in ax.lines]
    span = _span(cells, marks)
    for ax in axes:
        ax.set_ylim(span)
        ax.set(xlim=(-0.5, len(days) - 0.5), xlabel="Days")
        ax.set_xticks(range(len(days)), map(str, days))
        ax.grid(axis="x", visible=False)
        log_axis(ax, "y")
    figure.supylabel("Wall time (s)")
    used = {line.get_label() for line in marks}
    entries: dict[str, Any] = {name: Patch(**bars[name]) for name in strategies}
    entries |= {k: Line2D([], [], color="black", **look) for k, look in _MARKS.items() if k in used}
    if column.SHARED_CORE in used:
        entries |= column.shared_core_key()
    return column.finish(figure, entries)


def _span(cells: Cells, marks: list[Line2D]) -> tuple[float, float]:
    """With the top quarter left for the words above the highest limit."""
    heights = [float(y) for line in marks for y in np.asarray(line.get_ydata())]
    heights += [1.0, *(cell.median for cell in cells.values() if cell.is_solved)]
    floor = 0.5 * min(heights)
    limits = [cell.limit for cell in cells.values() if cell.is_stopped]
    return floor, max([2 * max(heights), *(floor * (each / floor) ** 1.4 for each in limits)])


def _draw(ax: Axes, x: float, width: float, cell: Cell, bar: column.Look) -> None:
    """Only a cell whose seeds are all solved has a bar."""
    below = [cell.tally]
    if cell.is_solved:
        ax.bar(x, cell.median, width, **bar)
        if len(cell.runs) > 1:
            _mark(ax, x, list(cell.range), _RANGE, "black")
    elif cell.is_stopped:
        _mark(ax, x, [cell.limit], _LIMIT, bar["facecolor"])
        _write(ax, cell.shortfall, (x, cell.limit), "data")
    else:
        below.insert(0, cell.shortfall)
    if said := ", ".join(filter(None, below)):
        _write(ax, said, (x, 0), ax.get_xaxis_transform())


def _write(ax: Axes, text: str, above: tuple[float, float], coordinates: Any) -> None:
    ax.annotate(
        text, above, (0, 6), coordinates, "offset points", rotation=90, ha="center", va="bottom",
        color="#777777" if text == NOT_RUN else "black", in_layout=False,
    )  # fmt: skip


def _draw_started(ax: Axes, x: float, cell: Cell, colour: str) -> None:
    if cell.is_solved:
        _mark(ax, x, [cell.median], _STARTED, colour)
        if len(cell.runs) > 1:
            _mark(ax, x, list(cell.range), _RANGE, "black")
    elif cell.is_stopped:
        _mark(ax, x, [cell.limit], _STARTED_LIMIT, colour)


def _mark(ax: Axes, x: float, seconds: list[float], meaning: str, colour: str) -> None:
    ax.plot([x] * len(seconds), seconds, color=colour, label=meaning, **_MARKS[meaning])


def times(cells: Cells) -> Sheet:
    rows: dict[tuple[str, int], dict[str, Any]] = {}
    for place, cell in cells.items():
        row = rows.setdefault(place[:2], {"case": place.case, "days": place.days})
        text = f"{_STARTED}: {cell}" if place.is_started else str(cell)
        row[place.strategy] = "; ".join(filter(None, [row.get(place.strategy), text]))
    table = pd.DataFrame(list(rows.values()), columns=["case", "days", *strategies_of(cells)])
    note = "Total seconds. An unsolved cell shows the gap that it had reached at its limit."
    if _has_seeds(cells):
        note += " Times are medians over the seeds, with their range; a gap is the worst seed's."
    if any(place.is_started for place in cells):
        note += f" A time with {START} includes the time that auto takes to find the start."
    if any(cell.shared_core for cell in cells.values()):
        note += f" †: {column.SHARED_CORE}, so its time is too long."
    return Sheet("times", "The times of Figure 8", table, note)


def ratios(cells: Cells) -> Sheet:
    rows: list[dict[str, Any]] = []
    for case, days in dict.fromkeys(place[:2] for place in cells):
        hull, bigm = (cells.get(Place(case, days, name)) for name in ("hull", "bigm"))
        if hull and bigm:
            printed = RATIOS.get((case, days))
            ours = _ratio(hull, bigm) + " †" * (hull.shared_core or bigm.shared_core)
            rows.append({"case": case, "days": days, "ours": ours, "paper": printed})
    note = (
        "Above 1, big-M is faster. The last column has all that the paper's text states of these "
        "ratios. Where one method reached its limit, ours is a bound."
    )
    if _has_seeds(cells):
        note += " Ours is the ratio of the medians, with the range over all pairs of seeds."
    if any("†" in row["ours"] for row in rows):
        note += f" †: {column.SHARED_CORE}."
    return Sheet("ratios", "The hull's time over big-M's", pd.DataFrame(rows), note)


def _ratio(hull: Cell, bigm: Cell) -> str:
    if hull.runs.empty or bigm.runs.empty:
        return NOT_RUN
    ratio = f"{hull.median / bigm.median:,.2f}"
    if hull.is_solved and bigm.is_solved:
        low, high = hull.range[0] / bigm.range[1], hull.range[1] / bigm.range[0]
        return ratio + f" [{low:,.2f}–{high:,.2f}]" * (low < high)
    if hull.is_stopped and bigm.is_solved:
        return f"at least {ratio}"
    return f"at most {ratio}" if hull.is_solved and bigm.is_stopped else "unknown"


def _has_seeds(cells: Cells) -> bool:
    return any(len(cell.runs) > 1 for cell in cells.values())
