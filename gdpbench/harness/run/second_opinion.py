"""Challenge a claim by another route. No check of a solution can show that a bound is false."""

import time
from dataclasses import dataclass, replace

import numpy as np

from gdpbench.errors import Unsupported
from gdpbench.harness.run.attempt import Attempts
from gdpbench.harness.run.clock import Clock
from gdpbench.harness.run.conclude import Finding, Judges, conclude
from gdpbench.harness.run.referee import Referee
from gdpbench.matrix import Floats
from gdpbench.record import SOLVED, contradicts
from gdpbench.solvers.base import SolverFailure
from gdpbench.strategies.routes import Route, routes
from gdpbench.verification.verifier import Verdict

_SECONDS = (10.0, 60.0)
"""A challenge that was not asked for has as long as the run took, within these limits."""
_EXACT = 1e-8
_CLEARLY_BETTER = 1e-4
"""A solution that leans on the tolerance refutes a bound only if it beats it by this share."""


@dataclass(frozen=True)
class _Refutation:
    reason: str
    solution: Floats | None


def second_opinion(run: Attempts, finding: Finding, risk: str | None, goes_on: bool) -> Finding:
    """The run's last finding. With `goes_on`, a claim that fails is searched for anew."""
    is_doubted = bool(run.settings.confirm or risk or finding.status != "optimal")
    if not is_doubted or not (finding.status in SOLVED or (goes_on and _is_mendable(finding))):
        return finding
    solution = None
    seconds = float(np.clip(run.clock.elapsed, *_SECONDS))
    seconds = max(run.settings.time_limit, _SECONDS[0]) if run.settings.confirm else seconds
    with run.clock.stopped():
        run.emit({"phase": "confirm"})
        others = routes(run.task)
    for route in others:
        if finding.status in SOLVED and seconds > 0:
            with run.clock.stopped():
                run.emit({"phase": "confirm"})
                started = time.perf_counter()
                opinion = _challenge(run, finding, route, started + seconds)
                seconds -= time.perf_counter() - started
            if opinion is True:
                run.emit({"confirmed": True})
                return finding
            if opinion is False:
                continue
            cause = opinion.reason + (f" ({risk})" if risk else "")
            finding, solution = Finding("wrong", cause), opinion.solution
            if not goes_on:
                run.emit({"confirmed": False})
                return run.publish(finding)
        if not _is_mendable(finding):
            break
        run.task.decisions.append(f"went on by {route.name}, since {finding.cause}")
        solution = run.judges.referee.best if solution is None else solution
        run.start_afresh()
        finding, solution = run.make(route.follow, solution), None
    if finding.status in SOLVED:
        because = f", and {risk}" if risk else ""
        late = " in time" * (seconds <= 0)
        run.emit({"notes": [f"no second route could confirm this{late}{because}"]})
    return finding


def _is_mendable(finding: Finding) -> bool:
    return finding.status in ("wrong", "error") and not finding.is_misread


class _Refuted(Exception):
    pass


class _Challenger(Referee):
    """Ends the search at the first solution that the claim rules out."""

    def __init__(self, run: Attempts, ruled_out_below: float) -> None:
        clock = Clock(lambda _: None)
        super().__init__(run.task.gdp, run.judges.referee.verifier, clock, lambda _: None)
        self._limit, self._absolute_gap = ruled_out_below, run.task.controls.absolute_gap

    def accept(self, verdict: Verdict, x: Floats) -> None:
        super().accept(verdict, x)
        margin = 0 if verdict.max_violation <= _EXACT else _CLEARLY_BETTER * abs(self.objective)
        if contradicts(self._limit - margin, self.objective, self._absolute_gap):
            raise _Refuted


def _challenge(run: Attempts, claim: Finding, route: Route, deadline: float) -> _Refutation | bool:
    """True if the route agrees, and False if it cannot tell."""
    own, sense = run.judges.referee, run.task.gdp.sense
    limit = {"optimal": own.bound, "infeasible": np.inf}.get(claim.status, -np.inf)
    challenger = _Challenger(run, limit)
    controls = replace(
        run.task.controls, deadline=deadline, warn=lambda _: None, count=lambda _: None
    )
    task = replace(run.task, referee=challenger, controls=controls, warnings=[], decisions=[])
    said = {"optimal": f"the bound {sense * own.bound:.10g}"}.get(claim.status, claim.status)
    try:
        found = conclude(route.follow(task), Judges(challenger, run.judges.witness), controls)
    except _Refuted:
        if run.judges.witness.fault(challenger.value_of(), challenger.objective):
            return False
        value = sense * challenger.objective + 0.0
        reason = f"{route.name} found a verified solution of {value:.10g}"
        return _Refutation(f"the search claimed {said}, but {reason}", challenger.best)
    except (SolverFailure, Unsupported, MemoryError):
        return False
    if found.status in SOLVED and found.status != claim.status:
        if "unbounded" in (found.status, claim.status):
            reason = f"{route.name} finds the model {found.status}"
            reason = reason.replace("optimal", "bounded")
            return _Refutation(f"the search claimed {said}, but {reason}", challenger.best)
        return False
    # Where its bound passes the run's verified solution, the route itself is at fault.
    return found.status == claim.status and not (
        claim.status == "optimal"
        and contradicts(challenger.bound, own.objective, controls.absolute_gap)
    )
