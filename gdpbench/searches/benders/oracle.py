"""What the operation says of a design: its cost, and the cuts that the master learns from it."""

from dataclasses import dataclass, replace

import numpy as np

from gdpbench.gdp.split import Split, has_costly_choices
from gdpbench.matrix import Floats, Matrix
from gdpbench.searches.benders.master import Master, Stalled
from gdpbench.searches.benders.operation import Cut, Operation
from gdpbench.searches.benders.peaks import Peaks
from gdpbench.task import Task

LONG_HORIZON = 54
"""From this many periods on, peaks and a sample of the periods save more than they cost."""
_MANY_LINKS = 20
"""With so many, most steps fail some peak, so peaks pay on a short horizon too."""
_RAISE = 10.0
_RAISES_BEFORE_PROOF, _MOST_RAISES = 2, 8
"""A design that still needs slack is then cut off by a proof of its infeasibility."""


@dataclass(frozen=True)
class Design:
    y: Floats
    value: float
    """With the penalty, if its operation needs slack."""
    cut: Cut

    @property
    def is_feasible(self) -> bool:
        return self.cut.solution is not None


class Oracle:
    def __init__(self, matrix: Matrix, split: Split, task: Task) -> None:
        self._split, self._task = split, task
        self._columns, self._links = (
            split.operation | split.linking,
            split.linking[~split.operation],
        )
        rows = split.rows
        if not has_costly_choices(matrix, split):
            # Relaxed, the rows of hourly choices hardly bind, and the LP is faster without them.
            rows = rows & ~matrix.touching(split.hourly_integers)
        own = replace(matrix, cost=matrix.cost * split.operation, offset=0.0, period=split.period)
        linking = split.linking[self._columns]
        arguments = own.part(rows, self._columns), linking, task.solver, task.controls
        self._operation, self._peaks = Operation(*arguments), Peaks(*arguments)
        design = matrix.part(~split.rows, ~split.operation)
        design.lower[self._links] = self._operation.lower
        design.upper[self._links] = self._operation.upper
        self.master = Master(design, self._links, task.solver, task.controls)
        self._known: dict[bytes, Cut] = {}
        self._raises = self.rounds = 0

    def price(self, y: Floats) -> Design:
        z = np.clip(y[self._links], self._operation.lower, self._operation.upper)
        key = np.round(z, 10).tobytes()
        if key not in self._known:
            self.rounds += 1
            self._known[key] = self._operation.cost(z)
            self.master.add_cut(self._known[key])
            if self._split.periods >= LONG_HORIZON or self._links.sum() >= _MANY_LINKS:
                self._peaks.watch(self._known[key].failing)
        cut = self._known[key]
        return Design(y, self.master.design.value(y) + cut.value, cut)

    def refuses(self, y: Floats) -> bool:
        """Whether the design fails a known peak. The master is then told why."""
        refusals = self._peaks.refusals(y[self._links])
        for cut in refusals:
            self.master.add_cut(cut, on_cost=False)
        return bool(refusals)

    def distrust_penalty(self, design: Design) -> None:
        """The cheapest design needs slack: either the penalty is too small, or it is infeasible."""
        self._known = {key: cut for key, cut in self._known.items() if cut.solution is not None}
        if self._raises >= _RAISES_BEFORE_PROOF:
            shortfall = self._operation.shortfall(design.cut.at)
            if shortfall.solution is None:
                self.master.add_cut(shortfall, on_cost=False)
                return
        if self._raises >= _MOST_RAISES:
            raise Stalled
        self._raises += 1
        self._operation.penalty *= _RAISE
        self._task.log(f"the best design needs slack; the penalty is {self._operation.penalty:g}")

    def point(self, design: Design) -> Floats:
        """The design with its operation, in the columns of the whole matrix."""
        x = np.empty(len(self._columns))
        x[self._columns] = self._operation.expand(design.cut)
        x[~self._split.operation] = design.y
        return x
