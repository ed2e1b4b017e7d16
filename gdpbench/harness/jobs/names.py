"""What an instance's name stands for. A wrong name is known without waiting for Pyomo."""

from pathlib import Path

from gdpbench.bes.inputs.files import cases
from gdpbench.errors import InputError, unknown
from gdpbench.files.code import is_script
from gdpbench.files.text import shipped


def families() -> dict[str, Path]:
    """The shipped GDPs that are no buildings."""
    return {p.stem.replace("_", "-"): p for p in sorted(shipped("instances").glob("[a-z]*.py"))}


def instance_sets() -> dict[str, Path]:
    """The shipped lists of instances, which an experiment may name among its own."""
    return {path.stem: path for path in sorted(shipped("experiments").glob("sets/*.toml"))}


def is_building(name: object) -> bool:
    if not isinstance(name, str):
        return False
    return name.lower().endswith(".toml") or not (
        name in families() or ":" in name or is_script(name)
    )


def refuse_set(name: str) -> None:
    if name in instance_sets():
        raise InputError(f"{name} is a set of instances: name it in an experiment's instances")


def require_known(name: str) -> None:
    refuse_set(name)
    if is_building(name) and name not in cases() and not name.lower().endswith(".toml"):
        raise InputError(unknown("case", name, [*cases(), *families(), *instance_sets()]))
