"""What the runs of one instance say about one another."""

from collections import defaultdict
from typing import Any

from gdpbench.record import contradicts, relative_gap

Row = dict[str, Any]


def cross_check(rows: list[Row]) -> None:
    """Set each row's `contradiction`, and its `relaxation_gap` to the best solution known."""
    groups = defaultdict(list)
    for row in rows:
        row["contradiction"] = None
        groups[row["instance_key"]].append(row)
    for group in groups.values():
        solved = [row for row in group if row["verified"] and row["objective"] is not None]
        best = min(solved, key=lambda row: _sign(row) * row["objective"], default=None)
        unbounded = next((row for row in group if row["status"] == "unbounded"), None)
        for row in group:
            row["relaxation_gap"] = relative_gap(
                best["objective"] if best else None, row["relaxation"]
            )
            if best and (claim := _refuted(row, best["objective"])):
                _flag(row, claim, best, f"verified objective {best['objective']:.10g}")
            if unbounded and (row["status"] == "infeasible" or row["bound"] is not None):
                claim = "infeasible" if row["bound"] is None else f"bound {row['bound']:.10g}"
                _flag(row, claim, unbounded, "unbounded")


def _sign(row: Row) -> int:
    return -1 if row["sense"] == "max" else 1


def _refuted(row: Row, objective: float) -> str | None:
    if row["status"] == "infeasible":
        return "infeasible"
    for name in ("bound", "relaxation", "presolved_relaxation", "root_bound"):
        if row.get(name) is not None and contradicts(
            _sign(row) * row[name], _sign(row) * objective
        ):
            return f"{name} {row[name]:.10g}"
    return None


def _flag(row: Row, claim: str, other: Row, other_claim: str) -> None:
    row["contradiction"] = f"its {claim} contradicts {_name(other)}: {other_claim}"
    other["contradiction"] = other["contradiction"] or f"it contradicts {_name(row)}: {claim}"


def _name(row: Row) -> str:
    return f"{row['strategy']} ({row['solver']}, seed {row['seed']})"


def is_faulty(row: Row) -> bool:
    return row["status"] in ("wrong", "error") or bool(row["contradiction"])
