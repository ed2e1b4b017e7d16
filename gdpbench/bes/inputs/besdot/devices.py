"""One BESDOT component as a device of a building file."""

import math
from pathlib import Path
from typing import Any

from gdpbench.files.spreadsheets import read_table
from gdpbench.files.table import Table

_CONVERTERS = {"GasBoiler": "gas", "ElectricBoiler": "electricity"}
_DEMANDS = {
    "HeatConsumption": ("heat", "heat_demand"),
    "HotWaterConsumption": ("heat", "hot_water_demand"),
    "ElectricalConsumption": ("electricity", "elec_demand"),
}
_GRIDS: dict[str, dict[str, Any]] = {
    "ElectricityGrid": {"carrier": "electricity", "price": 0.27, "feed_in": 0.08},
    "GasGrid": {"carrier": "gas", "price": 0.09},
}
_SOLAR = {"PV": ("electricity", "kWp")} | {
    f"SolarThermalCollector{build}": ("heat", "m2") for build in ("", "FlatPlate", "Tube")
}
_HEAT_PUMPS = ("HeatPump", "HeatPumpAirWater")
TYPES = (
    *_CONVERTERS,
    *_DEMANDS,
    *_GRIDS,
    *_SOLAR,
    *_HEAT_PUMPS,
    "Battery",
    "HotWaterStorage",
)

_NEUTRAL = {"max_soc": 1, "min_soc": 0, "e2p_in": 1, "e2p_out": 1}
"""Values that say what gdpbench assumes anyway."""
_FINANCE = {"service_life": 20, "factor_repair_effort": 0.01, "factor_servicing_effort": 0.015}
_KWH_PER_LITRE = 4180 * 60 / 3.6e6


class Properties:
    """A device file, which remembers the columns that were asked for."""

    def __init__(self, path: Path) -> None:
        self._table: Table = read_table(path, ("only-unit-price", "service life", "efficiency"))
        if self._table.height > 1:
            raise self._table.fault(1, "a device file has one row of values")
        self._used = {"", "unnamed:_0"}

    def has(self, name: str) -> bool:
        return self._table.find(name) is not None and self._table.cells(name) != [""]

    def number(self, name: str, default: float | None = None) -> float:
        self._used.add(name)
        if default is not None and not self.has(name):
            return default
        return float(self._table.numbers([name])[name][0])

    def products(self) -> list[list[float]]:
        self._used.add("data_pair")
        text = str(self._table.cells("data_pair")[0]).replace(",", ".")
        try:
            pairs = [[float(a), float(b)] for a, b in (pair.split(";") for pair in text.split("/"))]
        except ValueError:
            raise self._table.fault(
                0, "data-pair is not of the form size;price/size;price"
            ) from None
        if not all(0 <= number < math.inf for pair in pairs for number in pair):
            raise self._table.fault(
                0, "data-pair has a size or price that is negative or no number"
            )
        return pairs

    def left_over(self, is_priced: bool) -> list[str]:
        """The columns that were not carried over, and say something that gdpbench does not."""
        assumed = _NEUTRAL | _FINANCE
        same = {name for name in assumed if self.has(name) and self.number(name) == assumed[name]}
        self._used -= assumed.keys() - same
        idle = set() if is_priced else {*_FINANCE, "only_unit_price", "cost_type", "efficiency"}
        names = zip(self._table.names, self._table.header, strict=True)
        return [header for name, header in names if name not in self._used | idle]


def device(kind: str, file: Properties) -> dict[str, Any]:
    """BESDOT keeps energy prices, the supply temperature and the tanks' physics in its code."""
    if kind in _DEMANDS:
        return {"kind": "demand", "carrier": _DEMANDS[kind][0], "profile": _DEMANDS[kind][1]}
    if kind in _GRIDS:
        return {"kind": "grid", **_GRIDS[kind]}
    price = {"price": file.number("only_unit_price")}
    if kind in _SOLAR:
        carrier, unit = _SOLAR[kind]
        efficiency = file.number("efficiency")
        return {
            "kind": "solar",
            "carrier": carrier,
            "unit": unit,
            "efficiency": efficiency,
            **price,
        }
    price |= _price_models(file)
    if kind in _CONVERTERS:
        outputs = {"heat": file.number("efficiency")}
        return {"kind": "converter", "input": _CONVERTERS[kind], "outputs": outputs, **price}
    if kind in _HEAT_PUMPS:
        cop = {
            "carnot": file.number("efficiency"),
            "supply_temp": file.number("outlet_temperature", 50),
        }
        return {"kind": "converter", "input": "electricity", "outputs": {"heat": cop}, **price}
    storage = {
        "kind": "storage",
        "loss": file.number("loss", 0.01),
        "charge_efficiency": file.number("input_efficiency"),
        "discharge_efficiency": file.number("output_efficiency"),
        **price,
    }
    if kind == "Battery":
        return storage | {"carrier": "electricity"}
    tank = {
        "unit": "l",
        "kwh_per_unit": _KWH_PER_LITRE,
        "first_level": file.number("init_soc", 0.5),
    }
    return storage | {"carrier": "heat", **tank}


def _price_models(file: Properties) -> dict[str, Any]:
    models: dict[str, Any] = {}
    # With one of the two, the other's absence is an error.
    if (file.has("fixed_price") or file.has("fixed_unit_price")) and file.number(
        "fixed_price"
    ) >= 0:
        line = file.number("fixed_unit_price"), file.number("fixed_price")
        models["base_price"] = {"per_unit": line[0], "fixed": line[1]}
    if file.has("data_pair"):
        models["catalogue"] = file.products()
    return models
