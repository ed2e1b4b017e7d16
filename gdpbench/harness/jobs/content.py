"""A digest of functions, models and data that is the same in every process.

A pickle will not do. It holds a notebook cell's file name and line numbers, orders sets by
their hashes, and only names what a module defines.
"""

import copyreg
import hashlib
import os
import sys
import weakref
from collections.abc import Iterator, Mapping, MappingView, Set
from contextlib import suppress
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase
from pyomo.core.expr.base import ExpressionBase
from pyomo.gdp import Disjunction

from gdpbench.harness.jobs.inputs import input_path
from gdpbench.harness.jobs.pickling import is_users
from gdpbench.problem import Component

_ATOMS = (type(None), bool, int, float, complex, str, bytes)
_LONGEST_PATH = 200
_OF_AN_OPERATION = ("_name", "_strict", "pw_linear_function")
"""What tells two nodes of one class apart, such as `exp` and `log`."""
_OF_EVERY_BLOCK = frozenset(vars(pyo.ConcreteModel()))


class Content:
    """A function counts by its code and all that it refers to, a library's by its name."""

    def __init__(self, value: Any) -> None:
        self._known: dict[int, tuple[str, Any]] = {}
        self._texts: set[str] = set()
        self.digest = hashlib.sha256(self._of(value).encode()).hexdigest()
        self.files = [input_path(each) for each in sorted(self._texts) if os.path.isfile(each)]  # noqa: PTH113
        """The files that its texts name."""
        self._known.clear()

    def _of(self, value: Any) -> str:
        if isinstance(value, str | Path) and "." in str(value)[1:_LONGEST_PATH]:
            self._texts.add(str(value))
        if type(value) in _ATOMS or isinstance(value, PurePath):
            return repr(value)
        if id(value) not in self._known:
            if isinstance(value, ExpressionBase) and not isinstance(value, ComponentBase):
                self._note_subexpressions(value)
            self._note(value)
        return self._known[id(value)][0]

    def _note(self, value: Any) -> None:
        self._known[id(value)] = "a cycle", value  # Kept alive, so that no id is used twice.
        text = ",".join([type(value).__name__, *map(self._of, self._parts(value))])
        self._known[id(value)] = hashlib.sha256(text.encode()).hexdigest(), value

    def _note_subexpressions(self, root: Component) -> None:
        """From the leaves up, since an expression may be deeper than Python's stack."""
        waiting = [(each, False) for each in root.args]
        while waiting:
            node, is_ready = waiting.pop()
            is_inner = isinstance(node, ExpressionBase) and not isinstance(node, ComponentBase)
            if is_ready:
                self._note(node)
            elif is_inner and id(node) not in self._known:
                waiting += [(node, True), *((each, False) for each in node.args)]

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, ComponentBase):
            yield from self._of_component(value)
        elif isinstance(value, ExpressionBase):
            yield from value.args
            yield from (getattr(value, each, None) for each in _OF_AN_OPERATION)
        elif isinstance(value, FunctionType | type | ModuleType | CodeType):
            yield from _definition(value)
        elif isinstance(value, Mapping):
            yield from (each for pair in value.items() for each in pair)
            yield getattr(value, "default_factory", None)
        elif isinstance(value, list | tuple | MappingView | ComponentSet):
            yield from value  # type: ignore[misc]
        elif isinstance(value, Set):
            yield from sorted(map(self._of, value))
        elif isinstance(value, np.ndarray) and type(value) is np.ndarray:
            yield from (str(value.dtype), value.shape)
            is_boxed = value.dtype.hasobject
            yield value.tolist() if is_boxed else hashlib.sha256(value.tobytes()).hexdigest()
        else:
            yield from _state(value)

    def _of_component(self, component: Component) -> Iterator[Any]:
        """A component counts by its name and by the whole model that it is on."""
        model = component.model()
        if model is not component and model is not None:
            yield from (component.name, model)
        elif isinstance(component, BlockData):
            yield from _contents(component)
        else:
            yield from _state(component)


def _contents(block: Component) -> Iterator[Any]:
    """The components, and the plain attributes, which a user's step may read."""
    plain = {k: v for k, v in vars(block).items() if not isinstance(v, ComponentBase)}
    yield {key: value for key, value in plain.items() if key not in _OF_EVERY_BLOCK}
    yield getattr(block, "_args", None)  # Of a Complementarity.
    for family in block.component_objects(descend_into=False):
        yield from (family.local_name, family.ctype.__name__, family.active)
        if not family.is_constructed():
            yield family.__getstate__()
        elif family.ctype is pyo.Suffix:
            yield list(family.items())
        elif family.ctype is pyo.Param:
            values = family.sparse_items()
            yield [
                (index, each(exception=False) if family.mutable else each) for index, each in values
            ]
            yield family.default()
        elif family.is_reference():
            yield list(family.items())
        else:
            for index, each in family.items() if family.is_indexed() else [(None, family)]:
                yield from (index, *_meaning(each))


def _meaning(data: Component) -> Iterator[Any]:
    if data.parent_component() is data and hasattr(data, "_data") and not data._data:
        return  # A scalar that was skipped.
    yield getattr(data, "active", None)
    if isinstance(data, BlockData):
        yield from _contents(data)
    elif data.ctype is pyo.Var:
        yield from (data.bounds, str(data.domain), data.domain if data.domain.model() else None)
        yield from (data.fixed, data.value)
    elif data.ctype is pyo.BooleanVar:
        yield from (data.fixed, data.value, data.get_associated_binary())
    elif data.ctype is Disjunction:
        yield from (data.xor, data.disjuncts)
    elif data.ctype is pyo.SOSConstraint:
        yield from (data.level, list(data.get_items()))
    elif hasattr(data, "isfinite"):
        yield (list(data) if data.isordered() else set(data)) if data.isfinite() else str(data)
    else:
        yield from (getattr(data, "expr", None), getattr(data, "sense", None))


def _definition(value: Any) -> Iterator[Any]:
    """Of code, a function, a class or a module, without its file and its line numbers."""
    if isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        yield from (value.co_argcount, value.co_kwonlyargcount, value.co_exceptiontable)
        return
    home = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
    if isinstance(value, FunctionType) and (is_users(home) or "<locals>" in value.__qualname__):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__, vars(value))
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # It is empty.
                yield cell.cell_contents
        names = _names_in(value.__code__) if is_users(home) else ()
        yield {name: value.__globals__[name] for name in names if name in value.__globals__}
    elif is_users(home):
        yield getattr(value, "__bases__", None)
        yield {name: member for name, member in vars(value).items() if _is_written(name, member)}
    else:
        yield from (getattr(home, "__name__", None), getattr(value, "__qualname__", None))


def _is_written(name: str, member: Any) -> bool:
    """Whether the user wrote this member of a class or a module, and Python did not add it."""
    # From Python 3.14, a function gives the annotations, and holds the class's line number.
    is_function = type(member) is FunctionType and not name.startswith("__annotate")
    return is_function or not name.startswith(("__", "_abc_"))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()


def _state(value: Any) -> Iterator[Any]:
    """What a pickle would hold, and the functions in the wrappers that it would only name."""
    if isinstance(value, MethodType):
        yield value.__func__
    if isinstance(value, weakref.ref):
        yield value()
    for wrapped in ("__wrapped__", "fget", "func"):
        with suppress(Exception):  # A user's class may refuse in any way.
            yield object.__getattribute__(value, wrapped)
    with suppress(Exception):
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        parts = [reduced] if isinstance(reduced, str) else reduced
        yield from (
            list(each) if at > 2 and isinstance(each, Iterator) else each
            for at, each in enumerate(parts)
        )
