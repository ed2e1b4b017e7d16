"""The default strategy: reformulation and search, picked from the structure."""

from gdpbench.gdp.bounds import tightened
from gdpbench.matrix import NONE, Matrix, Outcome
from gdpbench.strategies.base import Strategy, Task
from gdpbench.strategies.decomposition.benders import benders
from gdpbench.strategies.decomposition.split import find_split
from gdpbench.strategies.direct import direct
from gdpbench.strategies.hybrid import count_methods
from gdpbench.strategies.policies.describe import count_alike
from gdpbench.strategies.policies.rules import REPEATED
from gdpbench.strategies.reformulation.hull_rows import shares_sides, sides_by_body
from gdpbench.strategies.reformulation.on_matrix import has_bounds, reformulate_matrix

_LOOSE_BOUND = 1e6
"""From here on, M times a solver's integrality tolerance is no longer small."""
_FEW_LINKS = 60
_WORTH_SPLITTING = 4000


def compact_matrix(task: Task) -> Matrix:
    """Big-M for repeated choices, and the hull, without copies where it can, for the others."""
    gdp = task.gdp
    bounded = tightened(gdp, _LOOSE_BOUND)
    alike = [1] * len(gdp.choices) if task.problem.periods else count_alike(gdp)
    methods = []
    for choice, count, is_bounded in zip(gdp.choices, alike, has_bounds(gdp, bounded), strict=True):
        if choice.period != NONE or count >= REPEATED or not is_bounded:
            methods.append("bigm")
            continue
        are_boxes = all(len(body) == 1 for body in sides_by_body(bounded, gdp.rows_of(choice)))
        fits = are_boxes and shares_sides(bounded, gdp.rows_by_term(choice))
        methods.append("reaggregated" if fits else "hull")
    task.decisions.append(count_methods(methods))
    return reformulate_matrix(gdp, bounded, methods, task.warnings)


class Auto(Strategy):
    """Picks the reformulation and the search from the model's structure."""

    def reformulate(self, task: Task) -> Matrix:
        return compact_matrix(task)

    def search(self, matrix: Matrix, task: Task) -> Outcome:
        split = find_split(matrix)
        if split is None:
            reason = "no few variables link a design to its operation"
        elif split.operation.sum() < _WORTH_SPLITTING and not split.hourly_integers.any():
            reason = "the operation is too small to be worth splitting off"
        elif split.hourly_integers.sum() > split.operation.sum() / 3:
            reason = "the operation is mostly integer, so its relaxation says little"
        elif split.linking.sum() > _FEW_LINKS:
            reason = f"{split.linking.sum()} variables link the design to its operation"
        else:
            task.decisions.append(
                f"benders: only {split.linking.sum()} variables link the design to "
                f"{split.operation.sum():,} of operation"
            )
            return benders(matrix, split, task)
        task.decisions.append(f"direct solve: {reason}")
        return direct(matrix, task)
