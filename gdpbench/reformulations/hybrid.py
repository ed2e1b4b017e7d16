"""A method for each disjunction, picked by a policy."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from gdpbench.errors import InputError, unknown
from gdpbench.files.code import load_object
from gdpbench.gdp.bounds import STANDS_FOR_INFINITY, tightened
from gdpbench.problem import Table
from gdpbench.reformulations.policies import rules
from gdpbench.reformulations.policies.describe import DisjunctionInfo, describe
from gdpbench.reformulations.policies.probe import probe
from gdpbench.reformulations.pyomo_engine.methods import METHODS, apply_methods
from gdpbench.strategies.base import Strategy, Task

_POLICIES = ("guideline", "size", "probe")


@dataclass(frozen=True)
class Hybrid(Strategy):
    """A method for each disjunction, by a policy: guideline, size, probe or file.py:function."""

    policy: str | Callable[..., Any] = "guideline"
    hull: str | None = None
    limit: int | None = None
    budget: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.policy, str) and ":" not in self.policy and self.policy not in _POLICIES:
            raise InputError(unknown("policy", self.policy, _POLICIES))
        for option, policy in (("limit", "size"), ("budget", "probe")):
            if getattr(self, option) is not None and self.policy != policy:
                raise InputError(f"hybrid: the option {option} needs policy={policy}")
            if (getattr(self, option) or 0) < 0:
                raise InputError(f"hybrid: {option} must not be negative")
        if self.hull is not None and self.policy != "guideline":
            raise InputError("hybrid: give either hull=PATTERN or a policy")

    def reformulate(self, task: Task) -> None:
        bounded = tightened(task.gdp, STANDS_FOR_INFINITY)
        described = describe(task.gdp, bounded)
        if self.policy == "probe":
            picks = probe(task, bounded, described, 0.25 if self.budget is None else self.budget)
        else:
            policy = self._rule(task)
            picks = [_ask(policy, disjunction) for disjunction in described]
        methods = [method for method, _ in picks]
        if self.hull is not None and "hull" not in methods:
            task.warnings.append(f"no disjunction's name matches {self.hull}")
        task.tables["disjunctions"] = _explanation(described, picks)
        task.decisions.append(count_methods(methods))
        apply_methods(task, methods)

    def _rule(self, task: Task) -> rules.Policy:
        if self.hull is not None:
            return rules.by_name(self.hull)
        if self.policy == "guideline":
            return rules.guideline(bool(task.problem.periods))
        if self.policy == "size":
            return rules.by_size(50 if self.limit is None else self.limit)
        return load_object(self.policy) if isinstance(self.policy, str) else self.policy


def count_methods(methods: Sequence[str]) -> str:
    counts = [f"{method} for {count:,}" for method, count in Counter(methods).items()]
    return f"disjunctions: {', '.join(counts) or 'none'}"


def _ask(policy: rules.Policy, disjunction: DisjunctionInfo) -> rules.Pick:
    try:
        answer = policy(disjunction)
    except Exception as error:
        raise InputError(
            f"the policy failed on {disjunction.name}: {type(error).__name__}: {error}"
        ) from error
    method, reason = answer, "the policy's choice"
    if isinstance(answer, tuple) and len(answer) == 2:
        method, reason = answer
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"the policy, on {disjunction.name}: {unknown('method', method, METHODS)}")
    return method, str(reason)


def _explanation(described: list[DisjunctionInfo], picks: list[rules.Pick]) -> Table:
    names = [field.name for field in fields(DisjunctionInfo) if field.name != "big_m"]
    return {name: [getattr(each, name) for each in described] for name in names} | {
        "max_m": [max(each.big_m, default=None) for each in described],
        "method": [method for method, _ in picks],
        "reason": [reason for _, reason in picks],
    }
