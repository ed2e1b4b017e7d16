"""Typical days as a file gives them: their rows, and how many days each stands for."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gdpbench.bes.description.series import HOURS, YEAR
from gdpbench.bes.inputs.times.spellings import (
    DAY,
    is_clock,
    is_dated,
    is_numeric_time,
    read_clocks,
    read_stamps,
)
from gdpbench.errors import InputError
from gdpbench.files.numbers import readings
from gdpbench.files.spreadsheets import read_table
from gdpbench.files.table import Table

WEIGHTS = ("Occur", "weight", "weights", "occurrences", "cluster_weights", "count")
_STEPS = (
    "TimeStep",
    "time_step",
    "hour",
    "step",
    "time",
    "timestamp",
    "datetime",
    "Uhrzeit",
    "Zeit",
    "Stunde",
)
_IDS = (
    "cluster", "cluster_id", "cluster_nr", "cluster_no", "clusterid", "period", "periodnum",
    "period_num", "typical_day", "level_0", "day", "id", "index", "",
)  # fmt: skip


def steps_per_hour(table: Table) -> int:
    """Check that each day has its steps, in order."""
    steps = 1
    if found := _times_of_day(table):
        name, counts = found
        cells = table.cells(name)
        length = (
            int(np.argmax(counts[1:] == counts[0])) + 1 if counts[0] in counts[1:] else len(counts)
        )
        runs_on = name == "time" and counts[0] not in counts[1:] and not is_clock(cells[0])
        steps = length // HOURS if length % HOURS == 0 and 60 % (length // HOURS) == 0 else 1
        steps, size = (1 if runs_on else steps), counts[1] - counts[0] if len(counts) > 1 else 1
        expected = counts[0] + size * (np.arange(len(counts)) % (HOURS * steps))
        is_odd = ~np.isclose(counts, expected, atol=0.02) | (counts[0] > max(size, 1))
        for row in () if runs_on else np.flatnonzero(is_odd):
            raise table.fault(row, f"{name} is {cells[row]}: a day needs its 24 hours, in order")
    if left := table.height % (HOURS * steps):
        raise table.fault(-1, f"the last day has {left / steps:g} hours, not 24")
    if table.height > YEAR * HOURS * steps:
        raise InputError(f"{table.path}: more than {YEAR} typical days")
    return steps


def _times_of_day(table: Table) -> tuple[str, NDArray[np.float64]] | None:
    """The column that counts a day's steps or gives their times, and its values."""
    for name in filter(table.find, _STEPS):
        if is_clock(first := table.cells(name)[0]):
            return name, read_clocks(table.cells(name))
        if readings(first) and not is_numeric_time(first):
            return name, table.numbers([name])[name]
        is_stamp = is_dated(first) or is_numeric_time(first)
        if is_stamp and (minutes := read_stamps(table.cells(name)).minutes % DAY).any():
            return name, np.where((minutes == 0) & (minutes[0] > 0), DAY, minutes)
    return None


def weights_of(
    table: Table, per_day: int, given: Path | list[float] | None, notes: list[str]
) -> NDArray[np.float64]:
    if given is None:
        column = _positive(table)
        for row in np.flatnonzero(column != np.repeat(column[::per_day], per_day)):
            raise table.fault(row, "the weight changes within a day; each day needs 24 hours")
        weights = column[::per_day]
    else:
        listed = read_table(given, WEIGHTS, YEAR) if isinstance(given, Path) else None
        weights = np.array(given) if listed is None else _positive(listed)
        if len(weights) * per_day != table.height:
            days = table.height // per_day
            raise InputError(f"{table.path}: the days are {days}, but the weights {len(weights)}")
        weights = weights if listed is None else weights[_order(table, per_day, listed)]
    if not YEAR - 1e-3 <= weights.sum() <= YEAR + 1 + 1e-3:
        total = f"{weights.sum():g} day{'' if weights.sum() == 1 else 's'}"
        notes.append(f"warning: the weights of {table.path.name} add up to {total}, not a year")
    return weights


def _positive(table: Table) -> NDArray[np.float64]:
    name = str(table.find(*WEIGHTS))
    weights = table.numbers([name])[name]
    for row in np.flatnonzero(weights <= 0):
        raise table.fault(row, f"the weight is {weights[row]:g}, but must be positive")
    return weights


def _order(days: Table, per_day: int, listed: Table) -> list[int]:
    """For each day, the row of its weight."""
    rows = list(range(listed.height))
    weight = listed.names[listed.place(str(listed.find(*WEIGHTS)))]
    shared = [name for name in listed.names if name in days.names and name not in ("", weight)]
    own, theirs = _ids(days, per_day, shared), _ids(listed, 1, shared)
    if theirs is None:
        return rows
    if own is None:  # The days are then numbered as they stand, from 0 or from 1.
        own = [str(row + ("0" not in theirs)) for row in rows]
    if set(own) == set(theirs):
        return [theirs.index(each) for each in own]
    if (
        theirs == [str(row) for row in rows]
        and listed.names[0] == ""
        and own == sorted(own, key=_key)
    ):
        return rows  # A data frame's own count of its rows.
    raise InputError(
        f"{listed.path}: its clusters are {', '.join(theirs[:8])}, but those of {days.path.name} "
        f"{', '.join(own[:8])}; make them agree, or give the key weights as a list"
    )


def _key(text: str) -> tuple[int, str]:
    return len(text), text


def _ids(table: Table, per_day: int, shared: list[str]) -> list[str] | None:
    """From the first column that is the same all day, and differs from day to day."""
    places = [table.names.index(name) for name in (*shared, *_IDS) if name in table.names]
    is_weight = table.find(*WEIGHTS) and table.place(str(table.find(*WEIGHTS))) == 0
    for place in places + [0] * (per_day == 1 and not is_weight):
        cells = [str(cell).removesuffix(".0").lower() for cell in table.columns[place]]
        ids = cells[::per_day]
        is_steady = all(cell in ("", ids[row // per_day]) for row, cell in enumerate(cells))
        if is_steady and len(set(ids)) == len(ids):
            return ids
    return None
