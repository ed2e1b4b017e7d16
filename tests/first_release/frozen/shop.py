# shop.py
import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def build(hours=3):
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.order = Disjunction(expr=[[m.a + hours <= m.b], [m.b + 2 <= m.a]])
    m.waiting = pyo.Objective(expr=m.a + m.b)
    return m
