"""Strategies by name: built in, from an entry point, or from the user's file."""

import dataclasses
import re
from collections.abc import Callable
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, get_type_hints

from gdpbench.errors import InputError, unknown
from gdpbench.files.code import is_script, load_object, locate
from gdpbench.files.values import parse_value
from gdpbench.strategies.base import Strategy
from gdpbench.strategies.built_in import BUILT_IN
from gdpbench.strategies.plan import COMMON_OPTIONS, AnyStrategy, Plan
from gdpbench.task import Task

ENTRY_POINTS = "gdpbench.strategies"

_FIELDS = {"search": "search_name"}
_OPTIONS = re.compile(r":(?=\s*\w+\s*=)")
_NEXT_OPTION = re.compile(r",(?=\s*\w+\s*=)")


@dataclasses.dataclass(frozen=True)
class Recipe:
    """A strategy that is named and checked, but not yet made: the user's code runs in the run."""

    source: Any
    """A built-in name, a reference to code, or an object from Python."""
    options: dict[str, Any] = dataclasses.field(default_factory=dict)

    def make(self) -> Plan:
        source = self.source
        if isinstance(source, str):
            source = BUILT_IN[source] if source in BUILT_IN else load_object(source)
        is_class = isinstance(source, type) and issubclass(source, AnyStrategy)
        own = {k: v for k, v in self.options.items() if is_class and k in options_of(source)}
        common = {key: value for key, value in self.options.items() if key not in own}
        for key in common.keys() - COMMON_OPTIONS:
            names = [*(options_of(source) if is_class else ()), *COMMON_OPTIONS]
            raise InputError(unknown("option", key, names))
        if is_class:
            source = _with_options(source, own)
        elif not isinstance(source, AnyStrategy):
            if not callable(source):
                raise InputError(f"{self.source!r} is neither a Strategy nor a function")
            source = _Function(source)
        if "start" in common:
            common["start"] = find_strategy(common["start"], Path.cwd()).make()
        return Plan(source, **{_FIELDS.get(key, key): value for key, value in common.items()})

    @property
    def references(self) -> list[str]:
        """The user's code that this strategy runs."""
        named = [self.source, *(self.options.get(key) for key in ("policy", "start"))]
        return [str(each) for each in named if _is_reference(each)]


@dataclasses.dataclass(frozen=True)
class _Function(Strategy):
    """A function that turns a Pyomo GDP into a MILP, in place or as a copy."""

    transform: Callable[[Any], Any]

    def reformulate(self, task: Task) -> Any:
        return self.transform(task.model)


def _is_reference(value: Any) -> bool:
    return isinstance(value, str) and ":" in value and not _OPTIONS.search(value)


def strategy_names() -> dict[str, str]:
    """Each name, with the source that a `Recipe` takes for it."""
    plugged = {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}
    return {name: name for name in BUILT_IN} | {
        name: source for name, source in plugged.items() if name not in BUILT_IN
    }


def find_strategy(spec: Any, folder: Path, **more: Any) -> Recipe:
    """Read `name`, `name:key=value,key=value`, or the same with `file.py:name` as the name."""
    name, options = spec, more
    if isinstance(spec, str):
        name, *rest = _OPTIONS.split(spec.strip(), maxsplit=1)
        pairs = [pair.partition("=") for text in rest for pair in _NEXT_OPTION.split(text)]
        keys = [*(key.strip() for key, _, _ in pairs), *more]
        for key in (key for key in keys if keys.count(key) > 1):
            raise InputError(f"strategy {spec!r}: the option {key} stands twice")
        options = {key.strip(): value.strip() for key, _, value in pairs} | more
    for key in ("policy", "start"):
        if _is_reference(options.get(key)):
            options[key] = locate(options[key], folder)
    if not isinstance(name, str) or name in BUILT_IN:
        recipe = Recipe(name, options)
        recipe.make()
        return recipe
    if name.partition(":")[0] in BUILT_IN:
        raise InputError(f"strategy {spec!r}: options are written name:key=value,key=value")
    if ":" in name or is_script(name):
        return Recipe(locate(name, folder), options)
    if name not in strategy_names():
        raise InputError(unknown("strategy", name, strategy_names()))
    return Recipe(strategy_names()[name], options)


def options_of(kind: type) -> dict[str, Any]:
    """The options of a strategy class, with their defaults."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {field.name: field.default for field in fields}


def _with_options(kind: type[AnyStrategy], options: dict[str, Any]) -> AnyStrategy:
    from pydantic import TypeAdapter, ValidationError

    from gdpbench.files.settings import complaint

    values = {}
    for key, text in options.items():
        hint = get_type_hints(kind)[key]
        try:
            values[key] = TypeAdapter(hint).validate_python(
                parse_value(text) if hint is Any else text
            )
        except ValidationError as error:
            raise InputError(f"option {key}={text}: {complaint(error)}") from None
    return kind(**values)
