"""What a solution means for one future."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gdpbench.bes.description.devices import Demand, Solar
from gdpbench.bes.description.series import Series
from gdpbench.bes.equations.future import Future
from gdpbench.bes.equations.grids import emitting
from gdpbench.bes.equations.money import costs_of
from gdpbench.problem import Component, ValueOf

_NOISE = 1e-7


@dataclass(frozen=True)
class FutureOutcome:
    future: Future
    value_of: ValueOf

    def size(self, name: str) -> float:
        return float(f"{cleaned(self.value_of(self.future.size(name))):.10g}")

    def investment(self, name: str) -> float:
        return float(cleaned(self.value_of(self.future.investment(name))))

    def series(self, name: str, port: str) -> Series:
        return self._hourly([own.component(port) for own in self.future.days(name)])

    @cached_property
    def costs(self) -> list[tuple[str, str, float]]:
        """Signed items that add up to the annual cost."""
        per_year = self.future.building.profiles.per_year
        return [
            (part, item, per_year(factor * self._hourly(variables)))
            if isinstance(variables, list)
            else (part, item, float(factor * cleaned(self.value_of(variables))))
            for part, item, factor, variables in costs_of(self.future)
        ]

    def total(self, part: str | None = None) -> float:
        return sum(euros for own, _, euros in self.costs if part in (None, own))

    @property
    def emits(self) -> bool:
        return bool(emitting(self.future.building))

    def tonnes(self, prefix: str = "") -> float:
        profiles, grids = self.future.building.profiles, emitting(self.future.building, prefix)
        hourly = [profiles.hourly(grid.co2) * self.series(n, "output") for n, grid in grids.items()]
        return sum(map(profiles.per_year, hourly)) / 1000

    @property
    def zero(self) -> Series:
        return self.future.building.profiles.hourly(0)

    def missed(self, kind: type[Demand | Solar]) -> dict[str, Series]:
        """In a check: each demand's unmet part, or each panel's output that nothing could take."""
        return {
            name: self.series(name, "unmet" if kind is Demand else "spilled")
            for name, device in self.future.building.spec.devices.items()
            if isinstance(device, kind) and not getattr(device, "curtail", False)
        }

    def _hourly(self, days: list[Component]) -> Series:
        return cleaned([[self.value_of(variable) for variable in day.values()] for day in days])


def cleaned(values: Any) -> Series:
    return np.where(np.abs(values) < _NOISE, 0.0, values)
