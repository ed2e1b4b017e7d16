"""The operation as parts that share only the design, such as scenarios: an LP and a cut each."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from gdpbench.gdp.split import parts_of
from gdpbench.matrix import Floats, Mask, Matrix
from gdpbench.searches.benders.operation import Cut, Operation
from gdpbench.searches.benders.reduce import CrossedBounds
from gdpbench.solvers import Backend
from gdpbench.solvers.base import Controls


@dataclass
class _Part:
    columns: Mask
    links: Mask
    """Which of all the linking columns it has."""
    operation: Operation
    last: Cut | None = None

    def cost(self, z: Floats) -> Cut:
        """A step that leaves this part's sizes alone takes no solve."""
        last, own = self.last, z[self.links]
        if last is None or last.solution is None or (last.at != own).any():
            self.last = last = self.operation.cost(own)
        return self._over_all_links(last, z)

    def shortfall(self, z: Floats) -> Cut:
        return self._over_all_links(self.operation.shortfall(z[self.links]), z)

    def _over_all_links(self, cut: Cut, z: Floats) -> Cut:
        slope = np.zeros(len(z))
        slope[self.links] = cut.slope
        return replace(cut, at=z, slope=slope)


class Parts:
    """The matrix has no cost on its linking columns, and no offset."""

    def __init__(self, matrix: Matrix, linking: Mask, solver: Backend, controls: Controls) -> None:
        labels, self._linking = parts_of(matrix, ~linking), linking
        self.count = max(int(labels.max(initial=0)) + 1, 1)
        self._threads = min(controls.threads, self.count)
        controls = replace(controls, threads=1) if self.count > 1 else controls
        self.lower, self.upper = matrix.lower[linking], matrix.upper[linking]
        """What the operation demands of the linking columns' bounds."""
        self._parts = []
        for label in range(self.count):
            rows = matrix.touching(labels == label)
            used = np.bincount(matrix.a[rows].indices, minlength=matrix.width) > 0
            columns = (labels == label) | (linking & used)
            own = Operation(matrix.part(rows, columns), linking[columns], solver, controls)
            links = used[linking]
            self.lower[links] = np.maximum(self.lower[links], own.lower)
            self.upper[links] = np.minimum(self.upper[links], own.upper)
            self._parts.append(_Part(columns, links, own))
        if (self.lower > self.upper).any():
            raise CrossedBounds

    def cost(self, z: Floats) -> list[Cut]:
        return self._each(lambda part: part.cost(z))

    def shortfall(self, z: Floats) -> list[Cut]:
        """A cut for each part that the design fails."""
        return [cut for cut in self._each(lambda p: p.shortfall(z)) if cut.solution is None]

    def raise_penalty(self, factor: float) -> None:
        for part in self._parts:
            part.operation.penalty *= factor

    def expand(self, cuts: list[Cut]) -> Floats:
        """A solution in the columns of the matrix that was given."""
        x = np.empty(len(self._linking))
        for part, cut in zip(self._parts, cuts, strict=True):
            x[part.columns] = part.operation.expand(replace(cut, at=cut.at[part.links]))
        x[self._linking] = cuts[0].at
        return x

    def _each(self, solve: Callable[[_Part], Cut]) -> list[Cut]:
        if self._threads == 1:
            return [solve(part) for part in self._parts]
        pool = ThreadPoolExecutor(self._threads)
        try:
            return list(pool.map(solve, self._parts))
        finally:
            pool.shutdown(cancel_futures=True)
