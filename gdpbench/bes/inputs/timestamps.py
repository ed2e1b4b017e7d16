"""The time column of a year of profiles: read it, and check that no step is missing."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from gdpbench.files.table import Table

_NAMES = (
    "timestamp", "time_stamp", "datetime", "date_time", "date/time", "zeitstempel", "zeitpunkt",
    "date", "datum", "time", "zeit", "uhrzeit",
)  # fmt: skip
_STAMP = re.compile(
    r"(\d{1,4})([-./ ])(\d{1,2}|[^\W\d]{3,9})[-./ ](\d{1,4}),?"
    r"(?:[T ]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|[+-]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)
_UNDATED = re.compile(r"[01]([.,]0+)?|\d\d?:\d\d(:\d\d)?")
"""A column that only counts hours, or gives the time of day alone."""
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_HOUR = timedelta(hours=1)


def read_timestamps(table: Table, notes: list[str]) -> list[datetime] | None:
    """Each row's time, in equal steps up or down; None where the table has no time column."""
    cells = _time_cells(table)
    if cells is None:
        return None
    readings = [[_parse(cell, day_first) for cell in cells] for day_first in (True, False)]
    # Only one reading of 01/02 can run through a year in equal steps.
    stamps = min(readings, key=lambda stamps: (stamps.count(None), _turns(stamps)))
    if None in stamps:
        row = stamps.index(None)
        raise table.fault(row, f"cannot read the time {cells[row]!r}; write it as 2023-01-31 14:00")
    known = [stamp for stamp in stamps if stamp is not None]
    if len({stamp.tzinfo is None for stamp in known}) > 1:
        raise table.fault(0, "some times have a time zone and some have none")
    if _check_steps(table, known):
        notes.append(f"{table.path.name}: the clock changes; rows count as consecutive hours")
    return known


def _time_cells(table: Table) -> list[Any] | None:
    day, clock = table.find("date", "datum"), table.find("time", "zeit", "uhrzeit")
    if day and clock:
        pairs = zip(table.cells(day), table.cells(clock), strict=True)
        return [f"{d.date() if isinstance(d, datetime) else d} {_clock(c)}" for d, c in pairs]
    if name := table.find(*_NAMES):
        cells = table.cells(name)
        return None if _UNDATED.fullmatch(str(cells[0])) else cells
    for place, cell in enumerate(table.rows[0]):
        if isinstance(cell, date) or _STAMP.fullmatch(str(cell)):
            return [row[place] for row in table.rows]
    return None


def _clock(cell: Any) -> str:
    return f"{cell}:00" if str(cell).isdigit() else str(cell)


def _parse(cell: Any, day_first: bool) -> datetime | None:
    try:
        if isinstance(cell, datetime):
            return _to_minute(cell)
        text = str(cell).strip()
        if match := _STAMP.fullmatch(text):
            return _assemble(match, day_first)
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            return _to_minute(_EXCEL_EPOCH + timedelta(days=float(text.replace(",", "."))))
        if re.fullmatch(r"1\d{9}(000)?", text):
            return datetime(1970, 1, 1) + timedelta(seconds=int(text[:10]))
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _assemble(match: re.Match[str], day_first: bool) -> datetime:
    first, _, middle, last, hour, minute, second, half, zone = match.groups()
    month = middle if middle.isdigit() else str(_MONTHS.index(middle[:3].lower()) + 1)
    year, day = (first, last) if len(first) == 4 else (last, first)
    if len(first) < 4 and middle.isdigit() and not day_first:
        day, month = month, day
    hours = int(hour or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hour or 0)
    offset = "Z" if zone and zone.isalpha() else zone or ""
    midnight = f"{'20' * (len(year) == 2)}{year}-{month:0>2}-{day:0>2}"
    elapsed = timedelta(hours=hours, minutes=int(minute or 0), seconds=int(second or 0))
    return _to_minute(datetime.fromisoformat(f"{midnight}T00:00{offset}") + elapsed)


def _to_minute(stamp: datetime) -> datetime:
    """Spreadsheets keep times as fractions of a day, and miss the minute by a little."""
    return (stamp + timedelta(seconds=30)).replace(second=0, microsecond=0)


def _steps(stamps: list[Any]) -> Iterator[timedelta]:
    plain = [stamp.replace(tzinfo=None) for stamp in stamps if stamp is not None]
    return (later - earlier for earlier, later in pairwise(plain))


def _turns(stamps: list[Any]) -> int:
    return sum(abs(step) > 2 * _HOUR for step in _steps(stamps))


def _check_steps(table: Table, stamps: list[datetime]) -> bool:
    """Refuse a gap or a repeat. Returns whether the clock went forward and back."""
    steps = list(_steps(stamps))
    usual = max(set(steps), key=steps.count, default=_HOUR)
    odd = [row for row, step in enumerate(steps, start=1) if step != usual]
    jumps = sorted(steps[row - 1] - usual for row in odd)
    if jumps == [-_HOUR, _HOUR] and all(
        stamps[r].weekday() == 6 and stamps[r].hour < 5 for r in odd
    ):
        return True
    for row in odd:
        before, after = (f"{stamp:%Y-%m-%d %H:%M}" for stamp in stamps[row - 1 : row + 1])
        raise table.fault(row, f"a gap or a repeat: {after} follows {before}")
    return False
