"""The solvers, behind one interface that takes a matrix."""

from dataclasses import replace

from gdpbench.errors import InputError, missing_extra, unknown
from gdpbench.solvers.backend import Backend
from gdpbench.solvers.options import (
    GAP,
    OTHER_PROBLEM,
    OTHER_UNITS,
    SEED,
    THREADS,
    TIME,
    read_options,
)

__all__ = ["SOLVERS", "Backend", "find_solver", "name_of"]

_HIGHS = Backend(
    "highs",
    "highspy",
    "HiGHS: open source, the default",
    indicators=False,
    method_options=("solver", "mip_lp_solver"),
    refused={
        "mip_rel_gap": GAP,
        "mip_abs_gap": GAP,
        "time_limit": TIME,
        "threads": THREADS,
        "random_seed": SEED,
        "objective_bound": OTHER_PROBLEM,
        "solve_relaxation": OTHER_PROBLEM,
        "user_objective_scale": OTHER_UNITS,
        "user_bound_scale": OTHER_UNITS,
    },
)
_SCIP = Backend(
    "scip",
    "pyscipopt",
    "SCIP: open source, one thread",
    indicators=True,
    interior_point=False,
    refused={
        "limits/gap": GAP,
        "limits/absgap": GAP,
        "limits/time": TIME,
        "limits/softtime": TIME,
        "timing/clocktype": TIME,
        "timing/enabled": TIME,
        "lp/threads": THREADS,
        "parallel/minnthreads": THREADS,
        "parallel/maxnthreads": THREADS,
        "randomization/randomseedshift": SEED,
        "randomization/permutationseed": SEED,
        "randomization/lpseed": SEED,
    },
)
_GUROBI = Backend(
    "gurobi",
    "gurobipy",
    "Gurobi: needs a licence above 2,000 rows",
    indicators=True,
    method_options=("Method", "Method"),
    refused={
        "MIPGap": GAP,
        "MIPGapAbs": GAP,
        "TimeLimit": TIME,
        "Threads": THREADS,
        "Seed": SEED,
        "Cutoff": OTHER_PROBLEM,
    },
)
SOLVERS = {backend.name: backend for backend in (_HIGHS, _SCIP, _GUROBI)}


def name_of(spec: str) -> str:
    return spec.partition(":")[0]


def find_solver(spec: str) -> Backend:
    """From `name` or `name:key=value,key=value`."""
    name, has_options, written = str(spec).partition(":")
    if name not in SOLVERS:
        raise InputError(unknown("solver", name, SOLVERS))
    backend = SOLVERS[name]
    if not backend.installed:
        raise missing_extra(f"solver {name!r}", name, backend.package)
    if not has_options:
        return backend
    try:
        options = read_options(written, backend.load(), backend.refused)
    except InputError as error:
        raise InputError(f"solver {name}: {error}") from None
    return replace(backend, options=options, written=written)
