"""A solver's own options, as in `highs:mip_lp_solver=simplex,presolve=off`."""

import math
from collections.abc import Iterator, Mapping

from gdpbench.errors import InputError, unknown
from gdpbench.files.values import parse_value
from gdpbench.solvers.base import BuiltInSolver, Setting

GAP, TIME, THREADS, SEED = (
    f"the record states it, so give it as --{flag} ({flag.replace('-', '_')} in an experiment)"
    for flag in ("gap", "time-limit", "threads", "seed")
)
OTHER_PROBLEM = "the solver would answer for another problem than the instance"
OTHER_UNITS = "the solver would report its progress in other units, and gdpbench scales by itself"

_TRUTHS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number"}


def read_options(
    text: str, solver: BuiltInSolver, refused: Mapping[str, str]
) -> dict[str, Setting]:
    """By the solver's own spelling and types. The solver itself judges each value."""
    kinds, options = solver.option_kinds(), {}
    spelling = {name.lower(): name for name in kinds}
    for key, value in _pairs(text):
        if (name := spelling.get(key.lower())) is None:
            raise InputError(_unknown(key, spelling))
        if name in refused:
            raise InputError(f"the option {name} is refused: {refused[name]}")
        if name in options:
            raise InputError(f"the option {name} stands twice")
        options[name] = _typed(name, value, kinds[name])
        if (valid := solver.objection(name, options[name])) is not None:
            raise InputError(f"the option {name} cannot be {value}" + f": {valid}" * bool(valid))
    return options


def read_unlisted_options(text: str, refused: Mapping[str, str]) -> dict[str, Setting]:
    """For a solver that does not tell its options. `refused` is in small letters."""
    options: dict[str, Setting] = {}
    for key, value in _pairs(text):
        if key.lower() in refused:
            raise InputError(f"the option {key} is refused: {refused[key.lower()]}")
        if key in options:
            raise InputError(f"the option {key} stands twice")
        parsed = parse_value(value)
        options[key] = parsed if type(parsed) in (int, float) else value
    return options


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    for pair in text.split(","):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals and value):
            raise InputError(f"{pair!r} is not of the form key=value")
        yield key, value


def _unknown(key: str, spelling: Mapping[str, str]) -> str:
    """A solver has up to thousands of options, too many to list."""
    complaint, asks, nearest = unknown("option", key, spelling).partition("did you mean ")
    if asks:
        return f"{complaint}{asks}{spelling[nearest[1:-2]]!r}?"
    return f"unknown option {key!r}; the solver's manual lists its options"


def _typed(name: str, text: str, kind: type) -> Setting:
    if kind is str:
        return text
    try:
        if kind is bool:
            return _TRUTHS[text.lower()]
        number = float(text)
        if kind is int and number.is_integer():
            return int(number)
        if kind is float and not math.isnan(number):
            return number
    except (KeyError, ValueError):
        pass
    raise InputError(f"the option {name} must be {_KINDS[kind]}, not {text!r}")
