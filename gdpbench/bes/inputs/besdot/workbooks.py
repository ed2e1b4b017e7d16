"""The sheets of BESDOT's workbooks, as tables."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gdpbench.errors import InputError
from gdpbench.files.table import Table, plain_name
from gdpbench.files.text import read_bytes


def read_sheet(path: Path, sheet: str | int, heading: str) -> Table:
    """The rows below the one that holds `heading`. Unlike a user's table, a sheet is known."""
    rows = [(line, cells) for line, cells in enumerate(_cells(path, sheet), 1) if set(cells) - {""}]
    for place, (_, header) in enumerate(rows[:-1]):
        if plain_name(heading) in map(plain_name, header):
            lines, body = zip(*rows[place + 1 :], strict=True)
            columns = list(map(list, zip(*body, strict=True)))
            return Table(path, [str(cell) for cell in header], list(lines), columns)
    raise InputError(f"{path}: found no rows below a header with the column {heading!r}")


def look_up(table: Table, column: str, key: str, names: Sequence[str]) -> list[float]:
    """The numbers in the one row whose `column` is `key`."""
    rows = [row for row, cell in enumerate(table.cells(column)) if same(cell, key)]
    if len(rows) != 1:
        raise InputError(f"{table.path}: {len(rows)} rows have {key!r} as {column}; expected one")
    return [float(amounts(part(table, rows), name)[0]) for name in names]


def part(table: Table, rows: Sequence[int], columns: slice = slice(None)) -> Table:
    lines, *cells = ([own[row] for row in rows] for own in (table.lines, *table.columns[columns]))
    return Table(table.path, table.header[columns], lines, cells)


def amounts(table: Table, name: str) -> list[float]:
    values: list[float] = table.numbers([name])[name].tolist()
    for row, value in enumerate(values):
        if value < 0:
            raise table.fault(row, f"{name} is negative ({value:g})")
    return values


def same(cell: object, text: str) -> bool:
    return str(cell).casefold().split() == text.casefold().split()


def _cells(path: Path, sheet: str | int) -> list[list[Any]]:
    data = io.BytesIO(read_bytes(path))
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about formatting.
            frame = pd.read_excel(data, sheet, header=None, dtype=object, na_filter=False)
    except ImportError as error:
        raise InputError(f"{path}: reading it needs xlrd: pip install xlrd") from error
    except Exception as error:  # The readers raise a dozen kinds on a damaged file.
        raise InputError(f"{path}: not a readable workbook: {error}") from error
    return [[c.strip() if isinstance(c, str) else c for c in row] for row in frame.to_numpy()]
