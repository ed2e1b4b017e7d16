"""Read a catalogue of products."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from gdpbench.bes.description.spec import MAX_CATALOGUE_ITEMS
from gdpbench.errors import InputError, unknown
from gdpbench.files.table import plain_name, read_table

Items = list[tuple[float, float]]
"""The size and the price of each product."""


def read_catalogue(path: Path, devices: Collection[str]) -> dict[str, Items]:
    table = read_table(path, ("device", "size", "price"))
    if len(table.rows) > MAX_CATALOGUE_ITEMS:
        raise InputError(f"{path}: more than the limit of {MAX_CATALOGUE_ITEMS:,} items")
    numbers = table.numbers(("size", "price"))
    for name, values in numbers.items():
        for row in np.flatnonzero(values < 0).tolist():
            raise table.fault(row, f"{name} is negative ({values[row]:g})")
    known = {plain_name(name): name for name in devices}
    catalogue: dict[str, Items] = {}
    for row, cell in enumerate(table.cells("device")):
        if plain_name(cell) not in known:
            raise table.fault(row, unknown("device", cell, devices))
        item = float(numbers["size"][row]), float(numbers["price"][row])
        catalogue.setdefault(known[plain_name(cell)], []).append(item)
    return catalogue
