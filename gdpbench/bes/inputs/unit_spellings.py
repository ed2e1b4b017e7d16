"""Read a unit from a piece of text, however it is spelt."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gdpbench.bes.inputs.quantities import ALL, PRICE, Quantity, Unit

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
FOREIGN = {
    "m3", "m3/h", "l/h", "l/min", "kva", "kvar", "kvarh", "kvah", "kg/h", "kg/s", "therm", "therms",
    *(f"{energy}/{span}" for energy in ("kwh", "mwh") for span in ("a", "d", "day", "year")),
    *(f"{coin}/{e}" for coin in ("usd", "gbp", "chf", "dkk", "nok", "sek") for e in ("kwh", "mwh")),
    "eur", "ct", "mmbtu", "mbtu", "kcal", "mcal", "gcal", "ccf", "twh",
}  # fmt: skip
_KNOWN = FOREIGN.union(*(quantity.units for quantity in ALL))
_SAYS_NOTHING = re.compile(r"(?i)\s*(hourly|timestep|each call|[hin1–-]|mean|avg|average)?\s*")
BRACKETS = re.compile(r"[\[({（]([^\])}）]*)[\])}）]")
_FACTOR = re.compile(r"x?(10+|1e\d+|0+1)|[kmt]|tsd|thousands?|mio|millions?")
_NO_CURRENCY = re.compile(r"|in|\w*(prices?|preise?|costs?|tariff?)")
"""What may stand before `per kWh` if that is to mean euros."""


class Found(NamedTuple):
    written: str
    unit: Unit


def words(text: str) -> list[str]:
    for pattern, spelling in _RESPELT:
        text = re.sub(pattern, spelling, text)
    return [word for word in re.findall(r"[^\W_]+|%", text.lower()) if word not in _FILLERS]


class Unclear(Exception):
    pass


def in_label(label: str, quantity: Quantity) -> Iterator[Found]:
    """What stands in brackets goes before the rest."""
    brackets = [text for text in BRACKETS.findall(label) if not _SAYS_NOTHING.fullmatch(text)]
    found = [each for text in brackets for each in _in_words(text, quantity, is_alone=True)]
    if not found:
        rest = BRACKETS.sub(" ", label)
        found = list(_in_words(rest, quantity, is_alone=False))
    if not found and brackets:
        raise Unclear(f"is in {brackets[0]}, which cannot be converted to {quantity.unit or '-'}")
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
                raise Unclear(f"may be in {spelt.upper()}")
        if spelt in quantity.units and is_alone and _FACTOR.fullmatch(before):
            raise Unclear(f"is in {text.strip()}, which may be a multiple")
        if (
            quantity is PRICE
            and spelt.endswith("wh")
            and "/" not in spelt
            and not _NO_CURRENCY.fullmatch(before)
        ):
            raise Unclear(f"is in {before} per {_pretty(spelt)}, which cannot be converted to €")
        if spelt in quantity.units:
            yield Found(text.strip() if is_alone else _pretty(spelt), quantity.units[spelt])
        elif spelt and not before.isdigit():
            written = text.strip() if is_alone else _pretty(spelt)
            raise Unclear(f"is in {written}, which cannot be converted to {quantity.unit or '-'}")


def _pretty(spelt: str) -> str:
    for plain, pretty in (("deg/", "°"), ("eur", "€"), ("m2", "m²"), ("w", "W"), ("j", "J")):
        spelt = spelt.replace(plain, pretty)
    return re.sub(r"[mg](?=[WJ])|(?<![a-z])[cfk]$", lambda match: match[0].upper(), spelt)


def is_a_unit(text: str) -> bool:
    return spelling(text) in _KNOWN


def spelling(text: str) -> str:
    """As in `Quantity.units`."""
    return "/".join(words(text))
