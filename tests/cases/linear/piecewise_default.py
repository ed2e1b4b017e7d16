"""A Piecewise component in its default form (SOS2)."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

OPTIMUM = -1.0  # x = 6: 8 - 9; x = 1 gives 1.5
EXPECT = "optimal"


def build():
    m = pyo.ConcreteModel()
    m.x, m.cost = pyo.Var(bounds=(0, 6)), pyo.Var(bounds=(0, 20))
    m.curve = pyo.Piecewise(m.cost, m.x, pw_pts=[0, 2, 6], f_rule=[0, 6, 8], pw_constr_type="EQ")
    m.lot = Disjunction(expr=[[m.x == 1], [m.x >= 4]])
    m.obj = pyo.Objective(expr=m.cost - 1.5 * m.x)
    return m
