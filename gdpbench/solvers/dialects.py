"""What the solvers that Pyomo can call name the run's settings, and what they can prove."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from gdpbench.solvers.base import Controls, Setting
from gdpbench.solvers.options import GAP, SEED, THREADS, TIME


@dataclass(frozen=True)
class Dialect:
    gap: str | None = None
    absolute_gap: str | None = None
    time_limit: str | None = None
    seed: str | None = None
    threads: str | None = None
    is_global: bool = False
    """Whether its bound on a nonlinear program holds. One that takes only convex ones counts."""
    always: Mapping[str, Setting] = field(default_factory=dict)
    seconds: Callable[[float], Setting] = float
    first_seed: int = 0

    def settings(self, controls: Controls) -> dict[str, Setting]:
        named = [
            (self.gap, controls.gap),
            (self.absolute_gap, controls.absolute_gap),
            (self.time_limit, self.seconds(max(controls.seconds_left, 0.01))),
            (self.seed, controls.seed + self.first_seed),
            (self.threads, controls.threads),
        ]
        return {**self.always, **{name: value for name, value in named if name}}

    @property
    def lacks(self) -> list[str]:
        names = ("gap", "time_limit", "seed", "threads")
        return [name.replace("_", " ") for name in names if getattr(self, name) is None]

    @property
    def refused(self) -> dict[str, str]:
        named = (self.gap, self.absolute_gap, self.time_limit, self.seed, self.threads)
        reasons = zip(named, (GAP, GAP, TIME, SEED, THREADS), strict=True)
        return {name.lower(): reason for name, reason in reasons if name}


_DIALECTS = {
    "baron": Dialect("EpsR", "EpsA", "MaxTime", None, "threads", is_global=True),
    "bonmin": Dialect(
        "bonmin.allowable_fraction_gap", "bonmin.allowable_gap", "bonmin.time_limit"
    ),
    # CBC's seed 0 is the time of day, and its limit is on processor time unless it is told.
    "cbc": Dialect(
        "ratioGap", "allowableGap", "sec", "randomCbcSeed", "threads",
        always={"timeMode": "elapsed"}, first_seed=1,
    ),
    "cplex": Dialect(
        "mip_tolerances_mipgap", "mip_tolerances_absmipgap", "timelimit", "randomseed", "threads",
        is_global=True,
    ),
    "glpk": Dialect("mipgap", None, "tmlim", "seed", seconds=math.ceil),
    "gurobi": Dialect("MIPGap", "MIPGapAbs", "TimeLimit", "Seed", "Threads", is_global=True),
    "highs": Dialect("mip_rel_gap", "mip_abs_gap", "time_limit", "random_seed", "threads"),
    "ipopt": Dialect(time_limit="max_cpu_time"),
    "scip": Dialect(
        "limits/gap", "limits/absgap", "limits/time", "randomization/randomseedshift",
        "lp/threads", is_global=True,
    ),
    "xpress": Dialect("miprelstop", "mipabsstop", "timelimit", "randomseed", "threads"),
}  # fmt: skip


def dialect_of(name: str) -> Dialect:
    """Pyomo has several interfaces to one solver, such as `cplex_direct` and `appsi_cplex`."""
    return _DIALECTS.get(name.removeprefix("appsi_").partition("_")[0], Dialect())
