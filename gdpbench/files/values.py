"""Values as typed on a command line."""

import tomllib
from collections.abc import Iterable
from typing import Any

from gdpbench.errors import InputError


def parse_value(text: str) -> Any:
    """A number, a Boolean or a list where the text is one, and otherwise the text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return float(text) if text[:1] == "." and text[1:].isdigit() else text
    return value if isinstance(value, int | float | str | list | dict) else text


def parse_pairs(pairs: Iterable[str]) -> dict[str, Any]:
    values = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{pair!r} is not of the form key=value")
        values[key.strip()] = parse_value(text.strip())
    return values
