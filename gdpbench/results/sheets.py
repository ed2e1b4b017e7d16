"""Tables as CSV that a spreadsheet opens without running anything."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

from gdpbench.problem import Table

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def rows_as_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def csv_text(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, table))
    writer.writerows(map(_cell, row) for row in zip(*table.values(), strict=True))
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(_STARTS_A_FORMULA):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value


def plain_text(cell: Any) -> Any:
    """Undo the apostrophe that keeps a text from being a formula."""
    is_guarded = isinstance(cell, str) and cell[:1] == "'" and cell[1:2] in _STARTS_A_FORMULA
    return cell[1:] if is_guarded else cell
