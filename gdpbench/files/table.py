"""A table from CSV or xlsx: its header is found by name, and its numbers read without a guess."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from gdpbench.errors import InputError
from gdpbench.files.numbers import readings
from gdpbench.files.text import MAX_BYTES, read_bytes, read_text

_HEADER_WITHIN = 50
_UNIT = re.compile(r"\s*[\[(]([^\])]*)[\])]\s*$")
_UNIT_ALONE = re.compile(
    r"[\[(]?(-?|[kM]?W[hp]?|°?C|K|W/m[²2]|m/s|m[²2]|[lhd]|(€|EUR)(/\w+)?)[\])]?"
)
Rows = list[tuple[int, list[Any]]]


def plain_name(cell: object) -> str:
    """A name without case, unit or the choice of space, hyphen or underscore."""
    return re.sub(r"[\s_-]+", "_", _UNIT.sub("", str(cell)).replace("\u200b", "").strip().lower())


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    lines: list[int]
    """The row number in the file of each row."""
    rows: list[list[Any]]
    delimiter: str | None

    @property
    def names(self) -> list[str]:
        return [plain_name(cell) for cell in self.header]

    def find(self, *names: str) -> str | None:
        """The first of these columns that the table has."""
        return next((name for name in names if plain_name(name) in self.names), None)

    def cells(self, name: str) -> list[Any]:
        place = self._place(name)
        return [row[place] for row in self.rows]

    def unit(self, name: str) -> str | None:
        match = _UNIT.search(self.header[self._place(name)])
        return match[1].strip() if match else None

    def fault(self, row: SupportsIndex, cause: str) -> InputError:
        return InputError(f"{self.path}: row {self.lines[row]}: {cause}")

    def numbers(self, names: Sequence[str]) -> dict[str, NDArray[np.float64]]:
        """These columns as numbers. Their cells decide together on the decimal mark."""
        columns = {name: list(self._readings(name)) for name in names}
        sure: dict[str, tuple[int, str]] = {}
        doubtful = None
        for name, cells in columns.items():
            for row, values in enumerate(cells):
                if len(values) == 1:
                    sure.setdefault(next(iter(values)), (row, name))
                elif doubtful is None and values["."] != values[","]:
                    doubtful = row, name, values["."] < values[","]
        if len(sure) == 2:
            (first, _), (row, name) = sorted(sure.values())
            raise self.fault(
                row,
                f"{name} is {self.cells(name)[row]!r}, but row {self.lines[first]} uses the "
                "other decimal mark",
            )
        if doubtful and not sure and not (self.delimiter == "," and doubtful[2]):
            row, name, _ = doubtful
            raise self.fault(
                row,
                f"{name} is {self.cells(name)[row]!r}, which may hold a decimal mark or a "
                "thousands separator; save the file without thousands separators, or as xlsx",
            )
        mark = next(iter(sure), ".")
        return {name: np.array([v[mark] for v in cells]) for name, cells in columns.items()}

    def _readings(self, name: str) -> Iterator[dict[str, float]]:
        for row, cell in enumerate(self.cells(name)):
            if cell == "":
                raise self.fault(row, f"{name} is empty")
            if type(cell) in (int, float):
                values = {".": float(cell), ",": float(cell)}
            else:
                values = readings(str(cell))
            if not values or not np.isfinite(next(iter(values.values()))):
                raise self.fault(row, f"{name} is {cell!r}, not a number")
            yield values

    def _place(self, name: str) -> int:
        names = self.names
        if names.count(plain_name(name)) > 1:
            raise InputError(f"{self.path}: more than one column is named {name!r}")
        if plain_name(name) not in names:
            found = ", ".join(filter(None, self.header))
            raise InputError(f"{self.path}: the column {name!r} is missing; the header has {found}")
        return names.index(plain_name(name))


def read_table(path: Path, expected: Collection[str]) -> Table:
    """Read the table whose header has the most of the `expected` names."""
    wanted = {plain_name(name) for name in expected}
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    candidates = _sheets(path, data) if data.startswith(b"PK\x03\x04") else _splits(path, wanted)
    scored = [(_header(rows, wanted), delimiter, rows) for delimiter, rows in candidates]
    (matches, start), delimiter, rows = max(scored, key=lambda each: each[0][0])
    if not matches:
        raise InputError(f"{path}: found no header row with the columns {', '.join(expected)}")
    if sum(each[0][0] == matches for each in scored) > 1:
        raise InputError(f"{path}: several sheets have these columns; keep one")
    header = [str(cell) for cell in rows[start][1]]
    body = rows[start + 1 :]
    if body and all(_UNIT_ALONE.fullmatch(str(cell)) for cell in body[0][1]):
        units = [str(cell).strip("[]()-") for cell in body.pop(0)[1]]
        pairs = zip_longest(header, units, fillvalue="")
        header = [f"{name} [{unit}]" if unit else name for name, unit in pairs]
    if not body:
        raise InputError(f"{path}: no rows below the header")
    for line, cells in body:
        if any(cell != "" for cell in cells[len(header) :]):
            raise InputError(
                f"{path}: row {line}: more cells than the header has; decimal commas need "
                "semicolons between the cells"
            )
    padded = [cells + [""] * (len(header) - len(cells)) for _, cells in body]
    return Table(path, header, [line for line, _ in body], padded, delimiter)


def _header(rows: Rows, wanted: set[str]) -> tuple[int, int]:
    """How many names the best header row has, and its place."""
    counts = [len(wanted & set(map(plain_name, cells))) for _, cells in rows[:_HEADER_WITHIN]]
    return max(counts, default=0), int(np.argmax(counts)) if counts else 0


def _splits(path: Path, wanted: set[str]) -> list[tuple[str | None, Rows]]:
    text = read_text(path)
    head = "\n".join(text.strip().split("\n", 4 * _HEADER_WITHIN)[:-1] or [text])
    try:
        delimiter = max(",;\t|", key=lambda mark: _header(_split(head, mark), wanted)[0])
        return [(delimiter, _split(text, delimiter))]
    except csv.Error as error:
        raise InputError(f"{path}: not a readable CSV file: {error}") from error


def _split(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [(line, cells) for line, cells in rows if any(cells) and not _is_comment(cells)]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not any(map(readings, cells[1:]))


def _sheets(path: Path, data: bytes) -> list[tuple[str | None, Rows]]:
    import openpyxl

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 4 * MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than {4 * MAX_BYTES // 10**6} MB")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError) as error:
        raise InputError(f"{path}: not a readable xlsx file: {error}") from error
    sheets: list[tuple[str | None, Rows]] = []
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some writers state a wrong size, and rows would be lost.
        rows = [
            (line, [c.strip() if isinstance(c, str) else "" if c is None else c for c in cells])
            for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1)
        ]
        sheets.append((None, [(line, cells) for line, cells in rows if set(cells) - {""}]))
    return sheets
