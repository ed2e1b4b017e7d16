"""The gap at three stages: as the model is written, after presolve, and after the root node."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gdpbench.record import relative_gap
from gdpbench.report.by_problem import method_rows, say
from gdpbench.report.sheet import Sheet
from gdpbench.report.style import legend

NOTE = (
    "How far the bound lies from the best verified solution: that of the LP relaxation as written, "
    "that of the relaxation after the solver's presolve, and the solver's own when its root node "
    "ends, which is early if the gap asked for is reached. Medians over the seeds."
)
_BOUNDS = {
    "as written": "relaxation",
    "after presolve": "presolved_relaxation",
    "after the root": "root_bound",
}
_SHADES = ("#BBBBBB", "#6699CC", "#004488")
_PROVED = "the solution is proved to"
_SIZES = {
    "variables": "variables",
    "presolved_variables": "variables after presolve",
    "constraints": "constraints",
    "presolved_constraints": "constraints after presolve",
}


def stage_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that have a stage's gap, with a column for each stage."""
    sign = runs["sense"].map({"max": -1.0}).fillna(1.0)
    trusted = (runs["status"] != "wrong") & (runs["ending"] != "contradicted")
    instance = runs["instance_key"].fillna(runs["problem"])
    verified = (sign * runs["objective"]).where(trusted & runs["verified"].eq(True))
    best = verified.groupby(instance).transform("min")

    def gaps(bounds: pd.Series) -> pd.Series:
        found = [relative_gap(*pair) for pair in zip(best, bounds, strict=True)]
        return pd.Series(found, index=runs.index, dtype=float).where(trusted & bounds.notna())

    columns = {stage: gaps(sign * runs[column]) for stage, column in _BOUNDS.items()}
    proved = (sign * runs["bound"]).where(trusted).groupby(instance).transform("max")
    staged = runs.assign(**columns, **{_PROVED: gaps(proved)})
    return staged.dropna(subset=list(_BOUNDS), how="all")


def _adds_to_the_relaxation(staged: pd.DataFrame) -> bool:
    return bool(staged[list(_BOUNDS)[1:]].notna().any(axis=None))


def table(staged: pd.DataFrame) -> Sheet | None:
    if not _adds_to_the_relaxation(staged):
        return None
    columns = [*_BOUNDS, _PROVED, *_SIZES]
    medians = staged.groupby(["problem", "method"], sort=False)[columns].median()
    formats = dict.fromkeys([*_BOUNDS, _PROVED], ".2%") | dict.fromkeys(_SIZES.values(), ",.0f")
    note = f"{NOTE} A dash is what was not measured, or what the solver does not tell."
    data = medians.reset_index().rename(columns=_SIZES)
    return Sheet("stages", "The gap and the size, stage by stage", data, note, formats)


def figure(staged: pd.DataFrame, columns: int = 4) -> Figure | None:
    if not _adds_to_the_relaxation(staged):
        return None

    def draw(ax: Axes, row: int, own: pd.DataFrame) -> None:
        for offset, stage, shade in zip((-0.28, 0, 0.28), _BOUNDS, _SHADES, strict=True):
            if own[stage].isna().all():
                say(ax, row + offset, "unknown", fontsize=7)
                continue
            percent = 100 * own[stage].median()
            bar = ax.barh(row + offset, percent, 0.28, color=shade, linewidth=0)
            ax.bar_label(bar, [f"{percent:,.2f}"], padding=2, fontsize=7)
            ax.set_xlim(0, max(1.25 * ax.dataLim.x1, 0.1))

    drawn = method_rows(staged, "gap to the best verified solution (%)", draw, 0.42, columns)
    legend(drawn, {name: Patch(color=c) for name, c in zip(_BOUNDS, _SHADES, strict=True)})
    return drawn
