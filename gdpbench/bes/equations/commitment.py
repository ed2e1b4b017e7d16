"""Limits on how a converter runs: minimum part load, ramps, and minimum up and down times.

Ramps and run times follow the days in their order, as storage does, but do not wrap around.
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from gdpbench.bes.description.series import HOURS
from gdpbench.bes.description.spec import Converter
from gdpbench.problem import Component


def add_commitment(model: Component, name: str, device: Converter) -> None:
    days, size = [block.device[name] for block in model.day.values()], model.design[name].size
    if device.min_load:
        for own in days:
            _part_load(own, model.hours, device.min_load * size)
    if device.ramp is not None:
        _ramps(days, device.ramp * size)
    for state, hours in (("on", device.min_up), ("off", device.min_down)):
        if hours > 1:
            _minimum_time(days, state, hours)


def _part_load(own: Component, hours: Component, least: Component) -> None:
    """[on: output ≥ α × size] ⊻ [off: output = 0] (eq. 11)."""
    own.on, own.off = Disjunct(hours), Disjunct(hours)
    for hour, output in own.output.items():
        own.on[hour].min_load = pyo.Constraint(expr=output >= least)
        own.off[hour].idle = pyo.Constraint(expr=output == 0)
    own.part_load = Disjunction(hours, rule=lambda own, hour: [own.on[hour], own.off[hour]])


def _ramps(days: list[Component], step: Component) -> None:
    """|output[t] − output[t−1]| ≤ ramp × size."""
    outputs = [output for own in days for output in own.output.values()]
    for own in days:
        own.ramps = pyo.ConstraintList()
    for t in range(1, len(outputs)):
        days[t // HOURS].ramps.add(outputs[t] - outputs[t - 1] <= step)
        days[t // HOURS].ramps.add(outputs[t - 1] - outputs[t] <= step)


def _minimum_time(days: list[Component], state: str, hours: int) -> None:
    """state[t] ∧ ¬state[t−1] ⇒ state[t+k], for 0 < k < hours."""
    held = [term.indicator_var for own in days for term in own.component(state).values()]
    for number, own in enumerate(days):
        rules = pyo.LogicalConstraintList()
        own.add_component(f"stays_{state}", rules)
        for t in range(max(number * HOURS, 1), (number + 1) * HOURS):
            for later in held[t + 1 : t + hours]:
                rules.add(pyo.land(held[t], ~held[t - 1]).implies(later))
