"""The look of every figure, in Okabe and Ito's and Paul Tol's colours for colour-blind readers."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import EngFormatter, FuncFormatter, NullLocator

_OF_STRATEGY = {
    "bigm": "#0072B2",
    "hull": "#E69F00",
    "hybrid": "#009E73",
    "auto": "#D55E00",
    "lbb": "#CC79A7",
    "hull:search=branch": "#AAAAAA",
    "hybrid:policy=probe": "#332288",
    "hybrid:policy=size": "#56B4E9",
    "benders": "#882255",
    "relax-and-fix": "#999933",
}
_SPARE = ("#000000", "#AA4499", "#44AA99", "#117733", "#6699CC", "#661100", "#888888")
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#332288", "#999933")
MAX_PANELS = 48
_CJK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Hiragino Sans GB",
    "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Malgun Gothic", "Droid Sans Fallback",
)  # fmt: skip
"""Matplotlib's own font has no Chinese, Japanese or Korean."""


def theme(points: float = 9) -> AbstractContextManager[None]:
    """All type has this size. Names are users' text, so `$` in them starts no formula."""
    settings: Any = {
        "axes.axisbelow": True,
        "axes.edgecolor": "#555555",
        "axes.grid": True,
        "axes.linewidth": 0.6,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": points,
        "figure.labelsize": points,
        "font.family": ["sans-serif", *_installed(_CJK_FONTS)],
        "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
        "font.size": points,
        "grid.color": "#E6E6E6",
        "grid.linewidth": 0.5,
        "hatch.linewidth": 0.4,
        "lines.markersize": points / 1.5,
        "pdf.fonttype": 42,
        "text.parse_math": False,
        **{f"{axis}tick.major.{key}": 2 for axis in "xy" for key in ("size", "pad")},
    }
    return matplotlib.rc_context(settings)


def _installed(fonts: Iterable[str]) -> list[str]:
    known = set(fontManager.get_font_names())
    return [font for font in fonts if font in known]


def strategy_colours(strategies: Iterable[str]) -> dict[str, str]:
    spare = cycle(_SPARE)
    return {name: _OF_STRATEGY.get(name) or next(spare) for name in sorted(set(strategies))}


def panels(
    titles: Sequence[str], height: float = 2.2, columns: int = 4, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A grid of small plots, one for each title."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure((min(11, 2.5 + 3.5 * columns), 0.5 + rows * height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for unused in axes[len(titles) :]:
        unused.remove()
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(_wrapped(title, max(30, 120 // columns)), loc="left")
    return figure, axes[: len(titles)]


def _wrapped(title: str, width: int) -> str:
    """A setting too long for a line breaks at its equals sign, not inside its key."""
    parts = [word.replace("=", " = ") if len(word) > width else word for word in title.split()]
    return textwrap.fill(" ".join(parts), width)


def log_axis(ax: Axes, which: str, most_ticks: int = 7) -> None:
    """A logarithmic axis with plain numbers on it. Call it once the data are drawn."""
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    low, high = ax.get_xlim() if which == "x" else ax.get_ylim()
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_ticks(_log_ticks(low, high, most_ticks))
    axis.set_major_formatter(FuncFormatter(lambda value, _: plain_number(value)))
    axis.set_minor_locator(NullLocator())


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers between the two, as finely spaced as `most` allows."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 1.2, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [step * 10.0**power for power in powers for step in steps]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) <= most:
            return ticks or [float(f"{math.sqrt(low * high):.3g}")]
    return ticks[:: math.ceil(len(ticks) / most)]


def plain_number(value: float) -> str:
    return f"{value:,.10g}" if value < 1e5 else EngFormatter(sep="")(value)


def legend(figure: Figure, entries: dict[str, Any]) -> None:
    # Matplotlib drops a label that starts with an underscore.
    labels = [f" {label}" for label in entries]
    columns = max(
        1,
        min(len(labels), int(figure.get_figwidth() * 13 // (max(map(len, labels), default=1) + 6))),
    )
    figure.legend(
        entries.values(), labels, loc="outside upper center", ncols=columns, frameon=False
    )


def words(name: str) -> str:
    return name.replace("_", " ")
