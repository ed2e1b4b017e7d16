"""Weather from a DWD test reference year (2010 or 2015) or an EPW file."""

import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gdpbench.bes.description.series import HOURS, YEAR
from gdpbench.errors import InputError, missing_extra
from gdpbench.files.text import read_text

WEATHER = ("temp", "wind", "irr")
_PLAUSIBLE = {"temp": (-90, 70), "wind": (0, 120), "irr": (-10, 2000)}
"""Beyond these lie the formats' codes for a missing value."""
Columns = dict[str, NDArray[np.float64]]


def read_weather(path: Path, notes: list[str]) -> Columns:
    """A year of `temp` (°C), `wind` (m/s) and `irr` (W/m², global horizontal)."""
    text = read_text(path)
    is_epw = text.lstrip().upper().startswith("LOCATION")
    columns, lines = _epw(path, text) if is_epw else _test_reference_year(path, text)
    for name, (low, high) in _PLAUSIBLE.items():
        for row in np.flatnonzero(~((columns[name] >= low) & (columns[name] <= high))):
            raise InputError(
                f"{path}: row {lines[row]}: {name} is missing ({columns[name][row]:g})"
            )
    keep = (columns["month"] != 2) | (columns["day"] != 29)
    if not keep.all():
        notes.append(f"{path.name}: 29 February is left out")
    if keep.sum() != YEAR * HOURS:
        raise InputError(f"{path}: {keep.sum():,} hours, but a year has {YEAR * HOURS:,}")
    stamps = columns["month"] * 10_000 + columns["day"] * 100 + columns["hour"]
    for row in np.flatnonzero(np.diff(stamps) <= 0):
        raise InputError(f"{path}: row {lines[row + 1]}: this hour does not follow the one before")
    columns["irr"] = np.maximum(columns["irr"], 0)
    return {name: columns[name][keep] for name in WEATHER}


def _test_reference_year(path: Path, text: str) -> tuple[Columns, list[int]]:
    rows = [(line, row.split()) for line, row in enumerate(text.split("\n"), 1) if row.strip()]
    needed = {"MM", "DD", "HH", "t", "WG", "B", "D"}
    start = next((at for at, (_, cells) in enumerate(rows) if needed <= set(cells)), None)
    if start is None:
        raise InputError(f"{path}: neither a DWD test reference year nor an EPW file")
    header = rows[start][1]
    body = [(line, cells) for line, cells in rows[start + 1 :] if not cells[0].startswith("***")]
    values = np.empty((len(body), len(header)))
    for row, (line, cells) in enumerate(body):
        try:
            values[row] = [float(cell) for _, cell in zip(header, cells, strict=True)]
        except ValueError:
            raise InputError(f"{path}: row {line}: expected {len(header)} numbers") from None
    by_name = dict(zip(header, values.T, strict=True))
    names = {"month": "MM", "day": "DD", "hour": "HH", "temp": "t", "wind": "WG"}
    columns = {ours: by_name[theirs] for ours, theirs in names.items()}
    return columns | {"irr": by_name["B"] + by_name["D"]}, [line for line, _ in body]


def _epw(path: Path, text: str) -> tuple[Columns, list[int]]:
    try:
        from pvlib.iotools import read_epw
    except ImportError:
        raise missing_extra("an EPW file", "epw", "pvlib") from None
    rows = [(line, row) for line, row in enumerate(text.split("\n"), 1) if row.strip()]
    names = {"temp": "temp_air", "wind": "wind_speed", "irr": "ghi"}
    names |= {name: name for name in ("month", "day", "hour")}
    try:
        data, _ = read_epw(io.StringIO("\n".join(row for _, row in rows)))
        columns = {ours: data[theirs].to_numpy(dtype=float) for ours, theirs in names.items()}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a readable EPW file: {error}") from error
    return columns, [line for line, _ in rows[-len(data) :]]
