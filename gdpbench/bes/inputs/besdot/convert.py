"""A BESDOT topology as a building file."""

from pathlib import Path
from typing import Any

import tomli_w

from gdpbench.bes.description.spec import Spec
from gdpbench.bes.description.superstructure import superstructure
from gdpbench.bes.inputs.besdot.devices import TYPES, Properties, device
from gdpbench.errors import InputError
from gdpbench.files.settings import validated
from gdpbench.files.spreadsheets import read_table
from gdpbench.files.table import Table

_COLUMNS = ("comp_name", "comp_type", "model", "min_size", "max_size")
_TYPES_IN_ANY_CASE = {kind.casefold(): kind for kind in TYPES}
_ASSUMED = (
    "not in BESDOT's files, so set as in the paper: energy prices, finance, a roof of 50 m², "
    "the heat pump's 50 °C, and the tanks' 60 K and loss of 1% an hour"
)
_NO_PROFILES = "no profiles: they are synthetic until you give yours with --set profiles=FILE"


def write_building(topology: Path, database: Path, out: Path) -> list[str]:
    """Write the file, and return what was assumed or left behind, which the file says too."""
    table = read_table(topology, _COLUMNS)
    if not database.is_dir():
        raise InputError(f"{database}: no such folder")
    remarks = [_ASSUMED, _NO_PROFILES]
    devices = _devices(table, database, remarks)
    connections = _connections(table, devices)
    building = {"price_model": "linear", "devices": devices, "connections": connections}
    try:
        superstructure(validated(Spec, building, topology))
    except InputError as error:
        left = "".join(f"; {each}" for each in remarks if "no counterpart" in each)
        raise InputError(f"{topology}: {str(error).removeprefix(f'{topology}: ')}{left}") from None
    text = "".join(f"# {' '.join(remark.split())}\n" for remark in remarks) + tomli_w.dumps(
        building
    )
    if out.exists() and out.read_bytes() != text.encode():
        raise InputError(f"{out} exists, and may hold your edits; remove it or choose another name")
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(text.encode())
    return remarks


def _devices(table: Table, database: Path, remarks: list[str]) -> dict[str, dict[str, Any]]:
    sizes = table.numbers(["min_size", "max_size", *filter(None, [table.find("current_size")])])
    names = [str(name) for name in table.cells("comp_name")]
    devices = {}
    for row, (written, model) in enumerate(
        zip(table.cells("comp_type"), table.cells("model"), strict=True)
    ):
        name = names[row]
        if not name:
            raise table.fault(row, "comp_name is empty")
        if name in names[:row]:
            raise table.fault(row, f"{name} is named twice")
        kind = _TYPES_IN_ANY_CASE.get(str(written).casefold())
        if kind is None:
            remarks.append(
                f"not carried over: {name} and its connections: {written} has no counterpart"
            )
            continue
        file = Properties(_in_any_case(_in_any_case(database, kind), f"{model}.csv"))
        own = devices[name] = device(kind, file)
        is_priced = own["kind"] not in ("grid", "demand")
        left = file.left_over(is_priced)
        # BESDOT prices a collector by its area, but limits it in kW under 1 kW/m² of sunlight.
        kw_per_unit = own["efficiency"] if own.get("unit") == "m2" and own["efficiency"] else 1
        for key, has_it in (("min_size", is_priced), ("max_size", own["kind"] != "demand")):
            if has_it:
                own[key] = float(sizes[key][row]) / kw_per_unit
            elif sizes[key][row]:
                left.append(key)
        if "current_size" in sizes and sizes["current_size"][row]:
            left.append("current_size")
        if left:
            remarks.append(f"not carried over from {name}: {', '.join(left)}")
    return devices


def _in_any_case(folder: Path, name: str) -> Path:
    """A project that was made on Windows need not spell its files as they are named."""
    if (folder / name).exists() or not folder.is_dir():
        return folder / name
    return next(
        (p for p in folder.iterdir() if p.name.casefold() == name.casefold()), folder / name
    )


def _connections(table: Table, devices: dict[str, Any]) -> dict[str, list[str]]:
    """A 1 in a row's cell is a flow from the row's component to the column's."""
    matrix = table.numbers(list(devices))
    connections: dict[str, list[str]] = {}
    for row, source in enumerate(map(str, table.cells("comp_name"))):
        for target in devices if source in devices else ():
            if matrix[target][row] not in (0, 1):
                raise table.fault(row, f"{target} is {matrix[target][row]:g}, but must be 0 or 1")
            if matrix[target][row]:
                connections.setdefault(source, []).append(target)
    return connections
