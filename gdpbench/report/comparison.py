"""Each method against a baseline: on all problems, by family and by difficulty."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from gdpbench.errors import InputError
from gdpbench.report import metrics
from gdpbench.report.drawn_runs import shared_core
from gdpbench.report.measures import INTEGRALS, REPEAT, SHIFT, comparable, plainest
from gdpbench.report.metrics import Accuracy
from gdpbench.report.runs import searches
from gdpbench.report.sheet import Sheet
from gdpbench.report.wording import counted
from gdpbench.results.statistics import (
    FEWEST_PROBLEMS,
    LEVEL,
    Ratio,
    ratio_of_means,
    shifted_geometric_mean,
)

ALL, VIRTUAL_BEST = "all", "virtual best"
_COLUMNS = (
    "group", "method", "problems", "solved", "mean", "ratio", "low", "high", "p_value",
    "verdict", "ratio is",
)  # fmt: skip
_RATIO_IS = {
    (Accuracy.EXACT, Accuracy.EXACT): "exact",
    (Accuracy.LOWER_BOUND, Accuracy.EXACT): "at least",
    (Accuracy.EXACT, Accuracy.LOWER_BOUND): "at most",
}


@dataclass(frozen=True)
class Comparison:
    """What to compare. The fields are the options of `report`."""

    metric: str = "total_s"
    shift: float = SHIFT
    baseline: str | None = None
    brackets: str | Sequence[float] = (1, 10, 100)
    family: str | Sequence[str] = ()
    method: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.shift, int | float) or not 0 <= self.shift < math.inf:
            raise InputError(f"the shift must be a number of at least 0, not {self.shift!r}")

    @property
    def edges(self) -> list[float]:
        """Of the difficulty brackets, in seconds, from 0 to infinity."""
        given = self.brackets.split(",") if isinstance(self.brackets, str) else self.brackets
        try:
            edges = [float(edge) for edge in given]
        except (TypeError, ValueError):
            edges = [math.nan]
        if not all(edge >= 0 for edge in edges) or edges != sorted(set(edges)):
            raise InputError(
                f"the brackets must be rising seconds, such as 1,10,100, not {self.brackets!r}"
            )
        return sorted({0.0, *edges, math.inf})

    def baseline_in(self, runs: pd.DataFrame) -> str:
        """The baseline's `method`. A strategy that ran on several solvers is taken on the first."""
        if self.baseline is None:
            shared = comparable(runs)
            runs = runs if shared.empty else shared
        name = plainest("bigm", runs["strategy"]) if self.baseline is None else self.baseline
        for column in ("method", "strategy"):
            for method in runs["method"][runs[column] == name]:
                return str(method)
        if self.baseline is not None:
            raise _unknown("baseline", name, runs["method"])
        return str(runs["method"].iloc[0])

    @property
    def selection(self) -> dict[str, list[str]]:
        """The names to which each column is narrowed."""
        given = {"family": self.family, "method": self.method}
        return {key: [own] if isinstance(own, str) else [*own] for key, own in given.items() if own}

    def selected(self, runs: pd.DataFrame) -> pd.DataFrame:
        for column, names in self.selection.items():
            for name in (name for name in names if name not in set(runs[column])):
                raise _unknown(column, name, runs[column])
            runs = runs[runs[column].isin(names)]
        return runs


@dataclass(frozen=True)
class _Problems:
    """A row for each problem, with its repeats averaged, and a column for each method."""

    values: pd.DataFrame
    is_solved: pd.DataFrame
    accuracy: pd.DataFrame

    def __getitem__(self, names: pd.Index) -> "_Problems":
        tables = (self.values, self.is_solved, self.accuracy)
        return _Problems(*(table.loc[names] for table in tables))


def compare(runs: pd.DataFrame, asked: Comparison) -> tuple[Sheet, list[str]]:
    """The table, and sentences on what it leaves out or cannot tell."""
    metric, edges = asked.metric, asked.edges
    metrics.check_metric(runs, metric)
    runs = asked.selected(runs)
    baseline = asked.baseline_in(runs)
    entered = searches(runs) if metrics.needs_a_search(metric) else runs
    shared = compared_runs(runs, metric, baseline)
    remarks = list(_left_out(entered, shared, asked, baseline))
    if shared.empty and (metric != Comparison.metric or asked.baseline or asked.selection):
        raise InputError(
            f"nothing to compare: the baseline {baseline} and the other methods share no run with "
            f"a value of {metric}"
        )
    if narrowed := " on ".join(", ".join(own) for own in reversed(asked.selection.values())):
        remarks.insert(0, f"The comparison is of {narrowed} only.")
    if metric in ("total_s", "solve_s", *INTEGRALS) and (count := shared_core(shared).sum()):
        remarks.append(
            f"The comparison holds {counted(count, 'run')} that shared a core; the metric cpu_s "
            "suffers less from that."
        )
    rows = []
    if not shared.empty:
        problems = _by_problem(shared, asked)
        for group, members in _groups(shared, edges):
            rows += [{"group": group} | row for row in _rows(problems[members], baseline, asked)]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table = table.astype(dict.fromkeys(("low", "high", "p_value"), float))
    if (table["problems"] < FEWEST_PROBLEMS).any():
        remarks.append(
            "Some rows of the comparison have too few problems for a test. "
            f"Below {FEWEST_PROBLEMS}, a row has no p-value, and its interval is too narrow."
        )
    formats = dict.fromkeys(("ratio", "low", "high"), ",.2f") | {"p_value": ".2g"}
    title = f"Comparison with {baseline}"
    return Sheet("comparison", title, table, _note(asked, baseline), formats), remarks


def compared_runs(runs: pd.DataFrame, metric: str, baseline: str) -> pd.DataFrame:
    """The runs that the comparison holds, with their `value` and `is_charged`."""
    entered = searches(runs) if metrics.needs_a_search(metric) else runs
    return _shared(metrics.measured(entered, metric), baseline)


def _unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(dict.fromkeys(valid))}")


def _shared(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """The runs of the methods that cover half of the baseline's problems, where all have values."""
    has_values = runs["value"].mask(runs["is_charged"]).notna().groupby(runs["method"]).any()
    lacks_values = runs["value"].isna().groupby(runs["method"]).any()
    # A method that does not report the metric must not be judged by its failures alone.
    runs = runs[runs["method"].map(has_values | ~lacks_values).astype(bool)]
    runs = runs.dropna(subset=["value"])
    runs = runs[runs["problem"].isin(runs["problem"][runs["method"] == baseline])]
    coverage = runs.groupby("method")["problem"].transform("nunique")
    runs = runs[coverage >= coverage.max() / 2]
    return runs[runs.groupby(REPEAT)["method"].transform("nunique") == runs["method"].nunique()]


def _left_out(
    runs: pd.DataFrame, shared: pd.DataFrame, asked: Comparison, baseline: str
) -> Iterator[str]:
    if shared.empty:
        if not runs.empty:
            yield f"No comparison: {baseline} and the others share no run with {asked.metric}."
        return
    is_compared = runs["method"].isin(shared["method"])
    if methods := ", ".join(runs["method"][~is_compared].unique()):
        yield (
            f"The comparison leaves out {methods}, with {asked.metric} on fewer than half of the "
            "baseline's problems."
        )
    if count := is_compared.sum() - len(shared):
        yield (
            f"The comparison leaves out {counted(count, 'run')} on problems, seeds or permutations "
            f"where some method has no run or no {asked.metric}."
        )


def _by_problem(runs: pd.DataFrame, asked: Comparison) -> _Problems:
    grouped = runs.groupby(["problem", "method"])
    try:
        values = grouped["value"].agg(shifted_geometric_mean, asked.shift)
    except ValueError as error:
        raise InputError(f"the metric {asked.metric}: {error}") from error
    tables = (values, grouped["solved"].all(), grouped["accuracy"].max())
    return _Problems(*(table.unstack()[runs["method"].unique()] for table in tables))


def _groups(runs: pd.DataFrame, edges: list[float]) -> Iterator[tuple[str, pd.Index]]:
    """Each group's name and problems. Brackets by the baseline's time would favour the others."""
    timed = metrics.measured(searches(runs), "total_s").dropna(subset=["value"])
    seconds = timed.groupby(["problem", "method"])["value"].agg(shifted_geometric_mean, SHIFT)
    fastest = seconds.groupby("problem").min().astype(float).round(9)
    brackets = {
        f"[{low:g}, {high:g}) s": fastest.index[(low <= fastest) & (fastest < high)]
        for low, high in pairwise(edges)
    }
    families = runs.groupby("problem")["family"].first()
    yield ALL, families.index
    for family in runs["family"].unique():
        name = f"{family} (family)" if family in (ALL, *brackets) else family
        yield name, families.index[families == family]
    yield from ((name, members) for name, members in brackets.items() if len(members))


def _rows(problems: _Problems, baseline: str, asked: Comparison) -> Iterator[dict[str, Any]]:
    values, is_solved, accuracy = problems.values, problems.is_solved, problems.accuracy

    def row(own: pd.Series, solved: pd.Series, own_accuracy: pd.Series) -> dict[str, Any]:
        ratio = ratio_of_means(values[baseline], own, asked.shift)
        return {
            "problems": len(own),
            "solved": int(solved.sum()),
            "mean": shifted_geometric_mean(own, asked.shift),
            "ratio": ratio.ratio,
            "low": ratio.low,
            "high": ratio.high,
            "p_value": ratio.p_value,
            "verdict": _verdict(ratio),
            "ratio is": _RATIO_IS.get(
                (accuracy[baseline].max(), own_accuracy.max()), "of charged values"
            ),
        }

    for method in sorted(values, key=lambda method: method != baseline):
        own = row(values[method], is_solved[method], accuracy[method])
        if method == baseline:
            own |= {"p_value": None, "verdict": "baseline", "ratio is": "exact"}
        yield {"method": f"{method} (strategy)" if method == VIRTUAL_BEST else method} | own
    best = values.min(axis=1)
    best_accuracy = accuracy.where(values.eq(best, axis=0)).min(axis=1)
    # It is chosen after the fact and cannot lose, so a test of it would mean nothing.
    untested = {"method": VIRTUAL_BEST, "p_value": None, "verdict": None}
    yield row(best, is_solved.any(axis=1), best_accuracy) | untested


def _verdict(ratio: Ratio) -> str:
    if not ratio.is_tie:
        return "lower" if ratio.ratio > 1 else "higher"
    holds_one = ratio.low is not None and ratio.high is not None and ratio.low <= 1 <= ratio.high
    return "too few problems" if ratio.p_value is None and not holds_one else "tie"


def _note(asked: Comparison, baseline: str) -> str:
    return (
        f"Geometric means of {asked.metric}, shifted by {asked.shift:g}. The ratio is the mean of "
        f"{baseline} over the method's, so above 1 the method's is lower. A problem counts once, "
        "with the mean of its seeds and permutations, and is solved if all of them are. Low and "
        f"high are a {1 - LEVEL:.0%} bootstrap interval over the problems, and the p-value is that "
        "of Wilcoxon's signed-rank test, not corrected for the number of rows. It is a tie if the "
        f"interval holds 1 or the p-value is {LEVEL:g} or more. "
        f"{metrics.rule_for_unsolved(asked.metric)} The virtual best takes the lowest method on "
        "each problem. A bracket holds the problems whose fastest method takes that total time."
    )
