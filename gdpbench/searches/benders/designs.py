"""Stabilised Benders decomposition: the best design when the hours may be fractional."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gdpbench.gdp.sample import sample, sampled_columns
from gdpbench.gdp.split import Split, find_split, has_costly_choices
from gdpbench.matrix import Floats, Mask, Matrix, Outcome
from gdpbench.searches.benders.master import Master, Stalled
from gdpbench.searches.benders.operation import Cut, Operation
from gdpbench.searches.benders.peaks import Peaks
from gdpbench.task import Task

_MAX_ROUNDS = 400
_SAMPLE_PERIODS = 18
_WARM_UP_GAP = 2e-3
_IDLE_ROUNDS = 40
_ROUNDING = 1e-10
_FIRST_RADIUS = 0.15
_RAISES_BEFORE_PROOF = 2
"""After the penalty has been raised this often, a design's infeasibility is proved instead."""


@dataclass(frozen=True)
class Design:
    y: Floats
    value: float
    """With the penalty, if its operation needs slack."""
    cut: Cut


class Designs:
    """Each round solves the master for a bound, and prices a design near the best one so far."""

    def __init__(
        self, matrix: Matrix, split: Split, task: Task, start: Floats | None = None
    ) -> None:
        self._matrix, self._split, self._task, self._given_start = matrix, split, task, start
        self._columns = split.operation | split.linking
        rows = split.rows
        if not has_costly_choices(matrix, split):
            # Relaxed, the rows of hourly choices hardly bind, and the LP is faster without them.
            rows = rows & ~matrix.touching(split.hourly_integers)
        own = replace(matrix, cost=matrix.cost * split.operation, offset=0.0)
        operation = replace(own, period=split.period).part(rows, self._columns)
        arguments = operation, split.linking[self._columns], task.solver, task.controls
        self._operation, self._peaks = Operation(*arguments), Peaks(*arguments)
        design, self._links = (
            matrix.part(~split.rows, ~split.operation),
            split.linking[~split.operation],
        )
        design.lower[self._links], design.upper[self._links] = (
            self._operation.lower,
            self._operation.upper,
        )
        self.master = Master(design, self._links, task.solver, task.controls)
        self._raises, self._magnitude = 0, 0.0
        self._anchor: Floats | None = None
        self._known: dict[bytes, Cut] = {}
        self.rounds = 0

    def best(
        self,
        gap: float,
        cutoff: float = np.inf,
        prove: Callable[[float], None] | None = None,
        offer: Callable[[Design], object] = lambda _: None,
    ) -> tuple[Design | None, float]:
        """The best design not yet excluded, and a bound. None if there is none below `cutoff`."""
        integer, switches = self.master.design.integer, self.master.switches
        centre = None
        if self._anchor is None:
            start = self._start() if self._given_start is None else self._given_start
            if start is None:
                return None, np.inf
            centre = self._price(start)
            self._anchor = centre.y
            if (integer != switches).any():
                self._converge(centre, switches, max(gap, _WARM_UP_GAP), cutoff, prove, None)
                centre = None
        return self._converge(centre, integer, gap, cutoff, prove, offer)

    def point(self, design: Design) -> Floats:
        """The design with its operation, in the columns of the whole matrix."""
        x = np.empty(self._matrix.width)
        x[self._columns] = self._operation.expand(design.cut)
        x[~self._split.operation] = design.y
        return x

    def _converge(
        self,
        centre: Design | None,
        integer: Mask,
        gap: float,
        cutoff: float,
        prove: Callable[[float], None] | None,
        offer: Callable[[Design], object] | None,
    ) -> tuple[Design | None, float]:
        """Without `offer` this is a warm-up, which may end on a design that needs slack."""
        feasible = centre if centre and centre.cut.solution is not None else None
        if feasible and offer:
            offer(feasible)
        radius, absolute = _FIRST_RADIUS, self._task.controls.absolute_gap
        gap, open_gaps = max(gap, _ROUNDING), list[float]()
        for _ in range(_MAX_ROUNDS):
            self._task.between_rounds()
            enough = cutoff
            if feasible:
                enough = min(cutoff, feasible.value - max(gap * abs(feasible.value), absolute))
            # Only a bound that is passed on as proof is worth a second look.
            doubt_from = enough if prove and offer else None
            proposal = self.master.solve(integer, gap * self._magnitude / 2.5, doubt_from)
            if proposal.x is None:
                return None, np.inf
            bound = proposal.bound
            if prove:
                prove(bound)
            tolerance = max(gap * abs(centre.value if centre else bound), absolute)
            self._magnitude = min(abs(bound), abs(centre.value if centre else bound))
            self._task.log(
                f"round {self.rounds}: bound {bound:.6f}, best {centre and centre.value}"
            )
            open_gaps.append((centre.value if centre else np.inf) - bound)
            if len(open_gaps) > _IDLE_ROUNDS and open_gaps[-1] >= open_gaps[-_IDLE_ROUNDS]:
                raise Stalled
            if bound >= cutoff:
                return None, bound
            if bound >= enough:
                return feasible, bound
            if centre and centre.cut.solution is None and centre.value - bound <= tolerance / 2:
                if offer is None:
                    return centre, bound
                self._distrust_penalty(centre)
                centre, open_gaps = feasible, []
                continue
            y = np.where(integer, np.round(proposal.x), proposal.x)
            y, radius = self._step(centre, y, radius, integer, bound)
            if self._is_refused(y):
                continue
            design = self._price(y)
            improves = centre is None or design.value < centre.value
            if centre and (y == centre.y)[integer].all():
                radius *= 2 if improves else 0.6
            if improves:
                centre, self._anchor = design, y
            if design.cut.solution is not None and (not feasible or design.value < feasible.value):
                feasible = design
                if offer:
                    offer(design)
        raise Stalled

    def _step(
        self, centre: Design | None, far: Floats, radius: float, integer: Mask, bound: float
    ) -> tuple[Floats, float]:
        """The master's best design in a box around the anchor, widened until it promises enough.

        Far designs give weak cuts, and are slow to price from the last basis.
        """
        assert self._anchor is not None
        anchor, master = self._anchor, self.master
        span = master.design.upper - master.design.lower
        scale = abs(anchor) + 0.004 * np.where(np.isfinite(span), span, 250.0)
        value = centre.value if centre else bound + _WARM_UP_GAP * abs(bound)
        if centre and (far != anchor)[master.switches].any():
            near = self._near(radius * scale, integer, anchor)
            if near.x is not None and value - near.objective > _WARM_UP_GAP * abs(value):
                return near.x, radius
        stays = centre is not None and bool((far == anchor)[integer].all())
        enough = min(0.02 * (value - bound), 1e-4 * abs(value)) if stays else 0.3 * (value - bound)
        reach = radius
        while reach < 100:
            near = self._near(reach * scale, integer, far)
            if near.x is not None and value - near.objective > min(
                enough, _WARM_UP_GAP * abs(value)
            ):
                return near.x, reach if stays else radius
            reach *= 3
        return far, _FIRST_RADIUS

    def _near(self, radius: Floats, integer: Mask, y: Floats) -> Outcome:
        assert self._anchor is not None
        for _ in range(_MAX_ROUNDS):
            near = self.master.solve_near(self._anchor, radius, integer, y)
            if near.x is None or not self._is_refused(near.x):
                return near
        raise Stalled

    def _is_refused(self, y: Floats) -> bool:
        """Whether the design fails a known peak. The master is then told why."""
        refusals = self._peaks.refusals(y[self._links])
        for cut in refusals:
            self.master.add_cut(cut, on_cost=False)
        return bool(refusals)

    def _price(self, y: Floats) -> Design:
        z = np.clip(y[self._links], self._operation.lower, self._operation.upper)
        key = np.round(z, 10).tobytes()
        if key not in self._known:
            self.rounds += 1
            self._known[key] = self._operation.cost(z)
            self.master.add_cut(self._known[key])
            if self._split.periods >= 3 * _SAMPLE_PERIODS:
                self._peaks.watch(self._known[key].failing)
        cut = self._known[key]
        return Design(y, self.master.design.value(y) + cut.value, cut)

    def _distrust_penalty(self, design: Design) -> None:
        """The cheapest design needs slack: either the penalty is too small, or it is infeasible."""
        self._known = {key: cut for key, cut in self._known.items() if cut.solution is not None}
        if self._raises >= _RAISES_BEFORE_PROOF:
            shortfall = self._operation.shortfall(design.cut.at)
            if shortfall.solution is None:
                self.master.add_cut(shortfall, on_cost=False)
                return
        if self._raises >= 4 * _RAISES_BEFORE_PROOF:
            raise Stalled
        self._raises += 1
        self._operation.penalty *= 10
        self._task.log(
            f"the best design needs slack; penalty raised to {self._operation.penalty:g}"
        )

    def _start(self) -> Floats | None:
        """For a long horizon, the best relaxed design of a sample of its periods."""
        start, split = self.master.any_design(), self._split
        if start is None or split.periods < 3 * _SAMPLE_PERIODS:
            return start
        kept = sampled_columns(self._matrix, split.period, _SAMPLE_PERIODS)
        small, _ = sample(self._matrix, split.period, kept)
        small = replace(small, period=split.period[kept])
        small_split = find_split(small)
        if small_split is None or (small_split.operation != split.operation[kept]).any():
            return start
        guess = Designs(small, small_split, self._task)._warm_up()
        design = self.master.design
        fits = (
            guess is not None
            and (design.lower - 1e-9 <= guess).all()
            and (guess <= design.upper + 1e-9).all()
        )
        return guess if fits else start

    def _warm_up(self) -> Floats | None:
        start = self.master.any_design()
        if start is None:
            return None
        self._anchor, switches = start, self.master.switches
        best, _ = self._converge(self._price(start), switches, _WARM_UP_GAP, np.inf, None, None)
        return best.y if best else None
