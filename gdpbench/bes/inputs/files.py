"""Building files: the built-in cases, `extends`, and overrides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gdpbench.bes.description.spec import Spec
from gdpbench.errors import InputError, unknown
from gdpbench.files.settings import merged, nested, read_toml, validated
from gdpbench.files.text import shipped

PATH_KEYS = ("profiles", "weights", "year", "weather", "catalogue")


def cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("instances").glob("*.toml"))}


def building_file(name: str, folder: Path) -> Path:
    """A built-in case, or a TOML file relative to `folder`."""
    if name in cases():
        return cases()[name]
    if not name.lower().endswith(".toml"):
        raise InputError(unknown("case", name, cases()))
    return folder / Path(name).expanduser()


def read_spec(name: str, folder: Path, overrides: Mapping[str, Any]) -> Spec:
    settings: dict[str, Any] = {}
    for layer in _layers(building_file(name, folder), ()).values():
        settings = merged(settings, layer)
    return validated(Spec, merged(settings, _anchored(nested(overrides), folder)), name)


def _layers(path: Path, children: tuple[Path, ...]) -> dict[Path, dict[str, Any]]:
    """The file's settings after those that it extends. A file reached twice counts once."""
    if path.resolve() in children:
        raise InputError(f"{path}: extends: the file extends itself")
    own = read_toml(path)
    parents = own.pop("extends", [])
    layers: dict[Path, dict[str, Any]] = {}
    for parent in parents if isinstance(parents, list) else [parents]:
        try:
            parent_path = building_file(str(parent), path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        layers |= _layers(parent_path, (*children, path.resolve()))
    return layers | {path.resolve(): _anchored(own, path.parent)}


def _anchored(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    paths = {
        key: str(folder / Path(value).expanduser())
        for key, value in settings.items()
        if key in PATH_KEYS and isinstance(value, str | Path)
    }
    return settings | paths
