"""Judge what a search claims."""

from typing import NamedTuple

import numpy as np

from gdpbench.harness.referee import Referee
from gdpbench.matrix import Outcome, within_gap
from gdpbench.record import Status, contradicts
from gdpbench.verification.witness import Witness


class Judges(NamedTuple):
    """The referee checks each solution on the model as read, the witness the last as written."""

    referee: Referee
    witness: Witness


def conclude(
    outcome: Outcome, judges: Judges, gap: float
) -> tuple[Status, str | None, float | None]:
    """The run's status, its cause, and the violation of a solution that failed."""
    referee, witness = judges
    if outcome.status == "infeasible" and referee.best is not None:
        return "wrong", "the search says infeasible, but it found a verified solution", None
    if outcome.status == "infeasible":
        return "infeasible", "no solution exists", None
    if outcome.status == "unbounded":
        return "unbounded", "the objective has no bound", None
    if outcome.x is not None:
        verdict = referee.verifier.check(outcome.x, outcome.objective)
        if verdict.fault is not None:
            return "wrong", f"verification failed: {verdict.fault}", verdict.max_violation
        if verdict.objective < referee.objective:
            referee.accept(verdict, outcome.x)
    if referee.best is not None and (fault := witness.fault(referee.value_of(), referee.objective)):
        cause = f"verification failed on the model as written: {fault.what} (by {fault.size:.3g})"
        return "wrong", cause, fault.size if np.isfinite(fault.size) else None
    referee.prove(outcome.bound)
    if contradicts(referee.bound, referee.objective):
        return "wrong", "the search's bound lies beyond its own verified solution", None
    if outcome.status == "time_limit":
        return "time_limit", None, None
    if referee.best is None:
        return "wrong", "the search says optimal, but gives no solution", None
    if not within_gap(referee.objective, referee.bound, gap):
        proved = "no bound" if np.isinf(referee.bound) else "a bound outside the gap"
        return "wrong", f"the search says optimal, but has {proved}", None
    return "optimal", None, None
