"""TOML settings: reading, merging, and errors that name the key."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from gdpbench.errors import InputError, unknown
from gdpbench.files.text import decode

_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]")
"""What another code page, or damaged UTF-8, looks like when it is read as Western."""


class Section(BaseModel):
    """A table of a settings file. It refuses unknown keys, and values of the wrong type."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, Mapping) else ():
            if key not in keys:
                raise ValueError(unknown("key", key, keys))
        return given

    def changed(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


S = TypeVar("S", bound=Section)


def read_toml(path: Path) -> dict[str, Any]:
    text, is_assumed = decode(path)
    try:
        settings = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = "; save it as UTF-8" if is_assumed else ""
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from error
    for key, value in dotted(settings).items() if is_assumed else ():
        if _NOT_WESTERN.search(f"{key} {value}"):
            raise InputError(f"{path}: {key}: its encoding is unclear; save the file as UTF-8")
    return settings


def validated(kind: type[S], given: Mapping[str, Any], source: object) -> S:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        # Of the alternatives in a union, the one that got furthest is the one that was meant.
        first = error.errors()[0]["loc"][:2]
        alike = [each for each in error.errors() if each["loc"][:2] == first]
        fault = max(alike, key=lambda each: (each["type"] == "value_error", len(each["loc"])))
        key = _key(given, fault["loc"], missing=fault["type"] == "missing")
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            cause = "this key is required"
        elif fault["type"] != "value_error" and not isinstance(fault["input"], dict):
            cause = f"{cause[0].lower()}{cause[1:]}, not {fault['input']!r}"
        raise InputError(f"{source}: {key + ': ' if key else ''}{cause}") from None


def _key(given: Any, location: tuple[int | str, ...], missing: bool) -> str:
    """The dotted key, without the names of types that pydantic puts in between."""
    key = ""
    for step in location:
        if isinstance(given, list) and isinstance(step, int) and step < len(given):
            key, given = f"{key}[{step + 1}]", given[step]
        elif isinstance(given, Mapping) and step in given:
            key, given = f"{key}.{step}", given[step]
    return (f"{key}.{location[-1]}" if missing else key).lstrip(".")


def merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; anything else is replaced."""
    result = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in dotted.items():
        for step in reversed(key.split(".")):
            value = {step: value}
        result = merged(result, value)
    return result


def dotted(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in tables.items():
        inner = isinstance(value, Mapping)
        result |= dotted(value, f"{prefix}{key}.") if inner else {prefix + key: value}
    return result
