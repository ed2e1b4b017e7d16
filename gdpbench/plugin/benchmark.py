"""The fixture `gdp_benchmark`: time a run, save its figures, and hold them against a baseline."""

import math
from dataclasses import replace
from typing import Any

import pytest

from gdpbench.plugin import NOTE, baselines
from gdpbench.plugin.circumstances import circumstances, excuses
from gdpbench.plugin.trial import RELAXATIONS, Trial, phases_of
from gdpbench.record import PHASES, Record
from gdpbench.results.rules import (
    SAVED,
    Difference,
    answer_changes,
    phase_changes,
    work_changes,
)

_MOST_ROUNDS = 30
_SECOND_LOOKS = 3


class GdpBenchmark:
    def __init__(self, benchmark: Any, request: pytest.FixtureRequest) -> None:
        self._benchmark, self._node, self._config = benchmark, request.node, request.config

    def __call__(self, source: Any, strategy: Any = "auto", **options: Any) -> Record:
        __tracebackhide__ = True
        benchmark, trial = self._benchmark, Trial(source, strategy, options)
        benchmark.has_error = True  # Until the end, or a failure would be the next baseline.
        if benchmark.disabled:
            record: Record = benchmark.pedantic(trial.first)
        else:
            first = trial.first()
            benchmark.pedantic(trial.run, setup=trial.calibrate, rounds=self._rounds(first))
            fastest = min(trial.records, key=lambda each: each.total_s or 0)
            record = replace(fastest, **{name: first[name] for name in RELAXATIONS})
            benchmark.extra_info["phases"] = phases_of(trial.finished())
        columns = (*SAVED, *(f"{phase}_s" for phase in PHASES))
        benchmark.extra_info |= {name: record[name] for name in columns}
        benchmark.extra_info["circumstances"] = circumstances(record.solver)
        if self._config.getoption("gdp_check"):
            self._check(trial)
        benchmark.has_error = False
        return record

    def _rounds(self, first: Record) -> int:
        marker = self._node.get_closest_marker("benchmark")
        least, seconds = (
            (marker.kwargs if marker else {}).get(name, self._config.getoption(f"benchmark_{name}"))
            for name in ("min_rounds", "max_time")
        )
        return max(int(least), min(math.ceil(float(seconds) / first["total_s"]), _MOST_ROUNDS))

    def _check(self, trial: Trial) -> None:
        __tracebackhide__ = True
        name, new = self._benchmark.fullname, self._benchmark.extra_info
        saved = [run[name].get("extra_info", {}) for run in baselines(self._config) if name in run]
        if not saved or not _is_ours(old := saved[-1]):
            advice = "save one with --benchmark-save, and without --gdp-check"
            pytest.fail(f"--gdp-check: the baseline has no run of {name}; {advice}", pytrace=False)
        remarks, judges_work = excuses(old["circumstances"], new["circumstances"])
        found = [*answer_changes(old, new), *work_changes(old, new, judges_work)]
        if "phases" in old and "phases" in new:
            found += _lasting_slowdowns(old["phases"], new["phases"], trial)
        notes = [*remarks, *(each.what for each in found if not each.is_regression)]
        if regressions := [each.what for each in found if each.is_regression]:
            lines = [*regressions, *(f"note: {each}" for each in notes)]
            pytest.fail("\n  ".join([f"--gdp-check: {regressions[0]}", *lines[1:]]), pytrace=False)
        self._node.user_properties += [(NOTE, each) for each in notes]


def _is_ours(saved: dict[str, Any]) -> bool:
    figures = (saved.get(name) for name in ("objective", "bound", "relaxation", "iterations"))
    has_all = saved.keys() >= {*SAVED, "circumstances"}
    return has_all and all(isinstance(each, float | int | None) for each in figures)


def _lasting_slowdowns(
    old: dict[str, float], new: dict[str, float], trial: Trial
) -> list[Difference]:
    """A phase is slower only if it is so each time that it is measured again."""
    slower, rounds = dict(phase_changes(old, new)), len(trial.records)
    for _ in range(_SECOND_LOOKS):
        if slower:
            again = dict(phase_changes(old, phases_of(trial.again(rounds))))
            slower = {phase: change for phase, change in again.items() if phase in slower}
    return list(slower.values())
