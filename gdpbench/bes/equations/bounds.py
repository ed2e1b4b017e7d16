"""Upper bounds on the building's variables, from which Pyomo derives M.

`paper` keeps the constants of the paper's program. `tight` derives bounds that cut off no
optimum: a flow is limited by what its source can give and its target can take, and a converter
needs no size beyond its largest possible output unless a price or a subsidy rewards one.
"""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from gdpbench.bes.building import Building
from gdpbench.bes.description.series import Series
from gdpbench.bes.description.spec import (
    Converter,
    Demand,
    Equipment,
    Grid,
    Solar,
    Storage,
    Subsidy,
)
from gdpbench.bes.description.superstructure import outflows, output_carriers

_PAPER_PORT = _PAPER_INVESTMENT = 1e10
_PAPER_FLOW = 1e8
MIN_PURCHASE = 1e-4
"""The least size that counts as bought under a base price (eq. 12)."""


@dataclass(frozen=True)
class Bounds:
    size: dict[str, float]
    investment: dict[str, float]
    inputs: dict[str, Series]
    outputs: dict[tuple[str, str], Series]
    flows: dict[tuple[str, str], Series]


def paper_bounds(building: Building, graph: nx.DiGraph) -> Bounds:
    spec, hourly = building.spec, building.profiles.hourly
    ports = [(name, out) for name, each in spec.devices.items() for out in output_carriers(each)]
    return Bounds(
        size={name: device.max_size for name, device in spec.equipment.items()},
        investment=dict.fromkeys(spec.equipment, _PAPER_INVESTMENT),
        inputs=dict.fromkeys(spec.devices, hourly(_PAPER_PORT)),
        outputs=dict.fromkeys(ports, hourly(_PAPER_PORT)),
        flows=dict.fromkeys(graph.edges, hourly(_PAPER_FLOW)),
    )


def physical_bounds(building: Building, graph: nx.DiGraph) -> Bounds:
    """Bounds that every feasible solution keeps."""
    bounds = paper_bounds(building, graph)
    for name, device in building.spec.equipment.items():
        if name in building.catalogue:
            sizes = [size for size, _ in building.catalogue[name] if size <= device.max_size]
            bounds.size[name] = max(sizes, default=0.0)
        if isinstance(device, Solar):
            fits = building.spec.roof_area / device.area_per_unit
            bounds.size[name] = min(bounds.size[name], fits)
        bounds.size[name] = max(bounds.size[name], device.min_size)
    for _ in range(min(len(graph), 8)):
        _narrow_ports(building, bounds)
        _narrow_by_flows(graph, bounds)
    _bound_investments(building, bounds)
    return bounds


def tight_bounds(building: Building, graph: nx.DiGraph) -> Bounds:
    bounds = physical_bounds(building, graph)
    for name, device in building.spec.equipment.items():
        if isinstance(device, Converter) and name not in building.catalogue:
            peak = float(bounds.outputs[name, next(iter(device.outputs))].max())
            needed = max(peak / (device.ramp or 1), device.min_size, MIN_PURCHASE)
            bounds.size[name] = min(bounds.size[name], max(needed, _rewarded_size(building, name)))
    _bound_investments(building, bounds)
    return bounds


def _narrow_ports(building: Building, bounds: Bounds) -> None:
    def narrow(name: str, carrier: str, limit: Series | float) -> None:
        bounds.outputs[name, carrier] = np.minimum(bounds.outputs[name, carrier], limit)

    for name, device in building.spec.devices.items():
        taken = bounds.inputs[name]
        if isinstance(device, Demand):
            taken = building.demand(device)
        elif isinstance(device, Grid):
            narrow(name, device.carrier, device.max_size)
        elif isinstance(device, Solar):
            taken = bounds.size[name] * building.sunlight(device)
            narrow(name, device.carrier, device.efficiency * taken)
        elif isinstance(device, Storage):
            taken = np.minimum(taken, bounds.size[name] * device.kwh_per_unit)
            narrow(name, device.carrier, bounds.size[name] * device.kwh_per_unit)
        else:
            narrow(name, next(iter(device.outputs)), bounds.size[name])
            for carrier, output in device.outputs.items():
                efficiency = building.efficiency(output)
                taken = np.minimum(taken, bounds.outputs[name, carrier] / efficiency)
                narrow(name, carrier, efficiency * taken)
        bounds.inputs[name] = taken


def _narrow_by_flows(graph: nx.DiGraph, bounds: Bounds) -> None:
    for source, target, carrier in graph.edges(data="carrier"):
        limit = np.minimum(bounds.outputs[source, carrier], bounds.inputs[target])
        bounds.flows[source, target] = limit
    for (name, carrier), limit in bounds.outputs.items():
        taken = sum(bounds.flows[edge] for edge in outflows(graph, name, carrier))
        bounds.outputs[name, carrier] = np.minimum(limit, taken)
    for name in graph:
        if graph.in_degree(name):
            given = sum(bounds.flows[edge] for edge in graph.in_edges(name))
            bounds.inputs[name] = np.minimum(bounds.inputs[name], given)


def price_line(building: Building, device: Equipment) -> tuple[float, float]:
    """The price per unit of size, and the fixed cost of a purchase."""
    line = device.base_price
    if building.spec.price_model != "base" or line is None:
        return device.price_factor * device.price, 0.0
    fixed = device.price_factor * line.fixed + building.spec.finance.installation
    return device.price_factor * line.per_unit, fixed


def _bound_investments(building: Building, bounds: Bounds) -> None:
    for name, device in building.spec.equipment.items():
        per_unit, fixed = price_line(building, device)
        bounds.investment[name] = fixed + per_unit * bounds.size[name]
        if name in building.catalogue:
            prices = [price for _, price in _products(building, name, bounds.size[name])]
            dearest = device.price_factor * max(prices, default=0.0)
            bounds.investment[name] = dearest + building.spec.finance.installation


def _products(building: Building, name: str, most: float) -> list[tuple[float, float]]:
    """Those up to this size. One that just fills the roof must not be lost to rounding."""
    return [(size, price) for size, price in building.catalogue[name] if size <= most * (1 + 1e-9)]


def _rewarded_size(building: Building, name: str) -> float:
    """The size beyond which no subsidy can make a larger converter the cheaper one."""
    per_unit, _ = price_line(building, building.spec.equipment[name])

    def per_size(subsidy: Subsidy) -> float:
        return per_unit if subsidy.by == "investment" else 1.0

    own = [s for s in building.spec.subsidies.values() if s.device == name and per_size(s) > 0]
    paid = sum(per_size(s) * max(0.0, *(tier.per_unit for tier in s.all_tiers)) for s in own)
    if paid > per_unit:
        return np.inf
    edges = [max(tier.start, tier.end or 0) / per_size(s) for s in own for tier in s.all_tiers]
    return max(edges, default=0.0)
