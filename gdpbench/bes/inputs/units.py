"""Find a column's unit wherever people put it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gdpbench.bes.inputs.quantities import ALL, Quantity, Unit
from gdpbench.errors import InputError
from gdpbench.files.table import Table, plain_name

_RESPELT = (
    (r"(?<=[a-z])(?=[kKM]Wh?\b)", " "),
    (r"(?i)\b(k(?=ilo)|m(?=ega)|g(?=iga))...[ -]?(?=w|j)", r"\1"),
    (r"(?i)(^|/)\s*([kmg]) (?=w|j)", r"\1\2"),
    (r"(?i)\b([kmg]?w)att(?=s?\b|hour|stunde)(s\b)?", r"\1"),
    (r"(?i)\b([kmg]?w)[ ·*-]?(h|hours?|stunden?)\b", r"\1h"),
    (r"(?i)€|\beuros?\b", " eur "),
    (r"(?i)(?<![a-z])(euro)?cents?(?![a-z])|¢", " ct "),
    (r"(?i)[°º]|\b(degrees?|grad)\b", " deg "),
    (r"(?i)m\^?-?2|m²|m⁻²|qm\b", "m2"),
    (r"\$", " usd "),
    (r"£", " gbp "),
    (r"³", "3"),
    (r"%", " % "),
    (r"(?i)\b([kM]Wh?)(el|th|e)\b", r"\1"),
    (r"(?i)_?CO[2₂][-_ ]?(eq|e|äq)?(?![a-z])", " "),
)
_FILLERS = {"per", "pro", "je"}
_FOREIGN = {
    "m3", "m3/h", "l/h", "l/min", "kva", "kvar", "kvarh", "kvah", "kg/h", "kg/s", "therm", "therms",
    *(f"{energy}/{span}" for energy in ("kwh", "mwh") for span in ("a", "d", "day", "year")),
    *(f"{coin}/{e}" for coin in ("usd", "gbp", "chf", "dkk", "nok", "sek") for e in ("kwh", "mwh")),
    "eur", "ct",
}  # fmt: skip
_KNOWN = _FOREIGN.union(*(quantity.units for quantity in ALL))
_SAYS_NOTHING = re.compile(r"(?i)\s*(hourly|timestep|each call|[hin1–-]|mean|avg|average)?\s*")
_UNIT_COLUMNS = re.compile(r"(\w+_)?(units?|einheit|maßeinheit|masseinheit|uom)(_\w+)?")
_BRACKETS = re.compile(r"[\[({（]([^\])}）]*)[\])}）]")
_FACTOR = re.compile(r"x?(10+|1e\d+|0+1)|tsd|thousands?|mio|millions?")


class Found(NamedTuple):
    written: str
    unit: Unit


def words(text: str) -> list[str]:
    for pattern, spelling in _RESPELT:
        text = re.sub(pattern, spelling, text)
    return [word for word in re.findall(r"[^\W_]+|%", text.lower()) if word not in _FILLERS]


def unit_of(
    table: Table, column: str, name: str, quantity: Quantity, given: str | None
) -> Found | None:
    """`given` is what the building file says, and settles it. None if nothing is said anywhere."""
    advice = f'name its unit with the key units, as in units."{name}" = "{quantity.unit or "-"}"'
    if given is not None:
        if (unit := quantity.units.get("/".join(words(given)))) is None and words(given):
            raise InputError(f"units.{name}: {given!r} cannot be converted to {quantity.unit}")
        return Found(given, unit or Unit())
    place = table.place(column)
    try:
        found = list(_in_label(table.header[place], quantity))
        for text in _beside(table, place, quantity, has_one=bool(found)):
            found += _in_label(f"[{text.strip('[]()')}]", quantity)
    except _Unclear as unclear:
        raise InputError(f"{table.path}: {table.header[place]} {unclear}; {advice}") from None
    if len({each.unit for each in found}) > 1:
        both = " and in ".join(dict.fromkeys(each.written for each in found))
        raise InputError(f"{table.path}: {table.header[place]} is said to be in {both}; {advice}")
    return found[0] if found else _in_margins(table, place, quantity)


class _Unclear(Exception):
    pass


def _in_label(label: str, quantity: Quantity) -> Iterator[Found]:
    """What stands in brackets goes before the rest."""
    brackets = [text for text in _BRACKETS.findall(label) if not _SAYS_NOTHING.fullmatch(text)]
    found = [each for text in brackets for each in _in_words(text, quantity, is_alone=True)]
    if not found:
        rest = _BRACKETS.sub(" ", label)
        found = list(_in_words(rest, quantity, is_alone=False))
    if not found and brackets:
        raise _Unclear(f"is in {brackets[0]}, which cannot be converted to {quantity.unit or '-'}")
    yield from found


def _in_words(text: str, quantity: Quantity, is_alone: bool) -> Iterator[Found]:
    own, at = words(text), 0
    while at < len(own):
        length = next((n for n in (3, 2, 1) if "/".join(own[at : at + n]) in _KNOWN), 0)
        spelt, before = "/".join(own[at : at + length]), own[at - 1] if at else ""
        at += max(length, 1)
        if len(spelt) == 1 and spelt != "%" and not (is_alone and len(own) == 1):
            # A single letter may as well name a wing of the building.
            if at < len(own) or spelt not in quantity.units or not before:
                continue
            if before != "in" and not re.search(r"[_/,]\s*\w\s*$", text):
                raise _Unclear(f"may be in {spelt.upper()}")
        if spelt in quantity.units and is_alone and _FACTOR.fullmatch(before):
            raise _Unclear(f"is in {text.strip()}, which may be a multiple")
        if spelt in quantity.units:
            yield Found(text.strip() if is_alone else _pretty(spelt), quantity.units[spelt])
        elif spelt and not before.isdigit():
            written = text.strip() if is_alone else _pretty(spelt)
            raise _Unclear(f"is in {written}, which cannot be converted to {quantity.unit or '-'}")


def _pretty(spelt: str) -> str:
    for plain, pretty in (("deg/", "°"), ("eur", "€"), ("m2", "m²"), ("w", "W"), ("j", "J")):
        spelt = spelt.replace(plain, pretty)
    return re.sub(r"[mg](?=[WJ])|(?<![a-z])[cfk]$", lambda match: match[0].upper(), spelt)


def _beside(table: Table, place: int, quantity: Quantity, has_one: bool) -> list[str]:
    """What the row below the header says, and a column of units."""
    said = [table.below_header[place]]
    columns = [at for at, name in enumerate(table.names) if _UNIT_COLUMNS.fullmatch(name)]
    own = [at for at in columns if table.names[place] and table.names[place] in table.names[at]]
    if len(columns) > 1:
        own = own or [at for at in columns if at == place + 1]
    for at in (own or columns)[:1] if own or len(columns) == 1 else ():
        texts = [str(cell) for cell in dict.fromkeys(table.columns[at]) if cell != ""]
        fits = any("/".join(words(text)) in quantity.units for text in texts)
        is_its_own = own or (abs(at - place) == 1 and not has_one and quantity.yearly == ("kWh", 1))
        said += texts if is_its_own or (fits and (at == place + 1 or not has_one)) else []
    return [text for text in said if text]


def _in_margins(table: Table, place: int, quantity: Quantity) -> Found | None:
    """A line such as `Unit: kWh` above the table, or `P: power (W)` above or below it."""
    own = re.escape(table.header[place]) if plain_name(table.header[place]) else "$^"
    for line in (*table.title, *table.footer):
        if said := re.search(
            rf"(?i)(^\W*{own}\s*:|\b(?:units?|einheit|werte in|values in)\b)(.*)", line
        ):
            try:
                rest = said[2].strip(" :=")
                return next(_in_label(f"[{rest}]" if len(rest) < 3 else rest, quantity))
            except (_Unclear, StopIteration):
                continue
    return None
