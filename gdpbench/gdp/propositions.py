"""Logical constraints as plain trees over binary variables."""

from dataclasses import dataclass
from typing import Literal

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.expr import logical_expr

from gdpbench.errors import InputError, Unsupported
from gdpbench.problem import Component


@dataclass(frozen=True, slots=True)
class Count:
    """True when between `least` and `most` of its parts are. Every connective is such a count.

    A part that is a number stands for the Boolean at that place in the reader's list.
    """

    least: float
    most: float
    parts: tuple["Count | int", ...]


Proposition = Count | int


def negation(part: Proposition) -> Count:
    return Count(0, 0, (part,))


def holds(proposition: Proposition, truth: list[bool]) -> bool:
    if isinstance(proposition, int):
        return truth[proposition]
    count = sum(holds(part, truth) for part in proposition.parts)
    return proposition.least <= count <= proposition.most


class PropositionReader:
    """Reads logical constraints, and lists the binary variable of each Boolean that they use."""

    def __init__(self, model: Component) -> None:
        self.binaries: list[Component] = []
        self._places: dict[int, int] = {}
        self._model = model

    def read(self, constraint: Component) -> Proposition:
        return self._read(constraint.expr, constraint)

    def _read(self, node: Component, constraint: Component) -> Proposition:
        if isinstance(node, BlockData):
            raise InputError(
                f"Disjunct {node.name} is used in the logical constraint {constraint.name} "
                "instead of its indicator_var"
            )
        if not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable():
            return Count(0, 0, ()) if pyo.value(node) else Count(1, 1, ())
        if hasattr(node, "get_associated_binary"):
            return self._place(node)
        if not isinstance(node, logical_expr.BooleanExpression):
            raise Unsupported(
                f"logical constraint {constraint.name} holds {node}, which is not Boolean"
            )
        if type(node) in _COUNTS:
            limit, *arguments = node.args
            if not pyo.is_fixed(limit):
                raise Unsupported(f"logical constraint {constraint.name} counts to a variable")
            parts = tuple(self._read(argument, constraint) for argument in arguments)
            side, number = _COUNTS[type(node)], float(pyo.value(limit))
            least, most = 0 if side == "most" else number, len(parts) if side == "least" else number
            return Count(least, most, parts)
        parts = tuple(self._read(argument, constraint) for argument in node.args)
        match node:
            case logical_expr.NotExpression():
                return negation(parts[0])
            case logical_expr.AndExpression():
                return Count(len(parts), len(parts), parts)
            case logical_expr.OrExpression():
                return Count(1, len(parts), parts)
            case logical_expr.XorExpression():
                return Count(1, 1, parts)
            case logical_expr.ImplicationExpression():
                return Count(1, 2, (negation(parts[0]), parts[1]))
            case logical_expr.EquivalenceExpression():
                return Count(1, 1, (negation(parts[0]), parts[1]))
        raise Unsupported(f"logical constraint {constraint.name} uses {node.getname()}")

    def _place(self, boolean: Component) -> int:
        if id(boolean) not in self._places:
            binary = boolean.get_associated_binary()
            if binary is None:
                binary = self._add_binary(boolean)
            if boolean.fixed and not binary.fixed:
                if boolean.value is None:
                    raise InputError(f"Boolean {boolean.name} is fixed but has no value")
                binary.fix(int(boolean.value))
            self._places[id(boolean)] = len(self.binaries)
            self.binaries.append(binary)
        return self._places[id(boolean)]

    def _add_binary(self, boolean: Component) -> Component:
        """Declare the binary beside its Boolean, so that it shares its period and its name."""
        family = boolean.parent_component()
        block, name = family.parent_block() or self._model, f"{family.local_name}_binary"
        while (binaries := block.component(name)) is not None and binaries.doc != _ADDED:
            name += "_"
        if binaries is None:
            index = (pyo.Any,) if family.is_indexed() else ()
            binaries = pyo.Var(*index, domain=pyo.Binary, dense=not index, doc=_ADDED)
            block.add_component(name, binaries)
        binary = binaries[boolean.index()]
        boolean.associate_binary_var(binary)
        return binary


_ADDED = "stands for a Boolean variable"
_COUNTS: dict[type, Literal["least", "most", "both"]] = {
    logical_expr.AtLeastExpression: "least",
    logical_expr.AtMostExpression: "most",
    logical_expr.ExactlyExpression: "both",
}
