"""A solution in the building's terms: design, costs and dispatch."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gdpbench.bes.building import Building, ProfileRead
from gdpbench.bes.description.devices import Demand, Solar, Storage
from gdpbench.bes.description.superstructure import superstructure
from gdpbench.bes.equations.future import futures_of
from gdpbench.bes.equations.levels import levels, overfilled_stores
from gdpbench.bes.equations.outcome import FutureOutcome
from gdpbench.bes.equations.remarks import (
    default_limits,
    excess_co2,
    failed_days,
    failures,
    shortfalls,
)
from gdpbench.problem import Component, Table, ValueOf

_UNMET_FROM_KW = 1e-3
_SIGNS = {"opex": 1, "capex": 1, "revenue": -1, "purchase_subsidy": -1}
"""The parts of the paper's Table 4, and how each counts in the total."""


@dataclass(frozen=True)
class BuildingReading:
    building: Building
    has_shortfall: bool

    def columns(self, model: Component, value_of: ValueOf) -> dict[str, Any]:
        outcomes = self._outcomes(model, value_of)
        counted = list(zip(self._shares(outcomes), outcomes, strict=True))
        columns: dict[str, Any] = {
            f"cost.{part}": _round(sign * sum(share * own.total(part) for share, own in counted))
            for part, sign in _SIGNS.items()
        }
        columns |= {f"size.{name}": outcomes[0].size(name) for name in self.building.spec.equipment}
        if any(own.emits for own in outcomes):
            columns["co2_t"] = _round(
                sum(own.future.probability * own.tonnes() for own in outcomes)
            )
        if self._knows_each_cost:
            columns |= {f"scenario.{own.future.scenario}": _round(own.total()) for own in outcomes}
        if self.has_shortfall:
            columns |= self._shortfall(outcomes)
            columns["year_cost"] = _round(sum(share * own.total() for share, own in counted))
        remarks = [n for own in outcomes for n in default_limits(own)] + overfilled_stores(outcomes)
        return columns | {"notes": [f"warning: {each}" for each in remarks]}

    def tables(self, model: Component, value_of: ValueOf) -> dict[str, Table]:
        building, outcomes = self.building, self._outcomes(model, value_of)
        spec, profiles, shares = building.spec, building.profiles, self._shares(outcomes)
        flows = superstructure(spec).edges(data="carrier")
        kinds = [(a, spec.devices[a].kind, b, spec.devices[b].kind, via) for a, b, via in flows]
        design, costs = [], defaultdict[tuple[str, str], float](float)
        for name, device in spec.equipment.items():
            paid = sum(
                share * own.investment(name) for share, own in zip(shares, outcomes, strict=True)
            )
            uses = [own.utilisation(name) for own in outcomes]
            use = None if None in uses else _round(np.dot(shares, np.array(uses)))
            use_by_kind = (None, use) if isinstance(device, Storage) else (use, None)
            design.append((name, outcomes[0].size(name), device.unit, _round(paid), *use_by_kind))
        for share, own in zip(shares, outcomes, strict=True):
            for part, item, euros in own.costs:
                costs[part, item] += share * euros
        days = [
            (day, weight, profiles.date(day))
            for day, weight in enumerate(profiles.weights.tolist())
        ]
        read = [[_round(x) if isinstance(x, float) else x for x in row] for row in building.read]
        tables = {
            "design": _table("device size unit investment_eur full_load_hours full_cycles", design),
            "costs": _table("part item eur_per_year", [(*k, _round(v)) for k, v in costs.items()]),
            "connections": _table("source source_kind target target_kind carrier", kinds),
            "dispatch": _dispatch(outcomes),
            "profiles_read": _table(" ".join(ProfileRead._fields), read),
            "day_weights": _table("day weight date", days),
        }
        if self._knows_each_cost:
            rows = [
                (
                    own.future.scenario,
                    own.future.probability,
                    *(_round(own.total(part)) for part in (None, *_SIGNS)),
                )
                for own in outcomes
            ]
            tables["scenarios"] = _table(
                f"scenario probability eur_per_year {' '.join(_SIGNS)}", rows
            )
        return tables

    @property
    def _knows_each_cost(self) -> bool:
        """Under the worst cost, nothing asks the other scenarios to run well."""
        building = self.building
        return bool(building.scenarios) and (building.risk == "expected" or building.is_held)

    def _outcomes(self, model: Component, value_of: ValueOf) -> list[FutureOutcome]:
        return [FutureOutcome(future, value_of) for future in futures_of(self.building, model)]

    def _shares(self, outcomes: list[FutureOutcome]) -> list[float]:
        """How much of each future's cost is in the objective."""
        if self.building.risk == "expected":
            return [own.future.probability for own in outcomes]
        dearest = max(outcomes, key=FutureOutcome.total)
        return [float(own is dearest) for own in outcomes]

    def _shortfall(self, outcomes: list[FutureOutcome]) -> dict[str, Any]:
        """Of the scenario that misses most."""
        per_year = self.building.profiles.per_year
        unmet = max((sum(own.missed(Demand).values(), own.zero) for own in outcomes), key=per_year)
        spilled = max(per_year(sum(own.missed(Solar).values(), own.zero)) for own in outcomes)
        return {
            "unmet_kwh": _round(per_year(unmet)),
            "unmet_hours": self.building.profiles.duration(unmet > _UNMET_FROM_KW),
            "spilled_kwh": _round(spilled),
            "shortfalls": [each for own in outcomes for each in shortfalls(own)],
            "failures": [each for own in outcomes for each in failures(own)],
            "failed_days": failed_days(
                each
                for own in outcomes
                for kind in (Demand, Solar)
                for each in own.missed(kind).values()
            ),
            "daily_co2_t": np.max([own.daily_tonnes() for own in outcomes], axis=0).tolist(),
            "excess_co2": [each for own in outcomes for each in excess_co2(own)],
        }


def _dispatch(outcomes: list[FutureOutcome]) -> Table:
    """A row for each future, day, flow or store, and step."""
    table: Table = defaultdict(list)
    for outcome in outcomes:
        future, profiles = outcome.future, outcome.future.building.profiles
        edges, stores = list(future.model.connections), list(future.building.stores)
        series = [outcome.values(future.flow(edge)) for edge in edges]
        values = np.stack(series + [levels(outcome, name) for name in stores], axis=1)
        named = [("flow_kw", *edge) for edge in edges] + [("level_kwh", n, n) for n in stores]
        day, which, step = np.indices(values.shape).reshape(3, -1)
        quantity, source, target = np.array(named, object)[which].T
        columns = {"day": day, "hour": np.array(profiles.hours, object)[step]}
        columns |= {"weight": profiles.weights[day].astype(float), "quantity": quantity}
        columns |= {"source": source, "target": target, "value": values.ravel().round(7)}
        for name, column in columns.items():
            table[name] += column.tolist()
        if future.scenario is not None:
            table["scenario"] += [future.scenario] * values.size
    return dict(table)


def _round(value: float) -> float:
    return float(np.round(value, 6)) + 0.0


def _table(header: str, rows: Iterable[Any]) -> Table:
    listed = list(rows)
    return {name: [row[place] for row in listed] for place, name in enumerate(header.split())}
