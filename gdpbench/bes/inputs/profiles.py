"""Read a file of profiles: a year, or typical days with their weights."""

from collections.abc import Collection
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from gdpbench.bes.description.series import HOURS, YEAR, Profiles
from gdpbench.bes.inputs.timestamps import read_timestamps
from gdpbench.bes.inputs.weather import Columns
from gdpbench.errors import InputError
from gdpbench.files.table import Table, read_table

_WEIGHTS = ("Occur", "weight", "weights", "occurrences", "cluster_weights", "count")
_UNITS = {"temp": {"°c", "c", "degc"}, "irr": {"w/m²", "w/m2", "w/m^2"}, "wind": {"m/s"}}


def read_profiles(
    path: Path,
    required: Collection[str],
    optional: Collection[str],
    demands: Collection[str],
    weights: Path | list[float] | None,
    notes: list[str],
) -> Profiles:
    table = read_table(path, [*required, *optional])
    names = [*required, *(name for name in optional if table.find(name))]
    weight = table.find(*_WEIGHTS)
    columns = table.numbers([*names, *filter(None, [weight])])
    for name in names:
        unit = (table.unit(name) or "").lower()
        known = {"kw", "kwh"} if name in demands else _UNITS.get(name, {"€/kwh", "eur/kwh"})
        if unit and unit not in known:
            raise InputError(f"{path}: {name} is in {table.unit(name)}; give it in {min(known)}")
        if name in demands or name == "irr":
            for row in np.flatnonzero(columns[name] < 0):
                raise table.fault(row, f"{name} is negative ({columns[name][row]:g})")
    if weight is None and weights is None:
        return Profiles.of_year(_year(table, columns, notes))
    _check_days(table)
    series = {name: columns[name].reshape(-1, HOURS) for name in names}
    if weights is None:
        return _weighted(path, series, _daily(table, columns[str(weight)]), notes)
    given = _read_weights(weights) if isinstance(weights, Path) else np.array(weights)
    if len(given) * HOURS != len(table.rows):
        raise InputError(f"{path}: {len(table.rows) // HOURS} days, but {len(given)} weights")
    return _weighted(path, series, given, notes)


def _check_days(table: Table) -> None:
    if step := table.find("TimeStep", "time_step", "hour"):
        hours = table.numbers([step])[step]
        for row in np.flatnonzero(hours != hours.min() + np.arange(len(hours)) % HOURS):
            raise table.fault(row, f"{step} is {hours[row]:g}: a day needs its 24 hours, in order")
    if len(table.rows) % HOURS:
        raise table.fault(-1, f"the last day has {len(table.rows) % HOURS} hours, not 24")
    if len(table.rows) > YEAR * HOURS:
        raise InputError(f"{table.path}: more than {YEAR} typical days")


def _daily(table: Table, weights: np.ndarray) -> np.ndarray:
    for row in np.flatnonzero(weights != np.repeat(weights[::HOURS], HOURS)):
        raise table.fault(row, "the weight changes within a day; each day needs 24 hours")
    return _positive(table, weights)[::HOURS]


def _read_weights(path: Path) -> np.ndarray:
    table = read_table(path, _WEIGHTS)
    name = str(table.find(*_WEIGHTS))
    return _positive(table, table.numbers([name])[name])


def _positive(table: Table, weights: np.ndarray) -> np.ndarray:
    for row in np.flatnonzero(weights <= 0):
        raise table.fault(row, f"the weight is {weights[row]:g}, but must be positive")
    return weights


def _weighted(path: Path, series: Columns, weights: np.ndarray, notes: list[str]) -> Profiles:
    if not YEAR - 1e-3 <= weights.sum() <= YEAR + 1 + 1e-3:
        notes.append(
            f"warning: the weights of {path.name} add up to {weights.sum():g} days, not a year"
        )
    return Profiles(series, weights)


def _year(table: Table, columns: Columns, notes: list[str]) -> Columns:
    """The columns as 8,760 hours from 1 January."""
    name, rows = table.path.name, len(table.rows)
    stamps = read_timestamps(table, notes)
    shapes = [(days, steps) for days in (YEAR, YEAR + 1) for steps in (1, 2, 4, 6, 12)]
    days, steps = next(((d, s) for d, s in shapes if d * s * HOURS == rows), (0, 0))
    if not days:
        raise InputError(
            f"{table.path}: {rows:,} rows (the last is row {table.lines[-1]}) are not a year of "
            "days with 24 hours; typical days need a column Occur, or the key weights"
        )
    order = np.arange(rows)
    first = datetime(2023 if days == YEAR else 2024, 1, 1)
    if stamps is not None:
        if stamps[0] > stamps[-1]:
            order, stamps = order[::-1], stamps[::-1]
        first = _first_day(table, stamps, timedelta(hours=1) / steps)
    if steps > 1:
        if any((table.unit(column) or "").lower() == "kwh" for column in columns):
            raise InputError(f"{table.path}: steps below an hour must be in kW, not kWh")
        notes.append(f"{name}: steps of {60 // steps} minutes are read as kW and averaged by hour")
    dates = [first + timedelta(days=day) for day in range(days)]
    kept = sorted(range(days), key=lambda day: (dates[day].month, dates[day].day))
    kept = [day for day in kept if (dates[day].month, dates[day].day) != (2, 29)]
    if len({(dates[day].month, dates[day].day) for day in kept}) != YEAR or len(kept) != YEAR:
        raise InputError(f"{table.path}: {days} days from {first:%Y-%m-%d} are not one whole year")
    if days > YEAR:
        notes.append(f"{name}: a leap year; 29 February is left out")
    if kept[0]:
        notes.append(f"{name}: the days are rotated to start on 1 January")
    return {
        column: values[order].reshape(days, HOURS, steps).mean(axis=2)[kept].ravel()
        for column, values in columns.items()
    }


def _first_day(table: Table, stamps: list[datetime], step: timedelta) -> datetime:
    """A time may mark the start or the end of its step."""
    first = stamps[0].replace(hour=0, minute=0)
    if stamps[1] - stamps[0] not in (step, timedelta(0)):
        raise table.fault(1, f"a step of {stamps[1] - stamps[0]} does not make these rows a year")
    if stamps[0] - first > step:
        raise table.fault(0, f"the year starts at {stamps[0]:%H:%M}; days must start at midnight")
    return first
