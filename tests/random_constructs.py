"""Small models that mix the constructs that people write, as scripts that a failure can print.

Some optimum always lies on the grid that `enumeration.py` walks: a continuous variable is only
ever held, or pushed by the objective, to a whole number.
"""

import random

NO_M = "# no M"
"""Marks a line that limits a variable which nothing else limits."""
_HEAD = """\
from math import inf
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.environ import *
from pyomo.gdp import Disjunct, Disjunction
m = ConcreteModel()
m.p = Param(initialize=-5, mutable=True)
m.far = Param(initialize=inf, mutable=True)"""


def script(seed):
    return "\n".join([_HEAD, *_Writer(seed).lines, ""])


def build(text):
    scope = {}
    exec(text, scope)
    return scope["m"]


class _Writer:
    def __init__(self, seed):
        self.random, self.lines = random.Random(seed), []
        self.pick, self.whole = self.random.choice, self.random.randint
        self.lines.append(f"m.p = {self.whole(1, 2)}")
        self.booleans, self.rows = [], []
        self.discrete = [self.variable(may_be_fractional=k == 2) for k in range(3)]
        self.numbers = list(self.discrete)
        self.open = self.add("m", f"Var(domain={self.pick(_FROM_ZERO)})") if self.odds(3) else None
        if self.odds(5):
            self.dynamics()
        terms = [term for _ in range(self.whole(1, 2)) for term in self.disjunction("m")]
        if self.odds(3):
            terms += self.disjunction(self.pick(terms), most=2)
        for _ in range(self.whole(0, 2)):
            self.boolean()
        for home in [*terms, *["m"] * self.whole(0, 2), *self.random.sample(terms, 2)]:
            self.construct(self.add(home, "Block()") if self.odds(6) else home, home != "m")
        for _ in range(self.whole(0, 2) if self.rows else 0):
            row = self.pick(self.rows)
            block = row.rpartition(".")[0]
            target = block if block not in ("m", *terms) and self.odds(2) else row
            self.add(
                self.pick(["m", "m", *terms]) if target == row else "m", f"Reference({target})"
            )
        if self.odds(8):
            self.lines.append(f"{self.pick(terms)}.deactivate()")
        if not self.odds(8):
            cost = f"{self.sum(3)} + {self.sum(2)} + {self.open or 7}"
            self.add("m", self.pick([f"Objective(expr={cost})", _MAXIMISE.format(cost)]))

    def odds(self, one_in):
        return self.whole(1, one_in) == 1

    def some(self, pool, most):
        return self.random.sample(pool, self.whole(2, min(most, len(pool))))

    def add(self, home, component, remark=""):
        name = f"{home}.{component.partition('(')[0].lower()}{len(self.lines)}"
        self.lines.append(f"{name} = {component}  {remark}".rstrip())
        return name

    def row(self, home, relation, remark=""):
        self.rows.append(self.add(home, f"Constraint(expr={relation})", remark))

    def variable(self, may_be_fractional):
        low = self.whole(-2, 1)
        values = sorted(self.random.sample([-2, 0, 1, 3, 4, *[0.5, 2.5] * may_be_fractional], 3))
        kind = self.pick(["bounds", "bounds", "list", "list", "steps", "mutable", "one-sided"])
        declared = {
            "bounds": f"Integers, bounds=({low}, {low + 3})",
            "list": self.pick([f"{values}", f"{values}, bounds=({values[1]}, None)"]),
            "steps": f"RangeSet({low}, {low + 4}, 2)",
            "mutable": "Integers, bounds=(-m.p, m.p)",
            "one-sided": f"Integers, bounds=({low}, {self.pick(['None', 'inf', 'm.far'])})",
        }
        name = self.add("m", f"Var(domain={declared[kind]})")
        if kind == "one-sided":
            self.row("m", f"{name} <= {low + 3}")
        elif kind == "bounds" and self.odds(5):
            self.lines.append(f"{name}.fix({low + 1})")
        return f"{self.add('m', f'Reference({name})')}[None]" if self.odds(8) else name

    def dynamics(self):
        time = self.add("m", "ContinuousSet(bounds=(0, 2))")
        level = self.add("m", f"Var({time}, domain=Integers, bounds=(0, 2))")
        rate = self.add("m", f"DerivativeVar({level}, wrt={time})")
        area = self.add("m", f"Integral({time}, wrt={time}, rule=lambda m, t: {level}[t])")
        self.lines.append('TransformationFactory("dae.finite_difference").apply_to(m, nfe=2)')
        self.lines.append(f"{level}[0].fix(1)")
        self.numbers += [f"{rate}[1]", f"{rate}[2]", area]

    def disjunction(self, home, most=3):
        terms = [self.add(home, "Disjunct()") for _ in range(self.whole(2, most))]
        self.add(home, f"Disjunction(expr=[{', '.join(terms)}], xor={not self.odds(5)})")
        self.booleans += [f"{term}.indicator_var" for term in terms]
        self.numbers.append(f"{self.pick(terms)}.binary_indicator_var")
        return terms

    def boolean(self):
        name, kind = self.add("m", "BooleanVar()"), self.whole(1, 5)
        if kind == 1:
            self.numbers.append(self.add("m", "Var(domain=Binary)"))
        if kind <= 3:
            indicator = self.pick([each for each in self.booleans if "indicator" in each])
            tied = [self.numbers[-1], indicator, indicator.replace(".ind", ".binary_ind")][kind - 1]
            self.lines.append(f"{name}.associate_binary_var({tied})")
        elif self.odds(3):
            self.lines.append(f"{name}.fix({self.odds(2)})")
        self.booleans.append(name)

    def sum(self, most, depth=0):
        parts = self.random.sample(self.numbers, self.whole(1, most))
        factors = [self.pick([1, 1, -1, -1, 2, -2, "m.p"]) for _ in parts]
        parts = [self.wrapped(part, depth) if self.odds(3) else part for part in parts]
        return " + ".join(f"{factor} * {part}" for factor, part in zip(factors, parts, strict=True))

    def wrapped(self, part, depth):
        other = self.sum(1, depth + 1) if depth < 2 else 1
        match self.whole(1, 6):
            case 1:
                return f"abs({part} - {self.whole(0, 2)})"
            case 2:
                return f"abs({part} + {other})"
            case 3:
                return f"Expr_if(m.p >= 2, {part}, {other})"
            case 4:
                return self.add("m", f"Expression(expr={part} + {other} - 1)")
        return f"count_if({self.parts(1)})"

    def parts(self, depth):
        chosen = self.some(self.booleans, 3)
        return ", ".join(self.logic(depth + 1) if self.odds(5) else each for each in chosen)

    def logic(self, depth=0):
        def one():
            return self.logic(depth + 1) if self.odds(3) else self.pick(self.booleans)

        match self.whole(1, 7) if depth < 3 else 0:
            case 1 | 2:
                connective = self.pick(["implies", "lor", "land", "xor", "equivalent"])
                return f"{connective}({one()}, {one()})"
            case 3:
                return f"all_different({', '.join(self.some(self.discrete, 3))})"
            case 4 | 5:
                limit = self.pick([1, "m.p", *self.discrete[:2], f"{self.discrete[0]} + 1"])
                return (
                    f"{self.pick(['atleast', 'atmost', 'exactly'])}({limit}, {self.parts(depth)})"
                )
            case 6:
                return f"lnot({one()})"
            case 7:
                return f"atmost(count_if({self.parts(2)}), {self.parts(depth)})"
        return self.pick(self.booleans)

    def construct(self, home, is_in_term):
        kind = self.whole(1, 12)
        if kind <= 2:
            self.add(home, f"LogicalConstraint(expr={self.logic()})")
        elif kind == 3:
            self.ordered_set(home)
        elif kind == 4:
            self.piecewise(home)
        elif kind == 5 and is_in_term:
            self.own_variable(home)
        elif kind in (6, 7) and self.open:
            self.row(home, f"{self.open} >= {self.pick(self.discrete[:2])} + {self.whole(0, 2)}")
            if self.odds(2):
                self.row(home, f"{self.open} <= {self.whole(0, 3)}", NO_M)
        else:
            body, low, high = self.sum(2), self.whole(-2, 1), self.whole(1, 3)
            forms = [f"{body} <= {high}", f"{body} >= {low}", f"{body} == {low + 1}"]
            limits = (
                self.pick([low, "-m.p", "-inf", None]),
                self.pick([high, "m.p", "inf", "m.far"]),
            )
            self.row(home, self.pick([*forms, f"({limits[0]}, {body}, {limits[1]})"]))
            if self.odds(12):
                self.lines.append(f"{self.rows[-1]}.deactivate()")

    def ordered_set(self, home):
        members = self.some([*self.discrete, *[self.open] * bool(self.open)], 4)
        weights = self.random.sample(range(1, 9), len(members))
        rule = f"lambda _: ([{', '.join(members)}], {weights})"
        level = self.whole(1, min(2, len(members) - 1))
        self.add(home, f"SOSConstraint(rule={rule}, sos={level})", NO_M * (self.open in members))

    def piecewise(self, home):
        y, x = self.random.sample(self.discrete, 2)
        points = [-2, *sorted(self.random.sample(range(-1, 4), 2)), 7]
        self.add(
            home,
            f"Piecewise({y}, {x}, pw_pts={points}, f_rule={self.random.sample(range(-2, 4), 4)}, "
            f"pw_constr_type={self.pick(['EQ', 'LB', 'LB', 'UB', 'UB'])!r}, "
            f"pw_repn={self.pick(['SOS2', 'SOS2', 'SOS2', 'INC', 'CC', 'DCC', 'MC'])!r}, "
            "unbounded_domain_var=True, warn_domain_coverage=False, warning_tol=-1.0)",
        )

    def own_variable(self, home):
        low, domain = self.whole(-2, 2), self.pick(["Reals", "Integers"])
        bounds = self.pick([(low, low + 2), (low, None), (None, None)])
        own = self.add(home, f"Var(domain={domain}, bounds={bounds})")
        if None in bounds:
            self.row(home, f"({low}, {own}, {low + 2})")
        self.row(home, f"{self.pick(self.discrete[:2])} {self.pick(['<=', '>=', '=='])} {own} - 1")
        if ".block" not in home and self.odds(2):
            declaration = f"{home}.LocalVars = Suffix(direction=Suffix.LOCAL)"
            self.lines += [declaration] * (declaration not in self.lines)
            self.lines.append(f"{home}.LocalVars[{home}] = [{own}]")


_FROM_ZERO = ["NonNegativeReals", "NonNegativeIntegers"]
_MAXIMISE = "Objective(expr=-({}), sense=maximize)"
