"""One strategy on one model, run again and again from a fresh build."""

import gc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from inspect import signature
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

import pytest
from pyomo.core.base.block import BlockData

from gdpbench.api import solve
from gdpbench.errors import InputError
from gdpbench.harness.in_process import Fresh
from gdpbench.harness.jobs.instances import find_instance
from gdpbench.harness.jobs.models import as_problem, model_of
from gdpbench.harness.run.calibration import calibration_seconds
from gdpbench.problem import Problem
from gdpbench.record import PYTHON_PHASES, SOLVED, Record
from gdpbench.results.rules import answer_changes

RELAXATIONS = (
    "relaxation", "relaxation_gap", "presolved_variables", "presolved_constraints",
    "presolved_relaxation", "message",
)  # fmt: skip
"""The columns that the first run alone measures."""


class Trial:
    _first: Record

    def __init__(self, source: Any, strategy: Any, given: dict[str, Any]) -> None:
        options = {name: given[name] for name in given if name in signature(solve).parameters}
        settings = {name: given[name] for name in given if name not in options}
        self._relaxation = options.pop("relaxation", True)
        self._solve = partial(solve, _fresh(source, settings), strategy, **options)
        self.records: list[Record] = []
        self._calibrations: list[float] = []

    def first(self) -> Record:
        """It is not timed: it has the relaxations, and whatever is imported on first use."""
        __tracebackhide__ = True
        self._first = _solved(self._solve(relaxation=self._relaxation))
        return self._first

    def calibrate(self) -> None:
        gc.collect()
        self._calibrations.append(calibration_seconds())

    def run(self) -> None:
        __tracebackhide__ = True
        self.records.append(record := _solved(self._solve()))
        for change in answer_changes(self._first.columns(), record.columns()):
            if change.is_regression:
                pytest.fail(f"the model differs from build to build: {change.what}", pytrace=False)

    def finished(self) -> list[Record]:
        """The timed runs, each with the mean of the calibrations before and after it."""
        self.calibrate()
        pairs = zip(self.records, pairwise(self._calibrations), strict=False)
        return [replace(record, calibration_s=sum(both) / 2) for record, both in pairs]

    def again(self, rounds: int) -> list[Record]:
        self.records, self._calibrations = [], []
        for _ in range(rounds):
            self.calibrate()
            self.run()
        return self.finished()


def phases_of(records: list[Record]) -> dict[str, float]:
    """Each phase's median processor time, as it would be at the median calibration."""
    usual = median(each["calibration_s"] for each in records)
    return {"calibration": usual} | {
        phase: usual * median(each[f"{phase}_cpu_s"] / each["calibration_s"] for each in records)
        for phase in PYTHON_PHASES
    }


def _solved(record: Record) -> Record:
    __tracebackhide__ = True
    if record.status not in SOLVED:
        pytest.fail(f"the run ended as {record.status}: {record.message}", pytrace=False)
    return record


def _fresh(source: Any, settings: dict[str, Any]) -> Any:
    """A model that is not built anew each time is left to `solve`, which copies it."""
    if isinstance(source, str | Path):
        return Fresh(str(source), find_instance(str(source), Path.cwd(), settings).build)
    if isinstance(source, BlockData | Problem) or not callable(source):
        for name in settings:
            raise InputError(f"{name} is no option of solve, and a model has no settings")
        return source
    build: Callable[[], Any] = partial(source, **settings)
    first = as_problem(build())
    if first.model is model_of(build()):
        return first
    return Fresh(getattr(source, "__name__", "model"), lambda: as_problem(build()))
