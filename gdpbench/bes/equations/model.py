"""Assemble a building's GDP."""

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from gdpbench.bes.building import Building
from gdpbench.bes.description.series import HOURS
from gdpbench.bes.description.spec import Converter, Demand, Solar, Storage
from gdpbench.bes.description.superstructure import superstructure
from gdpbench.bes.equations.bounds import paper_bounds, tight_bounds
from gdpbench.bes.equations.commitment import add_commitment
from gdpbench.bes.equations.money import annual_cost, over_year
from gdpbench.bes.equations.operation import Day, add_day
from gdpbench.bes.equations.prices import add_purchase
from gdpbench.bes.equations.solution import BuildingReading
from gdpbench.bes.equations.storage import chain_storage
from gdpbench.bes.equations.subsidies import add_subsidies
from gdpbench.problem import Component, GeneratedProblem, Problem

SHORTFALL_PRICE = 100.0
"""€/kWh on unmet demand and spilled sunlight in a year check, far above any cost of energy."""


def build(building: Building, allow_shortfall: bool = False) -> Problem:
    """The GDP, with one period per day. Only a year check allows a shortfall."""
    with PauseGC():
        model = _model(building, allow_shortfall)
    return GeneratedProblem(
        model,
        periods=list(model.day.values()),
        gap=building.spec.gap,
        labels=labels(building),
        notes=building.notes,
        reading=BuildingReading(building, allow_shortfall),
    )


def labels(building: Building) -> dict[str, object]:
    return {"days": building.profiles.days, "synthetic": " and ".join(building.synthetic) or None}


def _model(building: Building, allow_shortfall: bool) -> Component:
    spec = building.spec
    graph = superstructure(spec)
    bounds = (paper_bounds if spec.bounds == "paper" else tight_bounds)(building, graph)
    model = pyo.ConcreteModel("building")
    model.hours = pyo.Set(initialize=range(HOURS))
    model.devices = pyo.Set(initialize=list(spec.devices))
    model.connections = pyo.Set(initialize=list(graph.edges), dimen=2)
    model.design = pyo.Block(list(spec.equipment))
    for name in spec.equipment:
        add_purchase(building, model.design[name], name, bounds)
    panels = {name: each for name, each in spec.devices.items() if isinstance(each, Solar)}
    if panels:
        area = sum(each.area_per_unit * model.design[name].size for name, each in panels.items())
        model.roof = pyo.Constraint(expr=area <= spec.roof_area)
    model.day = pyo.Block(range(building.profiles.days))
    for number in model.day:
        add_day(Day(building, model, number), graph, bounds, allow_shortfall)
    for name, device in spec.devices.items():
        if isinstance(device, Storage):
            chain_storage(building, model, name, device)
        elif isinstance(device, Converter):
            add_commitment(model, name, device)
    add_subsidies(building, model, graph)
    cost = annual_cost(building, model, graph)
    for name, device in spec.devices.items() if allow_shortfall else ():
        if isinstance(device, Demand | Solar):
            kind = "unmet" if isinstance(device, Demand) else "spilled"
            missed = [day.device[name].component(kind) for day in model.day.values()]
            cost += over_year(building, missed, building.profiles.hourly(SHORTFALL_PRICE))
    model.cost = pyo.Objective(expr=cost)
    return model
