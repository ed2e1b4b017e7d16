"""Strategies by name: built in, from an entry point, or from the user's file."""

import dataclasses
import re
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, get_type_hints

from gdpbench.errors import InputError, unknown
from gdpbench.files.code import is_script, load_object, locate
from gdpbench.files.values import parse_value
from gdpbench.strategies.base import GdpAlgorithm, Strategy, Task

AnyStrategy = Strategy | GdpAlgorithm
ENTRY_POINTS = "gdpbench.strategies"

_BUILT_IN = {
    "auto": "strategies.auto:Auto",
    "bigm": "strategies.uniform:BigM",
    "hull": "strategies.uniform:Hull",
    "hybrid": "reformulations.hybrid:Hybrid",
    "mbigm": "strategies.uniform:MultipleBigM",
    "reaggregated": "strategies.uniform:Reaggregated",
    "cuttingplane": "reformulations.cuttingplane:CuttingPlane",
    "psplit": "reformulations.psplit:PSplit",
    "indicator": "reformulations.indicator:Indicator",
    "lbb": "searches.gdpopt:Lbb",
    "loa": "searches.gdpopt:Loa",
    "ric": "searches.gdpopt:Ric",
    "benders": "strategies.decomposed:Benders",
    "relax-and-fix": "strategies.decomposed:RelaxAndFix",
}
_OPTIONS = re.compile(r":(?=\s*\w+\s*=)")
_NEXT_OPTION = re.compile(r",(?=\s*\w+\s*=)")


@dataclasses.dataclass(frozen=True)
class Recipe:
    """A strategy that is named and checked, but not yet made: the user's code runs in the run."""

    source: Any
    """A built-in name, a reference to code, or an object from Python."""
    options: dict[str, str] = dataclasses.field(default_factory=dict)

    def make(self) -> AnyStrategy:
        source = self.source
        if isinstance(source, str):
            source = built_in(source) if source in _BUILT_IN else load_object(source)
        if isinstance(source, type) and issubclass(source, AnyStrategy):
            return _with_options(source, self.options)
        if self.options:
            raise InputError(f"{self.source}: only a Strategy class takes options")
        if isinstance(source, AnyStrategy):
            return source
        if not callable(source):
            raise InputError(f"{self.source!r} is neither a Strategy nor a function")
        return _Function(source)

    @property
    def references(self) -> list[str]:
        """The user's code that this strategy runs."""
        named = [self.source, self.options.get("policy")]
        return [each for each in named if isinstance(each, str) and ":" in each]


@dataclasses.dataclass(frozen=True)
class _Function(Strategy):
    """A function that turns a Pyomo GDP into a MILP, in place or as a copy."""

    transform: Callable[[Any], Any]

    def reformulate(self, task: Task) -> Any:
        return self.transform(task.model)


def built_in(name: str) -> type[AnyStrategy]:
    module, _, attribute = _BUILT_IN[name].partition(":")
    found: type[AnyStrategy] = getattr(import_module(f"gdpbench.{module}"), attribute)
    return found


def strategy_names() -> dict[str, str]:
    """Each name, with the source that a `Recipe` takes for it."""
    plugged = {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}
    return {name: name for name in _BUILT_IN} | {
        name: source for name, source in plugged.items() if name not in _BUILT_IN
    }


def find_strategy(spec: Any, folder: Path) -> Recipe:
    """Read `name`, `name:key=value,key=value`, or the same with `file.py:name` as the name."""
    if not isinstance(spec, str):
        recipe = Recipe(spec)
        recipe.make()
        return recipe
    name, *rest = _OPTIONS.split(spec.strip(), maxsplit=1)
    pairs = [pair.partition("=") for text in rest for pair in _NEXT_OPTION.split(text)]
    options = {key.strip(): value.strip() for key, _, value in pairs}
    if ":" in (policy := options.get("policy", "")) or is_script(policy):
        options["policy"] = locate(policy, folder)
    if name in _BUILT_IN:
        recipe = Recipe(name, options)
        recipe.make()
        return recipe
    if name.partition(":")[0] in _BUILT_IN:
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


def _with_options(kind: type[AnyStrategy], options: dict[str, str]) -> AnyStrategy:
    from pydantic import TypeAdapter, ValidationError

    values = {}
    for key, text in options.items():
        if key not in options_of(kind):
            raise InputError(unknown("option", key, options_of(kind)))
        hint = get_type_hints(kind)[key]
        try:
            values[key] = TypeAdapter(hint).validate_python(
                parse_value(text) if hint is Any else text
            )
        except ValidationError as error:
            raise InputError(f"option {key}={text}: {error.errors()[0]['msg']}") from None
    return kind(**values)
