"""Write a reformulated model as MPS or LP."""

import re
from collections.abc import Iterable
from pathlib import Path

from pyomo.common.gc_manager import PauseGC

from gdpbench.errors import InputError, Unsupported
from gdpbench.gdp.compile import names_of
from gdpbench.harness.clock import Clock
from gdpbench.harness.job import Job
from gdpbench.harness.measure import prepare, reformulate
from gdpbench.matrix import Matrix
from gdpbench.solvers.highs import write
from gdpbench.strategies.base import Strategy

_LONGEST_NAME = 200
_KEYWORD = re.compile(
    r"(?i)(inf|nan|e\d*$|e\d|[\d.]|(st|s\.t\.|free|end|sos|semis?|bounds?|bin(ary|aries)?"
    r"|gen(erals?)?|integers?|(min|max)(imi[sz]e|imum)?|subject|such)$)"
)


def export(job: Job, path: Path) -> Matrix:
    if path.suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: the name must end in .mps or .lp")
    strategy = job.recipe.make()
    if not isinstance(strategy, Strategy):
        raise InputError(
            f"{job.labels['strategy']} solves the GDP itself; it has no MILP to export"
        )
    clock = Clock(lambda _: None)
    with PauseGC():
        task, _ = prepare(job.instance.build, job.settings, clock, lambda _: None, verbose=False)
        made = reformulate(strategy, task, clock)
    if isinstance(made, Matrix):
        matrix, variables = made, task.gdp.variables
        constraints = task.gdp.constraints[: task.gdp.global_rows]
    else:
        matrix, variables, constraints = made.matrix, made.variables, made.constraints
    if matrix.switch is not None:
        raise Unsupported("indicator constraints cannot be exported")
    columns = _legal(names_of(variables), matrix.width, "added")
    rows = _legal(names_of(constraints), matrix.height, "row")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(matrix, task.gdp.sense, columns, rows, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error}") from error
    return matrix


def _legal(names: Iterable[str], count: int, filler: str) -> list[str]:
    """Unique names that both formats take: `day[0].flow[a,b]` becomes `day(0).flow(a,b)`."""
    legal: dict[str, None] = {}
    given = list(names)
    for place in range(count):
        name = given[place] if place < len(given) else f"{filler}{place}"
        name = name.replace("[", "(").replace("]", ")").replace("_pyomo_gdp_", "").replace("'", "")
        name = re.sub(r"[^A-Za-z0-9_().,]", "_", name)[-_LONGEST_NAME:]
        name = f"_{name}" if _KEYWORD.match(name) else name
        legal[f"{name}#{place}" if name in legal else name] = None
    return list(legal)
