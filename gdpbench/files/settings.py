"""TOML settings: reading, merging, and errors that name the key."""

import re
import textwrap
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from gdpbench.errors import InputError, unknown
from gdpbench.files.text import decode

_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]")
"""What another code page, or damaged UTF-8, looks like when it is read as Western."""
_KINDS = {
    **dict.fromkeys(("float_type", "float_parsing"), "a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "a table"),
    "string_type": "a text in quotes",
    "list_type": "a list",
}
_LIMITS = {
    "greater_than": "must be above {}",
    "greater_than_equal": "must be at least {}",
    "less_than": "must be below {}",
    "less_than_equal": "must be at most {}",
    "finite_number": "must be a finite number",
    "too_short": "needs {} or more entries, not {}",
    "too_long": "takes at most {} entries, not {}",
}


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
        cause = _in_words(fault, [each for each in alike if _key(given, each["loc"], False) == key])
        raise InputError(": ".join(str(part) for part in (source, key, cause) if part)) from None


def _in_words(fault: Any, beside: list[Any]) -> str:
    """`beside` has the faults of a union's other alternatives, if any."""
    kind, limits = fault["type"], fault.get("ctx", {})
    if kind == "value_error":
        return str(limits["error"])
    if kind == "missing":
        return "this key is required"
    ranked = sorted(beside or [fault], key=lambda each: each["type"] in _KINDS)
    if (first := ranked[0])["type"] in _LIMITS:
        numbers = {key: value for key, value in first.get("ctx", {}).items() if key != "field_type"}
        wanted = _LIMITS[first["type"]].format(*map(_shown, numbers.values()))
        return (
            wanted
            if first["type"].startswith("too_")
            else f"{wanted}, not {_shown(fault['input'])}"
        )
    kinds = [
        _KINDS.get(e["type"]) or e.get("ctx", {}).get("expected", "of another kind") for e in ranked
    ]
    return f"must be {' or '.join(dict.fromkeys(kinds))}, not {_shown(fault['input'])}"


def _shown(value: Any) -> str:
    if isinstance(value, bool | Mapping):
        return "a table" if isinstance(value, Mapping) else str(value).lower()
    return f"{value:,.12g}" if isinstance(value, int | float) else textwrap.shorten(repr(value), 60)


def complaint(error: ValidationError) -> str:
    """For a single value."""
    return _in_words(error.errors()[0], error.errors())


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
