"""Judge what a search claims."""

import numpy as np

from gdpbench.harness.referee import Referee
from gdpbench.matrix import Outcome, within_gap
from gdpbench.record import Status, contradicts


def conclude(
    outcome: Outcome, referee: Referee, gap: float
) -> tuple[Status, str | None, float | None]:
    """The run's status, its cause, and the violation of a solution that failed."""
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
