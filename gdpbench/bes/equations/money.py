"""The annual cost (eq. 14) and its parts."""

from collections.abc import Sequence

import networkx as nx
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression
from pyomo.core.expr.numeric_expr import MonomialTermExpression

from gdpbench.bes.building import Building
from gdpbench.bes.description.series import Series
from gdpbench.bes.description.spec import Grid
from gdpbench.problem import Component


def feed_in_price(building: Building, name: str) -> Series:
    grid = building.spec.devices[name]
    assert isinstance(grid, Grid) and grid.feed_in is not None, "the superstructure checks this"
    return building.profiles.hourly(grid.feed_in)


def over_year(building: Building, daily: Sequence[Component], price: Series) -> Component:
    """Σ weight × price × variable, for one indexed variable per day."""
    factors = (building.profiles.weights[:, None] * price).ravel().tolist()
    variables = [variable for day in daily for variable in day.values()]
    return LinearExpression(list(map(MonomialTermExpression, zip(factors, variables, strict=True))))


def annual_cost(building: Building, model: Component, graph: nx.DiGraph) -> Component:
    """a × (investments − purchase subsidies) + energy bought − energy sold − tariff payments."""
    spec, annuity = building.spec, building.spec.finance.annuity
    parts = [annuity * design.investment for design in model.design.values()]
    for name, subsidy in spec.subsidies.items():
        parts.append(-(1 if subsidy.is_tariff else annuity) * model.subsidy[name].payment)
    for name, device in spec.devices.items():
        if isinstance(device, Grid):
            days = [day.device[name] for day in model.day.values()]
            price = building.profiles.hourly(device.price)
            parts.append(over_year(building, [own.output for own in days], price))
            if graph.in_degree(name):
                sold = [own.input for own in days]
                parts.append(over_year(building, sold, -feed_in_price(building, name)))
    return pyo.quicksum(parts)
