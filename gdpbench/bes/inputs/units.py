"""Find a column's unit wherever people put it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gdpbench.bes.inputs.quantities import ALL, DEMAND, PRICE, Quantity, Unit
from gdpbench.errors import InputError
from gdpbench.files.table import Table, plain_name

_RESPELT = (
    (r"(?<=[a-z])(?=[kKM]Wh?\b)|(?<=[a-z]{2}[a-jl-z])(?=Wh?\b)", " "),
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
    "eur", "ct", "mmbtu", "mbtu", "kcal", "mcal", "gcal", "ccf", "twh",
}  # fmt: skip
_KNOWN = _FOREIGN.union(*(quantity.units for quantity in ALL))
_SAYS_NOTHING = re.compile(r"(?i)\s*(hourly|timestep|each call|[hin1–-]|mean|avg|average)?\s*")
_UNIT_COLUMNS = re.compile(r"(\w+_)?(units?|einheit|maßeinheit|masseinheit|uom)(_\w+)?")
_BRACKETS = re.compile(r"[\[({（]([^\])}）]*)[\])}）]")
_FACTOR = re.compile(r"x?(10+|1e\d+|0+1)|[kmt]|tsd|thousands?|mio|millions?")
_NO_CURRENCY = re.compile(r"|in|\w*(prices?|preise?|costs?|tariff?)")
"""What may stand before `per kWh` if that is to mean euros."""
_UNIT_AFTER_KEY = re.compile(r"(?i)(?:\bunits?|einheit|\buom|werte in|values in)\b[\s:=]*(\S+)")
_UNIT_AT_END = re.compile(r"(?i)\bin\s+(\S+)$|[\[(]([^\])]+)[\])]$")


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
    advice = (
        f'name its unit with the key units: units."{name}" = "{quantity.unit or "-"}" if it is that'
    )
    if given is not None:
        if (unit := quantity.units.get("/".join(words(given)))) is None and words(given):
            raise InputError(f"units.{name}: {given!r} cannot be converted to {quantity.unit}")
        return Found(given, unit or Unit())
    place = table.place(column)
    try:
        found = list(_in_label(table.header[place], quantity))
        for text in _beside(table, place, quantity, has_one=bool(found)):
            found += _in_label(f"[{text.strip('[]()')}]", quantity)
        found = found or _in_margins(table, place, quantity)
        if quantity is PRICE:
            _check_currency(table)
    except _Unclear as unclear:
        raise InputError(f"{table.path}: {table.header[place]} {unclear}; {advice}") from None
    if len({each.unit for each in found}) > 1:
        both = " and in ".join(dict.fromkeys(each.written for each in found))
        raise InputError(f"{table.path}: {table.header[place]} is said to be in {both}; {advice}")
    return found[0] if found else None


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
        if (
            quantity is PRICE
            and spelt.endswith("wh")
            and "/" not in spelt
            and not _NO_CURRENCY.fullmatch(before)
        ):
            raise _Unclear(f"is in {before} per {_pretty(spelt)}, which cannot be converted to €")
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
    said = [table.below_header[place], *filter(_is_a_unit, table.above_header[place : place + 1])]
    columns = [at for at, name in enumerate(table.names) if _UNIT_COLUMNS.fullmatch(name)]
    own = [at for at in columns if table.names[place] and table.names[place] in table.names[at]]
    if len(columns) > 1:
        own = own or [at for at in columns if at == place + 1]
    for at in (own or columns)[:1] if own or len(columns) == 1 else ():
        texts = [str(cell) for cell in dict.fromkeys(table.columns[at]) if cell != ""]
        fits = any("/".join(words(text)) in quantity.units for text in texts)
        is_near = abs(at - place) == 1 or any("/".join(words(text)) in _FOREIGN for text in texts)
        is_its_own = own or (is_near and not has_one and quantity.yearly == ("kWh", 1))
        said += texts if is_its_own or (fits and (at == place + 1 or not has_one)) else []
    return [text for text in said if text]


def _is_a_unit(text: str) -> bool:
    return "/".join(words(text)) in _KNOWN


def _check_currency(table: Table) -> None:
    column = table.find("currency", "Währung")
    for text in {str(cell) for cell in table.cells(column)} if column else ():
        if words(text) not in (["eur"], []):
            raise _Unclear(f"is in {text}, which cannot be converted to €")


def _in_margins(table: Table, place: int, quantity: Quantity) -> list[Found]:
    """A line such as `P: power (W)` goes before one for the whole table, such as `Unit: kWh`."""

    def is_about(line: str, column: str) -> bool:
        start = (
            rf"(?i)\W*(?:(?:units?|einheit)\W+(?:of |for )?)?{re.escape(column)}(?:\s*:|\s\s|\t)"
        )
        return bool(plain_name(column) and re.match(start, line))

    has_row_of_units = sum(map(_is_a_unit, table.above_header)) > 1
    lines = [*table.title[: len(table.title) - has_row_of_units], *table.footer]
    own = [line for line in lines if is_about(line, table.header[place])]
    general = [line for line in lines if not any(is_about(line, each) for each in table.header)]
    for group in (own, general):
        said = [text for line in group for text in _unit_in_line(line, group is own)]
        # Among a table's many units, only one that fits, or that fits nothing, can be meant.
        meant = [
            text
            for text in said
            if group is own
            or (spelt := "/".join(words(text))) in quantity.units
            or (spelt in _FOREIGN and quantity in (DEMAND, PRICE))
        ]
        if found := [each for text in meant for each in _in_label(f"[{text}]", quantity)]:
            return found
    return []


def _unit_in_line(line: str, is_legend: bool) -> list[str]:
    texts = [match[1] or match[2] for match in _UNIT_AT_END.finditer(line)]
    texts += [match[1].strip("[]()") for match in _UNIT_AFTER_KEY.finditer(line)]
    texts += [*_BRACKETS.findall(line), line.rpartition(":")[2]] if is_legend else []
    return [text.strip() for text in texts if _is_a_unit(text)]
