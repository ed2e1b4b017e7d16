"""The part of a generated model that is checked twice. The same on every run."""

import random
from collections.abc import Sequence

from gdpbench.problem import Component

_PERIODS = 3
_ROWS = 1000
_LONGEST = 200
"""In nodes. A row that sums over a year would cost more than all the others."""


def skipped_periods(periods: Sequence[Component]) -> list[Component]:
    return random.Random(0).sample(periods, max(0, len(periods) - _PERIODS))


def some_rows(rows: Sequence[Component]) -> list[Component]:
    drawn = random.Random(0).sample(rows, min(len(rows), _ROWS))
    return [row for row in drawn if _is_short(row.expr)]


def _is_short(expression: Component) -> bool:
    nodes = [expression]
    for node in nodes:
        nodes += getattr(node, "args", ())
        if len(nodes) > _LONGEST:
            return False
    return True
