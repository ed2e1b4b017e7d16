"""Benders on the design; logic-based where the hours are integer too."""

from dataclasses import dataclass, replace

import numpy as np

from gdpbench.matrix import ABSOLUTE_GAP, Floats, Matrix, Outcome
from gdpbench.strategies.base import Task
from gdpbench.strategies.decomposition.designs import Design, Designs
from gdpbench.strategies.decomposition.operation import Interrupted
from gdpbench.strategies.decomposition.relax_and_fix import (
    DESIGN_SHARE,
    SHORT_HORIZON,
    improve,
    relax_and_fix,
    then_exactly,
    windows_for,
)
from gdpbench.strategies.decomposition.split import Split
from gdpbench.strategies.direct import settle

_PATIENCE = 0.3
"""After this share of the time, any design is scheduled, so as to have a solution."""
_FEW_PERIODS, _FEW_DESIGNS = 4, 10
"""On so short a horizon, the solver's own search takes over after this many designs."""
_STEP = 0.2
_DIVE = 60
_SCHEDULED_AFTER_DIVE = 3
_OPTIMISM = 0.7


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
        self._cut_off: list[_Candidate] = []
        self._rest, self._gap = -np.inf, DESIGN_SHARE * task.controls.gap
        self._losses: dict[bytes, float] = {}
        self._impatient_at = (1 - _PATIENCE) * task.controls.seconds_left

    def search(self) -> Outcome | None:
        task = self._task
        limit = np.inf if self._split.periods > _FEW_PERIODS else _FEW_DESIGNS
        while not task.closed and len(self._cut_off) < limit and (candidate := self._next()):
            if len(self._cut_off) == 1:
                self._dive(candidate)
            elif candidate.estimate < min(task.referee.objective, self._target()):
                self._schedule(candidate)
            # No design that is left can close the gap, unless the bound rises.
            if not task.closed and candidate.bound > self._target():
                self._solve_exactly(min(self._cut_off, key=lambda each: each.bound))
        for candidate in sorted(self._cut_off, key=lambda each: each.bound):
            if not task.closed and candidate.bound < self._cutoff() <= self._rest:
                self._solve_exactly(candidate)
        task.decisions.append(f"{len(self._losses)} designs priced")
        is_infeasible = self._bound() == np.inf and task.referee.best is None
        return Outcome("infeasible") if is_infeasible else None

    def _next(self) -> _Candidate | None:
        design, bound = self._designs.best(self._gap, self._cutoff(), self._prove_rest)
        self._prove_rest(bound)
        if design is None:
            return None
        self._cut_off.append(self._estimated(design, self._rest))
        self._designs.master.exclude(design.y)
        return self._cut_off[-1]

    def _estimated(self, design: Design, bound: float) -> _Candidate:
        key = np.round(design.cut.at, 6).tobytes()
        if key not in self._losses:
            windows = windows_for(self._matrix, self._split, self._task, bound)
            self._losses[key] = windows.estimate_loss(self._designs.point(design))
        estimate = design.value + self._losses[key]
        self._task.log(f"design {design.value:.2f} relaxed, about {estimate:.2f} integer")
        return _Candidate(design, bound, estimate)

    def _dive(self, first: _Candidate) -> None:
        """Walk to ever better neighbours. This proves nothing, but finds a good design early.

        Taken strictly by relaxed cost, hundreds of designs may share the first one's flaw.
        """
        master, task = self._designs.master, self._task
        seen, current = [first], first
        box = master.design.lower, master.design.upper
        self._try(first)
        while not task.closed:
            moves = []
            for narrowed in self._neighbourhoods(current, *box):
                with master.within(*narrowed):
                    design, bound = self._designs.best(self._gap, min(c.estimate for c in seen))
                if design is not None:
                    seen.append(self._estimated(design, bound))
                    moves.append((seen[-1], narrowed))
                    self._try(seen[-1])
                if task.closed:
                    return
            best = min(moves, key=lambda move: move[0].estimate, default=None)
            if best is None or current.estimate <= best[0].estimate < np.inf or len(seen) > _DIVE:
                break
            current, box = best
        for candidate in sorted(seen, key=lambda each: each.estimate)[:_SCHEDULED_AFTER_DIVE]:
            if not task.closed and candidate.design.value < task.referee.objective:
                self._schedule(candidate)

    def _neighbourhoods(
        self, around: _Candidate, lower: Floats, upper: Floats
    ) -> list[tuple[Floats, Floats]]:
        """Bounds that force one chosen size to be clearly larger or smaller, the cheapest first."""
        master, found = self._designs.master, []
        for column in np.flatnonzero(master.linking & ~master.switches):
            size = around.design.y[column]
            step = max(_STEP * abs(size), 1e-3 * min(upper[column] - lower[column], 1e3), 1e-3)
            for side, edge in enumerate((size + step, size - step)):
                box = lower.copy(), upper.copy()
                box[side][column] = edge
                if master.allows_integers_of(around.design.y, *box):
                    continue
                with master.within(*box):
                    roughly = self._task.controls.gap * abs(around.bound) / 2
                    cheapest = master.solve(master.design.integer, roughly)
                if cheapest.x is not None:
                    found.append((cheapest.objective, box))
        return [box for _, box in sorted(found, key=lambda each: each[0])]

    def _try(self, candidate: _Candidate) -> None:
        """Schedule a design that may close the gap or, if time runs, any that has a schedule."""
        task = self._task
        is_short = self._split.periods <= SHORT_HORIZON
        is_late = task.controls.seconds_left < self._impatient_at
        is_needed = task.referee.best is None and (is_short or is_late)
        # The estimates run high: each sampled period is made integer on its own.
        hopeful = candidate.design.value + _OPTIMISM * (candidate.estimate - candidate.design.value)
        if hopeful <= self._target() or (is_needed and hopeful < np.inf):
            self._schedule(candidate)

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
        return min([self._rest, *(each.bound for each in self._cut_off)])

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
