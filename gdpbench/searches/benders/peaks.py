"""The periods that designs fail on, as small programs that refuse a design in milliseconds."""

import numpy as np

from gdpbench.matrix import NONE, Floats, Ints, Mask, Matrix
from gdpbench.searches.benders.operation import Cut, Operation
from gdpbench.solvers import Backend
from gdpbench.solvers.base import Controls

_MAX_PEAKS = 12
_CLEAR_SHORTFALL = 1e-5
"""A cut that is violated by less might not move the master."""


class Peaks:
    """A peak is one period and the one before it, without the rows that tie them to the others.

    That is a relaxation, so a design that fails a peak fails the whole operation.
    """

    def __init__(
        self, operation: Matrix, linking: Mask, solver: Backend, controls: Controls
    ) -> None:
        self._operation, self._linking = operation, linking
        self._solver, self._controls = solver, controls
        self._peaks: dict[int, Operation] = {}

    def watch(self, periods: Ints) -> None:
        """Add the first of these periods that is new."""
        new = [each for each in periods.tolist() if each != NONE and each not in self._peaks]
        if not new or len(self._peaks) >= _MAX_PEAKS:
            return
        whole, period = self._operation, new[0]
        inside = np.isin(whole.period, [max(period - 1, 0), period]) & ~self._linking
        columns = inside | self._linking
        peak = whole.part(whole.touching(inside) & ~whole.touching(~columns), columns)
        self._peaks[period] = Operation(peak, self._linking[columns], self._solver, self._controls)

    def refusals(self, z: Floats) -> list[Cut]:
        """A cut on the shortfall for each peak that these linking values fail."""
        cuts = [peak.shortfall(z.clip(peak.lower, peak.upper)) for peak in self._peaks.values()]
        return [cut for cut in cuts if cut.promise(z) > _CLEAR_SHORTFALL]
