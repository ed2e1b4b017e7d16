"""The statistics of a benchmark. An unsolved run never counts as solved at its limit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gdpbench.report.runs import searches

SHIFT = 1.0
Point = Sequence[float | None]


def shifted_geometric_mean(seconds: Sequence[float]) -> float:
    return float(np.exp(np.mean(np.log(np.asarray(seconds) + SHIFT))) - SHIFT)


def comparable(runs: pd.DataFrame) -> pd.DataFrame:
    """The methods that ran on at least half of the problems, on the problems that they share."""
    runs = searches(runs)
    coverage = runs.groupby("method")["problem"].nunique()
    kept = runs[runs["method"].map(coverage) >= coverage.max() / 2]
    methods = kept.groupby(["problem", "seed"])["method"].transform("nunique")
    return kept[methods == kept["method"].nunique()]


def performance_ratios(runs: pd.DataFrame) -> pd.Series:
    """Each run's time over the best on its problem and seed; infinite if it is unsolved."""
    best = runs.groupby(["problem", "seed"])["seconds"].transform("min")
    return (runs["seconds"] / best).fillna(np.inf)


def primal_dual_integral(trace: Sequence[Point], until: float) -> float:
    """∫ gap dt, with gap = |objective − bound| / the larger of the two, and 1 while unknown."""
    total, since, gap = 0.0, 0.0, 1.0
    for at, objective, bound in trace:
        now = min(at or 0.0, until)
        total, since, gap = total + gap * (now - since), now, 1.0
        if objective is not None and bound is not None and objective * bound >= 0:
            gap = abs(objective - bound) / (max(abs(objective), abs(bound)) or 1.0)
    return total + gap * (until - since)
