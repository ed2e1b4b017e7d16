"""A solution in the building's terms: design, costs and dispatch."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gdpbench.bes.building import Building
from gdpbench.bes.description.series import HOURS, Series
from gdpbench.bes.description.spec import Demand, Grid, Solar, Storage
from gdpbench.bes.description.superstructure import superstructure
from gdpbench.bes.equations.money import feed_in_price
from gdpbench.problem import Component, Table, ValueOf

_NOISE = 1e-7
_UNMET_FROM_KW = 1e-3
_SIGNS = {"opex": 1, "capex": 1, "revenue": -1, "purchase_subsidy": -1}
"""The parts of the paper's Table 4, and how each counts in the total."""


@dataclass(frozen=True)
class BuildingReading:
    building: Building
    has_shortfall: bool

    def columns(self, model: Component, value_of: ValueOf) -> dict[str, float]:
        costs = list(self._costs(model, value_of))
        columns = {
            f"cost.{part}": sign * sum(euros for own, _, euros in costs if own == part) + 0.0
            for part, sign in _SIGNS.items()
        }
        columns |= {f"size.{name}": size for name, size, *_ in self._design(model, value_of)}
        if self.has_shortfall:
            unmet = self._total(model, value_of, Demand, "unmet")
            columns["year_cost"] = sum(euros for *_, euros in costs)
            columns["unmet_kwh"] = float(unmet.sum())
            columns["unmet_hours"] = int((unmet > _UNMET_FROM_KW).sum())
            columns["spilled_kwh"] = float(self._total(model, value_of, Solar, "spilled").sum())
        return columns

    def tables(self, model: Component, value_of: ValueOf) -> dict[str, Table]:
        spec = self.building.spec
        flows = superstructure(spec).edges(data="carrier")
        kinds = [(a, spec.devices[a].kind, b, spec.devices[b].kind, via) for a, b, via in flows]
        return {
            "design": _table("device size unit investment_eur", self._design(model, value_of)),
            "costs": _table("part item eur_per_year", self._costs(model, value_of)),
            "connections": _table("source source_kind target target_kind carrier", kinds),
            "dispatch": _table(
                "day hour weight quantity source target value", self._dispatch(model, value_of)
            ),
        }

    def _design(
        self, model: Component, value_of: ValueOf
    ) -> Iterator[tuple[str, float, str, float]]:
        for name, device in self.building.spec.equipment.items():
            design = model.design[name]
            size, investment = (_clean(value_of(v)) for v in (design.size, design.investment))
            yield name, float(size), device.unit, float(investment)

    def _costs(self, model: Component, value_of: ValueOf) -> Iterator[tuple[str, str, float]]:
        """Signed items that add up to the annual cost."""
        building, spec = self.building, self.building.spec
        per_year, annuity = building.profiles.per_year, spec.finance.annuity
        for name, _, _, investment in self._design(model, value_of):
            yield "capex", name, annuity * investment
        for name, grid in spec.devices.items():
            if isinstance(grid, Grid):
                bought = _series(model, value_of, name, "output")
                yield "opex", name, per_year(building.profiles.hourly(grid.price) * bought)
                if model.day[0].device[name].component("input") is not None:
                    sold = _series(model, value_of, name, "input")
                    yield "revenue", name, -per_year(feed_in_price(building, name) * sold)
        for name, subsidy in spec.subsidies.items():
            payment = float(_clean(value_of(model.subsidy[name].payment)))
            if subsidy.is_tariff:
                yield "revenue", name, -payment
            else:
                yield "purchase_subsidy", name, -annuity * payment

    def _dispatch(self, model: Component, value_of: ValueOf) -> Iterator[tuple[Any, ...]]:
        devices = self.building.spec.devices
        for number, day in model.day.items():
            weight = float(self.building.profiles.weights[number])
            series = [("flow_kw", a, b, flow.kw) for (a, b), flow in day.flow.items()]
            for name, device in devices.items():
                if isinstance(device, Storage):
                    series.append(("level_kwh", name, name, day.device[name].level))
            for quantity, source, target, variables in series:
                values = _clean([value_of(variable) for variable in variables.values()])
                for hour, value in enumerate(values.tolist()):
                    yield number, hour, weight, quantity, source, target, value

    def _total(self, model: Component, value_of: ValueOf, kind: type, port: str) -> Series:
        total = np.zeros((self.building.profiles.days, HOURS))
        for name, device in self.building.spec.devices.items():
            if isinstance(device, kind):
                total += _series(model, value_of, name, port)
        return total


def _series(model: Component, value_of: ValueOf, name: str, port: str) -> Series:
    days = [day.device[name].component(port) for day in model.day.values()]
    return _clean([[value_of(variable) for variable in day.values()] for day in days])


def _clean(values: Any) -> Series:
    return np.where(np.abs(values) < _NOISE, 0.0, values)


def _table(header: str, rows: Iterable[tuple[Any, ...]]) -> Table:
    listed = list(rows)
    return {name: [row[place] for row in listed] for place, name in enumerate(header.split())}
