"""The bound at the end of a search's root node."""

import numpy as np

from gdpbench.solvers.base import Controls


class Root:
    """Reports at once, so that a run which is ended from outside keeps the bound."""

    def __init__(self, controls: Controls) -> None:
        self._report, self._is_due, self._bound = controls.at_root, controls.is_whole, -np.inf

    def see(self, nodes: float, bound: float) -> None:
        """For a solver that tells only how many nodes it has finished."""
        if nodes == 0:
            self._bound = bound
        elif nodes > 1:
            self.end(self._bound)

    def finish(self, nodes: float, bound: float, is_complete: bool) -> None:
        """The search is over. `is_complete` unless it was stopped within a node."""
        if nodes > 1:
            self.end(self._bound)
        elif is_complete:
            self.end(bound)

    def end(self, bound: float) -> None:
        if self._is_due and np.isfinite(bound):
            self._report(bound)
        self._is_due = False
