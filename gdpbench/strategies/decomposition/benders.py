"""Benders on the design; logic-based where the hours are integer too."""

from dataclasses import dataclass, replace

import numpy as np

from gdpbench.matrix import ABSOLUTE_GAP, Floats, Matrix, Outcome
from gdpbench.strategies.base import Task
from gdpbench.strategies.decomposition.designs import Design, Designs
from gdpbench.strategies.decomposition.operation import Interrupted
from gdpbench.strategies.decomposition.relax_and_fix import (
    DESIGN_SHARE,
    improve,
    relax_and_fix,
    then_exactly,
    windows_for,
)
from gdpbench.strategies.decomposition.split import Split
from gdpbench.strategies.direct import settle

_PATIENCE = 0.3
"""After this share of the time, the most promising design is scheduled, to have a solution."""


def benders(matrix: Matrix, split: Split, task: Task) -> Outcome:
    if not split.hourly_integers.any():
        return then_exactly(lambda: _continuous_hours(matrix, split, task), matrix, task)
    choices = matrix.integer & ~split.operation
    if not choices.any() or not matrix.binary[choices].all():
        task.decisions.append("relax-and-fix for the integer hours")
        return relax_and_fix(matrix, split, task)
    task.decisions.append("each design is priced with integer hours")
    return then_exactly(_IntegerHours(matrix, split, task).search, matrix, task)


def _continuous_hours(matrix: Matrix, split: Split, task: Task) -> Outcome | None:
    designs = Designs(matrix, split, task)
    design, _ = designs.best(
        0.9 * task.controls.gap,
        prove=task.referee.prove,
        offer=lambda design: task.referee.offer(designs.point(design)),
    )
    task.decisions.append(f"{designs.rounds} rounds")
    return Outcome("infeasible") if design is None and task.referee.best is None else None


@dataclass
class _Candidate:
    design: Design
    bound: float
    """On every solution that makes this design's choices."""
    estimate: float
    is_scheduled: bool = False


class _IntegerHours:
    """Takes the designs in the order of their relaxed cost, and cuts each from the master.

    A design that is cut off keeps its own bound, so the least of all bounds stays valid. Only an
    exact solve of that design raises it; the windows' estimates never do.
    """

    def __init__(self, matrix: Matrix, split: Split, task: Task) -> None:
        self._matrix, self._split, self._task = matrix, split, task
        self._designs = Designs(matrix, split, task)
        self._candidates: list[_Candidate] = []
        self._rest = -np.inf
        self._losses: dict[bytes, float] = {}
        self._impatient_at = (1 - _PATIENCE) * task.controls.seconds_left

    def search(self) -> Outcome | None:
        task = self._task
        while not task.closed and (candidate := self._next()):
            if candidate.estimate <= self._target():
                self._schedule(candidate)
            elif (
                candidate.bound > self._target() or task.controls.seconds_left < self._impatient_at
            ):
                best = min(self._candidates, key=lambda each: (each.is_scheduled, each.estimate))
                if best.estimate < task.referee.objective:
                    self._schedule(best)
                if candidate.bound > self._target() and not task.closed:
                    self._solve_exactly(min(self._candidates, key=lambda each: each.bound))
        for candidate in sorted(self._candidates, key=lambda each: each.bound):
            if not task.closed and candidate.bound < self._cutoff():
                self._solve_exactly(candidate)
        task.decisions.append(f"{len(self._candidates)} designs priced")
        return (
            Outcome("infeasible") if self._bound() == np.inf and task.referee.best is None else None
        )

    def _next(self) -> _Candidate | None:
        gap = DESIGN_SHARE * self._task.controls.gap
        design, bound = self._designs.best(gap, self._cutoff(), self._prove_rest)
        self._prove_rest(bound)
        if design is None:
            return None
        key = np.round(design.cut.at, 6).tobytes()
        if key not in self._losses:
            windows = windows_for(self._matrix, self._split, self._task, bound)
            give_up = max(self._target() - design.value, 0) + self._task.controls.gap * abs(bound)
            self._losses[key] = windows.estimate_loss(self._designs.point(design), give_up)
        candidate = _Candidate(design, self._rest, design.value + self._losses[key])
        self._task.log(f"design {design.value:.2f} relaxed, about {candidate.estimate:.2f} integer")
        self._candidates.append(candidate)
        self._designs.master.exclude(design.y)
        return candidate

    def _schedule(self, candidate: _Candidate) -> None:
        if candidate.is_scheduled:
            return
        task, before = self._task, self._task.referee.objective
        candidate.is_scheduled = True
        windows = windows_for(self._matrix, self._split, task, candidate.bound)
        x = windows.roll(self._designs.point(candidate.design))
        if x is not None:
            settle(self._matrix, x, task)
            task.log(f"design scheduled: {self._matrix.value(x):.2f}")
        if task.referee.objective < min(before, 2 * self._target() - self._bound()):
            improve(self._matrix, self._split, task)

    def _solve_exactly(self, candidate: _Candidate) -> None:
        """Find the best solution with this design's choices, or show that none is good enough."""
        task, matrix, cutoff = self._task, self._matrix, self._cutoff()
        x: Floats = np.zeros(matrix.width)
        x[~self._split.operation] = candidate.design.y
        own = matrix.fixing(matrix.integer & ~self._split.operation, x)
        if np.isfinite(cutoff):
            sides = np.array([-np.inf]), np.array([cutoff - matrix.offset])
            own = own.with_rows(matrix.cost[None, :], *sides)
        outcome = task.solver.solve(own, replace(task.controls, verbose=False), None, _Offers(task))
        if outcome.x is not None:
            settle(matrix, outcome.x, task)
        found = np.inf if outcome.status == "infeasible" else outcome.bound
        candidate.bound, candidate.is_scheduled = max(candidate.bound, min(found, cutoff)), True
        task.log(f"design solved exactly: {outcome.status}, bound {candidate.bound:.2f}")
        self._prove_rest(self._rest)
        if outcome.status in ("time_limit", "unbounded"):
            raise Interrupted(outcome.status)

    def _prove_rest(self, bound: float) -> None:
        """Take a bound on the designs that are still in the master."""
        self._rest = max(self._rest, bound)
        if np.isfinite(self._bound()):
            self._task.referee.prove(self._bound())

    def _bound(self) -> float:
        return min([self._rest, *(each.bound for each in self._candidates)])

    def _target(self) -> float:
        """A solution of this cost would close the gap."""
        return self._bound() + self._task.controls.gap * abs(self._bound())

    def _cutoff(self) -> float:
        """A bound of this size would close the gap."""
        best = self._task.referee.objective
        return (
            best - max(self._task.controls.gap * abs(best), ABSOLUTE_GAP / 2)
            if best < np.inf
            else best
        )


@dataclass(frozen=True)
class _Offers:
    """Passes on solutions, but not bounds, which hold for one design only."""

    task: Task

    def offer(self, x: Floats) -> bool:
        return self.task.referee.offer(x)

    def prove(self, bound: float) -> None:
        pass
