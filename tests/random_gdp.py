"""Small random GDPs as plain data: built in Pyomo on one side, and enumerated on the other."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pyomo.environ as pyo
from hypothesis import strategies as st
from pyomo.gdp import Disjunct, Disjunction
from scipy.optimize import linprog

SMALL = st.integers(-4, 4)
CONNECTIVES = {
    "and": (pyo.land, lambda a, b: a and b),
    "or": (pyo.lor, lambda a, b: a or b),
    "xor": (pyo.xor, lambda a, b: a != b),
    "implies": (pyo.implies, lambda a, b: b or not a),
    "equivalent": (pyo.equivalent, lambda a, b: a == b),
    "nand": (lambda a, b: ~pyo.land(a, b), lambda a, b: not (a and b)),
    "atmost": (lambda a, b: pyo.atmost(1, a, b), lambda a, b: a + b <= 1),
    "atleast": (lambda a, b: pyo.atleast(1, a, ~b), lambda a, b: a + (not b) >= 1),
    "exactly": (lambda a, b: pyo.exactly(1, a, b), lambda a, b: a + b == 1),
}


@dataclass
class RandomGdp:
    bounds: list  # the first variable may be an integer
    has_integer: bool
    cost: list
    maximise: bool
    offset: int
    rows: list  # (term or None, coefficients, relation, right-hand side)
    disjunctions: list  # (parent term or None, terms, xor)
    bonus: list  # in the objective, for each term
    fixed: dict  # term: True, False or "deactivated"
    logic: list  # (term or None, formula); a leaf is a term, or the last: a free Boolean
    in_periods: bool


@st.composite
def random_gdps(draw, catalogues=False):
    count = draw(st.integers(2, 3))
    bounds = [
        (low := draw(st.integers(-3, 1)), low + draw(st.integers(1, 7))) for _ in range(count)
    ]
    vector = st.lists(SMALL, min_size=count, max_size=count)
    inside = st.tuples(*(st.integers(*each) for each in bounds))

    def row(term, factors=None):
        factors = factors or draw(vector.filter(any))
        relation = draw(st.sampled_from(["<=", "<=", ">=", ">=", "==", "range"]))
        return (
            term,
            factors,
            relation,
            int(np.dot(factors, draw(inside))) + draw(st.sampled_from([0, 0, 1, -2])),
        )

    rows, disjunctions, terms = [row(None) for _ in range(draw(st.integers(0, 1)))], [], 0
    for _ in range(draw(st.integers(1, 3))):
        parent = draw(st.none() | st.integers(0, terms - 1)) if terms else None
        own = list(range(terms, terms := terms + draw(st.sampled_from([2, 2, 2, 3, 1]))))
        disjunctions.append((parent, own, draw(st.sampled_from([True, True, True, False]))))
        shared = draw(vector.filter(any)) if catalogues or draw(st.booleans()) else None
        rows += [row(term, shared) for term in own for _ in range(draw(st.integers(0, 2)))]
    term = st.integers(0, terms - 1)
    formula = st.recursive(
        st.integers(0, terms),
        lambda inner: st.tuples(st.sampled_from(sorted(CONNECTIVES)), inner, inner),
        max_leaves=4,
    )
    return RandomGdp(
        bounds=bounds,
        has_integer=draw(st.booleans()),
        cost=draw(vector),
        maximise=draw(st.booleans()),
        offset=draw(st.sampled_from([0, 100, -7])),
        rows=rows,
        disjunctions=disjunctions,
        bonus=draw(st.lists(SMALL, min_size=terms, max_size=terms)),
        fixed=draw(
            st.just({})
            | st.dictionaries(term, st.sampled_from([True, False, "deactivated"]), max_size=1)
        ),
        logic=draw(st.lists(st.tuples(st.none() | st.none() | term, formula), max_size=2)),
        in_periods=draw(st.booleans()),
    )


def build(gdp):
    """The model and its periods. In periods, the last variable and disjunction are hourly."""
    m = pyo.ConcreteModel()
    m.hour = pyo.Block()
    last = m.hour if gdp.in_periods else m
    x = []
    for place, bounds in enumerate(gdp.bounds):
        x.append(
            pyo.Var(
                bounds=bounds, domain=pyo.Integers if gdp.has_integer and not place else pyo.Reals
            )
        )
        (last if place == len(gdp.bounds) - 1 else m).add_component(f"x{place}", x[-1])
    m.free = pyo.BooleanVar()
    blocks = {None: m}
    for place, (parent, terms, xor) in enumerate(gdp.disjunctions):
        home = last if parent is None and place == len(gdp.disjunctions) - 1 else blocks[parent]
        for term in terms:
            blocks[term] = Disjunct()
            home.add_component(f"term{term}", blocks[term])
        home.add_component(f"choice{place}", Disjunction(expr=[blocks[t] for t in terms], xor=xor))
    for place, (term, factors, relation, side) in enumerate(gdp.rows):
        body = sum(factor * each for factor, each in zip(factors, x, strict=True) if factor)
        forms = {
            "<=": body <= side,
            ">=": side - body <= 0 if place % 2 else body >= side,
            "==": body - side == 0 if place % 2 else body == side,
            "range": (side - 1, body, side + 1),
        }
        blocks[term].add_component(f"row{place}", pyo.Constraint(expr=forms[relation]))
    terms = [blocks[term] for term in range(len(gdp.bonus))]
    booleans = [*(term.indicator_var for term in terms), m.free]
    for place, (term, formula) in enumerate(gdp.logic):
        rule = pyo.LogicalConstraint(expr=_evaluate(formula, booleans, side=0))
        blocks[term].add_component(f"rule{place}", rule)
    for term, state in gdp.fixed.items():
        if state == "deactivated":
            terms[term].deactivate()
        else:
            terms[term].indicator_var.fix(state)
    value = sum(c * v for c, v in zip(gdp.cost, x, strict=True)) + gdp.offset
    value += sum(b * term.binary_indicator_var for b, term in zip(gdp.bonus, terms, strict=True))
    m.objective = pyo.Objective(expr=value, sense=pyo.maximize if gdp.maximise else pyo.minimize)
    return m, [m.hour] * gdp.in_periods


def _evaluate(formula, leaves, side):
    if isinstance(formula, int):
        return leaves[formula]
    name, first, second = formula
    return CONNECTIVES[name][side](_evaluate(first, leaves, side), _evaluate(second, leaves, side))


def has_contradicting_rows(gdp):
    """Whether two rows of a term ask the same left side for values that exclude each other."""
    reach = {"<=": (-np.inf, 0), ">=": (0, np.inf), "==": (0, 0), "range": (-1, 1)}
    return any(
        one[:2] == other[:2] and one[3] + reach[one[2]][0] > other[3] + reach[other[2]][1]
        for one, other in product(gdp.rows, repeat=2)
    )


_OPTIMA = {}


def enumerate_optimum(gdp):
    """None if nothing is feasible. Remembered, since every strategy gets the same draws."""
    if repr(gdp) not in _OPTIMA:
        _OPTIMA[repr(gdp)] = _enumerate(gdp)
    return _OPTIMA[repr(gdp)]


def _enumerate(gdp):
    """Try every truth assignment and every integer."""
    sign, values, solved = -1 if gdp.maximise else 1, [], {}
    for truth in product([False, True], repeat=len(gdp.bonus) + 1):
        if any(truth[term] != (state is True) for term, state in gdp.fixed.items()):
            continue
        active = {None}
        for parent, terms, xor in gdp.disjunctions:
            chosen = [term for term in terms if truth[term]]
            if parent in active and (not chosen or (xor and len(chosen) > 1)):
                break
            active.update(chosen if parent in active else ())
        else:
            if all(_evaluate(f, truth, side=1) for term, f in gdp.logic if term in active):
                key = frozenset(active)
                if key not in solved:
                    solved[key] = _least(gdp, active, sign)
                bonus = sum(b for b, on in zip(gdp.bonus, truth, strict=False) if on)
                values += [value + sign * (bonus + gdp.offset) for value in solved[key]]
    return sign * min(values) if values else None


def _least(gdp, active, sign):
    a, b = [[0] * len(gdp.bounds)], [0]
    for term, factors, relation, side in gdp.rows:
        slack = relation == "range"
        if term in active and relation != ">=":
            a, b = [*a, factors], [*b, side + slack]
        if term in active and relation != "<=":
            a, b = [*a, [-f for f in factors]], [*b, slack - side]
    low, high = gdp.bounds[0]
    firsts = [(v, v) for v in range(low, high + 1)] if gdp.has_integer else [(low, high)]
    cost = sign * np.array(gdp.cost)
    results = [linprog(cost, a, b, bounds=[first, *gdp.bounds[1:]]) for first in firsts]
    return [result.fun for result in results if result.status == 0]
