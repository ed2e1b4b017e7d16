"""The contract between a strategy and the harness."""

from dataclasses import dataclass, field
from typing import ClassVar, Protocol

from gdpbench.gdp.snapshot import Gdp
from gdpbench.matrix import Ending, Floats, Matrix, Outcome, within_gap
from gdpbench.problem import Component, Problem, Table
from gdpbench.solvers import Backend
from gdpbench.solvers.base import Controls, Monitor


class Referee(Monitor, Protocol):
    """Verifies what a search offers, and remembers the best of it."""

    best: Floats | None
    objective: float
    bound: float


@dataclass
class Task:
    """What a strategy works with. The model is its own to change."""

    problem: Problem
    gdp: Gdp
    solver: Backend
    controls: Controls
    referee: Referee
    warnings: list[str] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)
    """What the strategy chose to do, and why; the record's `decisions`."""
    tables: dict[str, Table] = field(default_factory=dict)

    @property
    def model(self) -> Component:
        return self.problem.model

    @property
    def closed(self) -> bool:
        return within_gap(self.referee.objective, self.referee.bound, self.controls.gap)

    @property
    def target(self) -> float:
        """A solution of this cost would close the gap."""
        return self.referee.bound + self.controls.gap * abs(self.referee.bound)

    def outcome(self, status: Ending, nodes: int | None = None) -> Outcome:
        """The best verified solution and the best bound so far."""
        referee = self.referee
        return Outcome(status, referee.best, referee.objective, referee.bound, nodes)

    def log(self, line: str) -> None:
        if self.controls.verbose:
            print(line, flush=True)


class Strategy:
    """A reformulation paired with a search.

    A subclass's dataclass fields are its options, and its docstring's first line is its summary.
    Either method raises `Unsupported`, with the reason, before it does work that cannot succeed.
    """

    accepts: ClassVar[str] = "any linear GDP with bounds on the variables in its terms"

    def reformulate(self, task: Task) -> Matrix | Component | None:
        """Turn `task.model` into a MILP in place, or return a transformed copy or a `Matrix`.

        A matrix starts with the columns of `task.gdp.matrix`.
        """
        raise NotImplementedError

    def search(self, matrix: Matrix, task: Task) -> Outcome:
        """Solve the matrix by the deadline. Tell `task.referee` of solutions and bounds found."""
        from gdpbench.strategies.direct import direct

        return direct(matrix, task)


class GdpAlgorithm:
    """A strategy that takes the GDP itself, and so has no matrix to measure or export."""

    accepts: ClassVar[str] = Strategy.accepts

    def prepare(self, task: Task) -> None:
        """Rewrite `task.model` into a form that the algorithm takes."""
        raise NotImplementedError

    def solve(self, task: Task) -> Outcome:
        """As `Strategy.search`, with the columns of `task.gdp.matrix`."""
        raise NotImplementedError
