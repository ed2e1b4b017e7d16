"""Compare two result folders: answers and sizes exactly, times against their spread."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gdpbench.errors import InputError
from gdpbench.record import OPEN_RELAXATION, SOLVED, runs_contradict

_GROUP = ["instance", "days", "settings", "strategy", "solver"]
_SIZES = ("variables", "binaries", "constraints", "nonzeros")
_THE_SOLVERS_OWN = ("presolved_variables", "presolved_constraints", "presolved_relaxation")
"""They may change with the solver's version, so a change is shown and is no regression."""
_NONLINEAR_NOISE = 1e-4
_NOISE_SECONDS = 0.25
_NOISE_SHARE, _NOISE_SHARE_OF_ONE_SEED = 0.2, 0.5


@dataclass(frozen=True)
class Change:
    run: str
    what: str
    is_regression: bool


def compare(baseline: pd.DataFrame, current: pd.DataFrame) -> list[Change]:
    old, new = _grouped(baseline), _grouped(current)
    if not old.keys() & new.keys():
        raise InputError("the two folders have no run in common")
    changes = [Change(name, "is new", False) for name in new if name not in old]
    for name, before in old.items():
        after = new.get(name, {})
        for seed, row in before.items():
            found = _differences(row, after[seed]) if seed in after else [("is missing", True)]
            changes += [Change(f"{name}, seed {seed}", *each) for each in found]
        seeds = [
            s for s in after if s in before and {before[s].status, after[s].status} <= {*SOLVED}
        ]
        times = ([runs[seed].total_s for seed in seeds] for runs in (before, after))
        changes += [Change(name, *each) for each in _time_change(*times)]
    return changes


def _grouped(runs: pd.DataFrame) -> dict[str, dict[int, Any]]:
    groups: dict[str, dict[int, Any]] = {}
    for row in runs.itertuples():
        parts = {column: getattr(row, column) for column in _GROUP}
        parts["days"] = row.days if pd.isna(row.days) else f"{row.days:.0f} days"
        groups.setdefault(", ".join(filter(pd.notna, parts.values())), {})[row.seed] = row
    return groups


def _differences(old: Any, new: Any) -> Iterator[tuple[str, bool]]:
    if old.status != new.status:
        improved = old.status not in SOLVED and new.status in SOLVED
        yield f"status: {old.status} → {new.status}", not improved
    if pd.notna(new.contradiction):
        yield f"contradiction: {new.contradiction}", True
    sign = -1 if old.sense == "max" else 1
    refuted = any(
        runs_contradict(sign * a.bound, sign * b.objective, new.kind)
        for a, b in ((old, new), (new, old))
    )
    both_optimal = old.status == new.status == "optimal"
    if refuted or (both_optimal and not _same(old.objective, new.objective)):
        # Two answers within the requested gap of one optimum are both right.
        gap = max(0, *filter(pd.notna, (0, old.gap_limit, new.gap_limit)))
        is_beyond = refuted or not _same(old.objective, new.objective, gap)
        within = "" if is_beyond else ", within the gap"
        yield f"objective: {old.objective:.10g} → {new.objective:.10g}{within}", is_beyond
    for name in (*_SIZES, "relaxation"):
        before, after = getattr(old, name), getattr(new, name)
        is_same = _same_relaxation(old, new) if name == "relaxation" else before == after
        if pd.notna(before) and pd.notna(after) and not is_same:
            yield f"{name}: {before:.10g} → {after:.10g}", True
    for name in _THE_SOLVERS_OWN:
        before, after = getattr(old, name), getattr(new, name)
        if pd.notna(before) and pd.notna(after) and not _same(before, after):
            yield f"{name}: {before:.10g} → {after:.10g}", False


def _same_relaxation(old: Any, new: Any) -> bool:
    """A bound on one that was not solved depends on the machine's speed."""
    if any(OPEN_RELAXATION in str(run.message) for run in (old, new)):
        return True
    is_nonlinear = new.kind in ("quadratic", "nonlinear")
    return _same(old.relaxation, new.relaxation, _NONLINEAR_NOISE * is_nonlinear)


def _same(first: float, second: float, gap: float = 0.0) -> bool:
    return math.isclose(first, second, rel_tol=gap + 1e-7, abs_tol=1e-6)


def _time_change(old: list[float], new: list[float]) -> Iterator[tuple[str, bool]]:
    """A time has changed when its median leaves the other side's range by more than the noise."""
    if not old:
        return
    before, after = pd.Series(old).median(), pd.Series(new).median()
    share = _NOISE_SHARE if len(old) > 1 else _NOISE_SHARE_OF_ONE_SEED
    noise = max(_NOISE_SECONDS, share * min(before, after))
    if after > max(old) + noise or after < min(old) - noise:
        spread = f" ({min(old):.2f} to {max(old):.2f})" if len(old) > 1 else ""
        yield f"time: {before:.2f} s{spread} → {after:.2f} s", bool(after > before)
