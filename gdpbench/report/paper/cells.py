"""The cells of Figure 8: what the seeds of one case, horizon and strategy came to."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from gdpbench.report.drawn_runs import shared_core
from gdpbench.report.paper.published import FIGURE_8_CASES, TABLE_5
from gdpbench.report.runs import searches

START = "start=auto"
NOT_RUN = "not run"
_OTHER_LIMITS = ("memory limit", "stopped early")
_FIRST = ("bigm", "hull", "hybrid", "lbb")


class Place(NamedTuple):
    case: str
    days: int
    strategy: str
    is_started: bool = False
    """Whether the strategy was given auto's solution to start from."""


@dataclass(frozen=True)
class Cell:
    runs: pd.DataFrame
    missing: int
    """Seeds that were planned, and not run."""

    @property
    def is_solved(self) -> bool:
        return not self.runs.empty and bool(self.runs["solved"].all())

    @property
    def is_stopped(self) -> bool:
        """Whether it is unsolved, and only time was lacking."""
        endings = set(self.runs.loc[~self.runs["solved"], "ending"])
        return endings == {"time limit"}

    @property
    def shared_core(self) -> bool:
        """Whether any seed had to wait for its core."""
        return bool(shared_core(self.runs).any())

    @property
    def median(self) -> float:
        """In seconds. Of a stopped cell, it is a lower bound."""
        return float(self.runs["charged"].median())

    @property
    def range(self) -> tuple[float, float]:
        return float(self.runs["charged"].min()), float(self.runs["charged"].max())

    @property
    def limit(self) -> float:
        return float(self.runs["time_limit"].max())

    @property
    def shortfall(self) -> str:
        """How far the worst seed of an unsolved cell came."""
        if self.runs.empty:
            return NOT_RUN
        unsolved = self.runs[~self.runs["solved"]]
        if not self.is_stopped:
            ending = next(each for each in unsolved["ending"] if each != "time limit")
            has_gap = ending in _OTHER_LIMITS and unsolved["gap"].notna().all()
            return f"{ending}, {_gap(unsolved)}" if has_gap else str(ending)
        if unsolved["objective"].isna().any():
            return "no solution"
        return "no bound" if unsolved["gap"].isna().any() else _gap(unsolved)

    @property
    def tally(self) -> str:
        """Empty unless only some of the seeds are solved, or were run."""
        count, planned = len(self.runs), len(self.runs) + self.missing
        parts = []
        if 0 < self.runs["solved"].sum() < count:
            parts.append(f"{self.runs['solved'].sum()} of {count} solved")
        if count and self.missing:
            parts.append(f"{count} of {planned} run")
        return ", ".join(parts)

    def __str__(self) -> str:
        if self.is_solved:
            low, high = self.range
            text = f"{self.median:,.1f}" + f" [{low:,.1f}–{high:,.1f}]" * (len(self.runs) > 1)
        else:
            text = self.shortfall + (f" at {self.limit:,g} s" if self.is_stopped else "")
        text += " †" * self.shared_core
        return f"{text}, {self.tally}" if self.tally else text


Cells = dict[Place, Cell]


def _gap(runs: pd.DataFrame) -> str:
    percent = 100 * runs["gap"].max()
    return f"gap {percent:,.0f}%" if percent >= 100 else f"gap {percent:.3g}%"


def place_of(run: Mapping[str, Any]) -> Place | None:
    """Where a run with these columns belongs in Figure 8, if anywhere."""
    is_for_table_5 = run["days"] in {days for _, days, _ in TABLE_5}
    if run["instance"] not in FIGURE_8_CASES or run.get("bounds") != "paper" or is_for_table_5:
        return None
    name, *options = re.split(r"[:,](?=\w+=)", run["strategy"].replace(" ", ""))
    others = ",".join(option for option in options if option != START)
    strategy = f"{name}:{others}" if others else name
    return Place(run["instance"], int(run["days"]), strategy, START in options)


def cells_of(runs: pd.DataFrame, not_run: Sequence[Mapping[str, Any]] = ()) -> Cells:
    """In the paper's order of cases, with its methods first."""
    runs = searches(runs)
    done = [place_of(run) for run in runs.to_dict("records")]
    missing = [place_of(labels) for labels in not_run]
    return {
        place: Cell(runs.loc[[each == place for each in done]], missing.count(place))
        for place in sorted(filter(None, {*done, *missing}), key=_order)
    }


def strategies_of(places: Iterable[Place]) -> list[str]:
    return sorted({place.strategy for place in places}, key=_rank)


def _order(place: Place) -> tuple[Any, ...]:
    return FIGURE_8_CASES.index(place.case), place.days, _rank(place.strategy), place.is_started


def _rank(strategy: str) -> tuple[int, str]:
    name = strategy.partition(":")[0]
    return _FIRST.index(name) if name in _FIRST else len(_FIRST), strategy
