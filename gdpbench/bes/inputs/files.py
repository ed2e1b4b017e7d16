"""Building files as layers of settings: the built-in cases, `extends`, overrides and `without`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gdpbench.errors import InputError, unknown
from gdpbench.files.settings import merged, nested, read_toml
from gdpbench.files.text import shipped

PATH_KEYS = ("profiles", "weights", "year", "weather", "catalogue")
Settings = dict[str, Any]


class Layer(NamedTuple):
    settings: Settings
    is_users: bool = True
    """False for a built-in case, whose keys are no one's mistake."""


def cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("instances").glob("*.toml"))}


def read_layers(names: Sequence[str], folder: Path, overrides: Mapping[str, Any]) -> list[Layer]:
    """Each file after those that it extends. A file reached twice counts once."""
    layers: dict[Path, Layer] = {}
    for name in names:
        layers |= _layers(_building_file(name, folder), ())
    return [*layers.values(), Layer(_anchored(nested(overrides), folder))]


def as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _building_file(name: str, folder: Path) -> Path:
    """A built-in case, or a TOML file relative to `folder`."""
    if name in cases():
        return cases()[name]
    if not name.lower().endswith(".toml"):
        raise InputError(unknown("case", name, cases()))
    return folder / Path(name).expanduser()


def _layers(path: Path, children: tuple[Path, ...]) -> dict[Path, Layer]:
    if path.resolve() in children:
        raise InputError(f"{path}: extends: the file extends itself")
    own = read_toml(path)
    layers: dict[Path, Layer] = {}
    for parent in as_list(own.pop("extends", [])):
        try:
            parent_path = _building_file(str(parent), path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        layers |= _layers(parent_path, (*children, path.resolve()))
    return layers | {
        path.resolve(): Layer(_anchored(own, path.parent), path not in cases().values())
    }


def _anchored(settings: Settings, folder: Path) -> Settings:
    """With each path from `folder`, those of a district's buildings and of scenarios too."""

    def absolute(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [absolute(each) for each in value]
        return str(folder / Path(value).expanduser()) if isinstance(value, str | Path) else value

    changes = {key: absolute(value) for key, value in settings.items() if key in PATH_KEYS}
    for key in {"extends", "like"} & settings.keys():
        names = as_list(settings[key])
        changes[key] = [absolute(n) if str(n).lower().endswith(".toml") else n for n in names]
    for key in ("buildings", "scenarios"):
        if isinstance(tables := settings.get(key), Mapping):
            changes[key] = {
                name: _anchored(dict(own), folder) if isinstance(own, Mapping) else own
                for name, own in tables.items()
            }
    return settings | changes


def merge_building(layers: Sequence[Layer]) -> Settings:
    """The settings, less the devices in `without`. A layer may then define such a name anew."""
    settings: Settings = {}
    left_out: set[str] = set()
    for own, is_users in layers:
        own = dict(own)
        names = as_list(own.pop("without", []))
        known = _table(settings, "devices").keys() | _table(own, "devices").keys() | left_out
        for name in (name for name in names if not isinstance(name, str) or name not in known):
            raise InputError(f"without: {unknown('device', name, sorted(known))}")
        inherited = _table(settings, "devices").keys() | left_out
        settings = merged(_without(settings, set(names)), own)
        left_out |= set(names)
        for name, device in _table(own, "devices").items():
            if name in inherited and isinstance(device, Mapping) and "kind" in device:
                left_out.discard(name)
            elif name in left_out and name in inherited and is_users:
                raise InputError(f"devices.{name}: this device is left out by the key without")
        settings = _without(settings, left_out)
    return settings | {"without": sorted(left_out)}


def _table(settings: Settings, key: str) -> Settings:
    return dict(found) if isinstance(found := settings.get(key), Mapping) else {}


def _without(settings: Settings, names: set[str]) -> Settings:
    if not names:
        return settings
    devices = {name: own for name, own in _table(settings, "devices").items() if name not in names}
    connections = {
        source: [each for each in targets if str(each) not in names]
        if isinstance(targets, list)
        else targets
        for source, targets in _table(settings, "connections").items()
        if source not in names
    }
    subsidies = _table(settings, "subsidies")
    gone = {key for key in subsidies if str(_table(subsidies, key).get("device")) in names}
    subsidies = without_subsidies(subsidies, gone)
    return settings | {"devices": devices, "connections": connections, "subsidies": subsidies}


def without_subsidies(subsidies: Settings, gone: set[str]) -> Settings:
    """One that requires any of them can no longer be claimed, and goes too."""
    if not gone:
        return subsidies
    kept, more = {}, set()
    for name in (name for name in subsidies if name not in gone):
        kept[name] = own = _table(subsidies, name)
        more |= {name} if gone & set(map(str, as_list(own.get("requires", [])))) else set()
        if isinstance(own.get("excludes"), list):
            own["excludes"] = [other for other in own["excludes"] if str(other) not in gone]
    return without_subsidies(kept, more)
