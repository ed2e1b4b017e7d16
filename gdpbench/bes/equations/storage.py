"""How a storage's level runs from hour to hour and from day to day."""

import pyomo.environ as pyo

from gdpbench.bes.description.devices import Storage
from gdpbench.bes.description.series import HOURS
from gdpbench.bes.equations.future import Future
from gdpbench.bes.equations.operation import Day, hourly


def chain_storage(future: Future, name: str, device: Storage) -> None:
    """level[t+1] = level[t] × (1 − loss) + η_in × input[t] − output[t] / η_out (eq. 5).

    level[t] is the content before hour t. The chain runs through all days in their order, and the
    last hour closes onto the first (eq. 7). Over typical days, the weighted levels at the days'
    ends equal those at their starts (eq. 6). `published` takes the level before the last hour
    as the end, as the paper's program does, which leaves that hour out of the balance.
    """
    building, days = future.building, future.days(name)
    after = [own.level[0] for own in (*days[1:], days[0])]
    for number, own in enumerate(days):
        level = hourly(own.level)
        Day(future, number).equal(
            own,
            "level_balance",
            (1, [*level[1:], after[number]]),
            (device.loss - 1, level),
            (-device.charge_efficiency, hourly(own.input)),
            (1 / device.discharge_efficiency, hourly(own.output)),
        )
    whole = future.whole(name)
    if device.first_level is not None:
        first = device.first_level * device.kwh_per_unit * future.size(name)
        whole.first_level = pyo.Constraint(expr=days[0].level[0] == first)
    if not building.profiles.is_year:
        published = building.site(name).storage_closure == "published"
        ends = [own.level[HOURS - 1] for own in days] if published else after
        parts = zip(building.profiles.weights.tolist(), days, ends, strict=True)
        gained = sum(weight * (end - own.level[0]) for weight, own, end in parts)
        whole.closure = pyo.Constraint(expr=gained == 0)
