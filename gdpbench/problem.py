"""What passes from an instance to a strategy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

Component = Any
"""A Pyomo component or expression. Pyomo ships no types."""

ValueOf = Callable[[Component], float]
Table = dict[str, list[Any]]
"""Columns by name."""


class Reading(Protocol):
    """Turns a solution into the terms of the instance's own field."""

    def columns(self, model: Component, value_of: ValueOf) -> Mapping[str, Any]:
        """Figures to add to the run's record. Under `notes`, lines for its message."""

    def tables(self, model: Component, value_of: ValueOf) -> dict[str, Table]:
        """Tables to save beside it."""


@dataclass(frozen=True)
class Problem:
    """A Pyomo GDP and, optionally, its periods.

    `periods` holds one block of the model per period, in order of time. A variable or
    disjunction belongs to the period whose block contains it, and otherwise to the design.
    """

    model: Component
    periods: Sequence[Component] = ()
    gap: float | None = None
    """The default gap, for a problem on which the usual one cannot be proved."""
    labels: dict[str, Any] = field(default_factory=dict)
    """Columns of the record that say what this problem is, such as `days`."""
    notes: Sequence[str] = ()
    """What the reader of a result should know about the input."""
    reading: Reading | None = None
    follow_up: "Callable[[Mapping[str, Any], Solve], dict[str, Any]] | None" = None
    """Given the run's columns, it may solve further problems, and returns more columns."""


Solve = Callable[[Problem], dict[str, Any]]
"""Returns the columns of a record, with its `tables` and its `notes`."""


@dataclass(frozen=True)
class GeneratedProblem(Problem):
    """One that gdpbench wrote itself, and whose reading its tests cover: a sample is checked."""

    exchanges: Callable[[Component], Iterable[tuple[Component, Component]]] | None = None
    """Finds in the model the variables for what one site takes and another gives, in pairs."""
