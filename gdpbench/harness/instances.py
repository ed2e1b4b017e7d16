"""An instance that is named and checked, and can be built in another process."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from gdpbench.errors import InputError, Unsupported, unknown
from gdpbench.files.code import load_object, locate
from gdpbench.files.text import shipped
from gdpbench.problem import Component, Problem

if TYPE_CHECKING:
    from gdpbench.bes.building import Building


class Instance(Protocol):
    def build(self) -> Problem: ...


@dataclass(frozen=True)
class BuildingInstance:
    """Its files are read already, so it travels whole."""

    building: "Building"
    allow_shortfall: bool = False

    def build(self) -> Problem:
        from gdpbench.bes.model import build

        return build(self.building, self.allow_shortfall)


@dataclass(frozen=True)
class FunctionInstance:
    reference: str
    arguments: dict[str, Any] = field(default_factory=dict)

    def build(self) -> Problem:
        function = load_object(self.reference)
        name = self.reference.rpartition(":")[2]
        if not callable(function):
            raise InputError(f"{self.reference} is not a function")
        signature = inspect.signature(function)
        if all(each.kind != each.VAR_KEYWORD for each in signature.parameters.values()):
            for key in self.arguments.keys() - signature.parameters:
                raise InputError(f"{name}: {unknown('argument', key, signature.parameters)}")
        try:
            signature.bind(**self.arguments)
        except TypeError as error:
            raise InputError(f"{name}: {error}") from None
        try:
            return as_problem(function(**self.arguments))
        except (InputError, Unsupported, MemoryError):
            raise
        except Exception as error:
            cause = f"{name} raised {type(error).__name__}: {error}"
            if "Non-Boolean-valued argument" in cause:
                cause += (
                    "; is a Disjunct used in a logical constraint instead of its indicator_var?"
                )
            raise InputError(cause) from error


def as_problem(given: Problem | Component) -> Problem:
    from pyomo.core.base.block import BlockData

    problem = given if isinstance(given, Problem) else Problem(given)
    if not isinstance(problem.model, BlockData) or not problem.model.is_constructed():
        kind = type(problem.model).__name__
        raise InputError(f"expected a concrete Pyomo model or a Problem, not {kind}")
    if any(not isinstance(block, BlockData) for block in problem.periods):
        raise InputError("a Problem's periods must be blocks of its model")
    return problem


def copy_of(problem: Problem) -> Problem:
    """A copy for a strategy to change."""
    memo: dict[Any, Any] = {}
    model = problem.model.clone(memo)
    return replace(problem, model=model, periods=[memo[id(block)] for block in problem.periods])


def families() -> dict[str, Path]:
    """The shipped GDPs that are no buildings."""
    return {p.stem.replace("_", "-"): p for p in sorted(shipped("instances").glob("[a-z]*.py"))}


def is_building(name: str) -> bool:
    return name.lower().endswith(".toml") or not (
        name in families() or ":" in name or name.endswith(".py")
    )


def data_files(folder: Path) -> dict[str, str]:
    """The settings that put a building on the data in this folder."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    names = {"profiles": "year.csv", "catalogue": "catalogue.csv"}
    return {key: str(folder.resolve() / name) for key, name in names.items()}


def find_instance(name: str, folder: Path, settings: Mapping[str, Any]) -> Instance:
    """Read and check a building, or locate a function. Paths are relative to `folder`."""
    if is_building(name):
        from gdpbench.bes.building import load_building
        from gdpbench.bes.files import cases

        if name not in cases() and not name.lower().endswith(".toml"):
            raise InputError(unknown("case", name, [*cases(), *families()]))
        return BuildingInstance(load_building(name, folder, settings))
    reference = f"{families()[name]}:build" if name in families() else locate(name, folder)
    return FunctionInstance(reference, {key: _anchored(v, folder) for key, v in settings.items()})


def _anchored(value: Any, folder: Path) -> Any:
    """An argument that names a file must find it from any working directory."""
    try:
        is_file = isinstance(value, str) and bool(Path(value).suffix) and (folder / value).is_file()
    except (OSError, ValueError):
        return value
    return str((folder / value).resolve()) if is_file else value
