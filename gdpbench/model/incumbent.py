"""The best solution and the best bound that a search has found."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gdpbench.model.matrix import Floats

Judge = Callable[[Floats], float]
"""Gives the objective of a solution, and infinity for a point that is none."""
Map = Callable[[Floats], Floats | None]


@dataclass(eq=False)
class Incumbent:
    """Judges what a search offers, and remembers the best of it. Infinite means unknown."""

    judge: Judge
    best: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf
    on_solution: Callable[[Floats], object] = field(default=lambda _: None, repr=False)
    on_bound: Callable[[float], object] = field(default=lambda _: None, repr=False)
    """Told of each better solution, and of each bound; a retraction is −∞. Both may raise."""

    def offer(self, x: Floats) -> bool:
        """Take a solution. Returns whether it is one."""
        return self.submit(x) < np.inf

    def submit(self, x: Floats) -> float:
        """As `offer`, but returns the objective."""
        if (objective := self.judge(x)) < self.objective:
            self.best, self.objective = np.array(x, dtype=float), objective
            self.on_solution(self.best)
        return objective

    def prove(self, bound: float) -> None:
        """Take a lower bound on the optimum."""
        if self.bound < bound < np.inf:
            self.bound = bound
        if self.bound > -np.inf:
            self.on_bound(self.bound)

    def retract(self, to: float = -np.inf) -> None:
        """Forget the bounds so far, or those since `to`: their search proved unsound."""
        self.bound = -np.inf
        self.on_bound(self.bound)
        self.prove(to)

    def child(
        self,
        lift: Map = np.asarray,
        scale: float = 1.0,
        *,
        passes_bounds: bool = False,
        passes_solutions: bool = True,
        project: Map | None = None,
        judge: Judge | None = None,
    ) -> "Incumbent":
        """An incumbent for a subproblem, a start or a scaled model.

        `lift` maps its points to this one's, and `scale` its objective. Its bounds stay with it,
        unless `passes_bounds` says that they hold here too. With `project`, the inverse of `lift`,
        it sees this one's best solution. With a `judge` of its own, only better points are lifted.
        """

        def judge_lifted(x: Floats) -> float:
            return np.inf if (lifted := lift(x)) is None else self.judge(lifted) / scale

        child = Incumbent(judge or judge_lifted)
        if passes_solutions and judge is None:
            child = _View(judge_lifted, parent=self, lift=lift, project=project, scale=scale)
        elif passes_solutions:
            child.on_solution = lambda x: (lifted := lift(x)) is not None and self.offer(lifted)
        if passes_bounds:
            child.on_bound = lambda b: self.prove(b * scale) if b > -np.inf else self.retract()
            child.bound = self.bound / scale if project else -np.inf
        return child


@dataclass(eq=False, kw_only=True)
class _View(Incumbent):
    """A child whose parent judges each point as it takes it, so that none is verified twice."""

    parent: Incumbent
    lift: Map
    project: Map | None
    scale: float

    def __post_init__(self) -> None:
        self._follow()

    def submit(self, x: Floats) -> float:
        lifted = self.lift(x)
        objective = np.inf if lifted is None else self.parent.submit(lifted) / self.scale
        if objective < self.objective:
            self.best, self.objective = np.array(x, dtype=float), objective
            self._follow()
        return objective

    def _follow(self) -> None:
        if self.project is not None and self.parent.best is not None:
            self.best = self.project(self.parent.best)
            self.objective = self.parent.objective / self.scale
