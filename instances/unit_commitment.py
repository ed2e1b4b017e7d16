"""Seeded unit commitment: switch thermal units on and off to meet a daily load at least cost.

In each hour a unit is on, with least ≤ power ≤ most and a no-load cost, or off, with no power.
A unit that starts pays for it and stays on for its minimum time. The units that are on hold a
reserve above the load. After Carrión and Arroyo (2006), IEEE Transactions on Power Systems 21(3),
with linear fuel costs and no ramps.
"""

import math
import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

RESERVE = 0.1


def build(units: int = 5, hours: int = 12, seed: int = 0) -> pyo.ConcreteModel:
    if min(units, hours) < 1:
        raise ValueError("units and hours must be at least 1")
    draw, fleet, times = random.Random(seed).random, range(units), range(hours)
    most = [50 + int(250 * draw()) for _ in fleet]
    least = [int(size * (0.3 + 0.3 * draw())) for size in most]
    fuel = [15 + int(20 * draw()) for _ in fleet]
    no_load = [int(size * (2 + 4 * draw())) for size in most]
    start_cost = [int(size * (3 + 9 * draw())) for size in most]
    stays_on = [1 + int(4 * draw()) for _ in fleet]
    shares = [0.6 - 0.2 * math.cos(math.pi * t / 12) + 0.08 * draw() for t in times]
    load = [int(share * sum(most)) for share in shares]

    m = pyo.ConcreteModel("unit commitment")
    m.power = pyo.Var(fleet, times, bounds=lambda _, u, t: (0, most[u]))
    m.start = pyo.Var(fleet, times, bounds=(0, 1))
    m.state = Disjunction(
        fleet, times, rule=lambda m, u, t: [[m.power[u, t] >= least[u]], [m.power[u, t] <= 0]]
    )
    on = {key: state.disjuncts[0].binary_indicator_var for key, state in m.state.items()}
    m.rows = pyo.ConstraintList()
    for t in times:
        m.rows.add(sum(m.power[u, t] for u in fleet) >= load[t])
        m.rows.add(sum(most[u] * on[u, t] for u in fleet) >= (1 + RESERVE) * load[t])
        for u in fleet:
            m.rows.add(m.start[u, t] >= on[u, t] - on.get((u, t - 1), 0))
            recent = range(max(t - stays_on[u] + 1, 0), t + 1)
            m.rows.add(sum(m.start[u, before] for before in recent) <= on[u, t])
    m.cost = pyo.Objective(
        expr=sum(
            fuel[u] * m.power[u, t] + no_load[u] * on[u, t] + start_cost[u] * m.start[u, t]
            for u, t in on
        )
    )
    return m
