"""A device's size and what it costs: a linear price, a base price or a catalogue."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from gdpbench.bes.building import Building
from gdpbench.bes.equations.bounds import MIN_PURCHASE, Bounds, price_line
from gdpbench.problem import Component


def add_purchase(building: Building, design: Component, name: str, bounds: Bounds) -> None:
    """investment = price × size (eq. 3), or a disjunction of buying and not (eqs. 12 and 13)."""
    device = building.spec.equipment[name]
    design.size = size = pyo.Var(bounds=(device.min_size, bounds.size[name]))
    design.investment = investment = pyo.Var(bounds=(0, bounds.investment[name]))
    per_unit, fixed = price_line(building, device)
    if name in building.catalogue:
        design.item = Disjunct(range(len(building.catalogue[name])))
        offers = list(design.item.values())
        for item, (rating, price) in zip(offers, building.catalogue[name], strict=True):
            installed = device.price_factor * price + building.spec.finance.installation
            item.cost = pyo.Constraint(expr=investment == installed)
            item.rating = pyo.Constraint(expr=size == rating)
    elif building.spec.price_model == "base" and device.base_price:
        design.buy = Disjunct()
        design.buy.cost = pyo.Constraint(expr=investment == per_unit * size + fixed)
        design.buy.rating = pyo.Constraint(expr=size >= MIN_PURCHASE)
        offers = [design.buy]
    else:
        design.cost = pyo.Constraint(expr=investment == per_unit * size)
        return
    design.skip = Disjunct()
    design.skip.cost = pyo.Constraint(expr=investment == 0)
    design.skip.rating = pyo.Constraint(expr=size == 0)
    design.purchase = Disjunction(expr=[*offers, design.skip])
