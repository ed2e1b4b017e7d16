"""The paper's year and catalogue, derived from a clone of BESDOT."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

from gdpbench.bes.inputs.besdot.demands import demands
from gdpbench.bes.inputs.besdot.devices import Properties
from gdpbench.bes.inputs.weather import read_weather
from gdpbench.errors import InputError

_FOLDERS = ("tek_data", "standardlastprofil", "weather_data", "component_database")
_WEATHER = "weather_data/Dusseldorf/TRY2015_511803068371_Jahr.dat"
_TANK = "HotWaterStorage/all_brands-Storage_technology-buffer_storage-0_Heat_exchanger.csv"
_PRODUCTS = {
    "heat_pump": "HeatPumpAirWater/all_brands-Heat_pumps-air-water.csv",
    "gas_boiler": "GasBoiler/all_brands-Gas_heating-boiler.csv",
    "electric_boiler": "ElectricBoiler/all_brands-Flow_heater-electricity.csv",
    "heat_tank": _TANK,
    "water_tank": _TANK,
}


def data_folder(folder: Path) -> Path | None:
    """The clone's `data` folder, if this is that folder or the clone's root."""
    places = (folder / "data", folder)
    return next((each for each in places if any((each / n).is_dir() for n in _FOLDERS)), None)


def write_data(clone: Path, out: Path) -> list[Path]:
    """Write `year.csv` and `catalogue.csv` into `out`."""
    if not clone.is_dir():
        raise InputError(f"{clone}: no such folder")
    data = data_folder(clone)
    if data is None:
        raise InputError(f"{clone}: not a clone of BESDOT: it has no folder data/{_FOLDERS[0]}")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file, not a folder")
    files = {out / "year.csv": _year(data), out / "catalogue.csv": _catalogue(data)}
    for path, text in files.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists, and may hold your edits; choose another folder")
    out.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_bytes(text.encode())
    return list(files)


@cache
def derived(clone: Path) -> Path:
    """A folder with the two files, which lasts as long as this process."""
    scratch = Path(tempfile.mkdtemp(prefix="gdpbench-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    write_data(clone, scratch)
    return scratch


def _year(data: Path) -> str:
    """Ten digits, so that rounding in the last place does not change an instance's key."""
    weather = {name: s.ravel() for name, s in read_weather(data / _WEATHER, []).series.items()}
    columns = demands(data, weather["temp"]) | weather
    rows = (",".join(f"{v:.10g}" for v in hour) for hour in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows, ""])


def _catalogue(data: Path) -> str:
    rows = (
        f"{device},{size},{price}"
        for device, file in _PRODUCTS.items()
        for size, price in Properties(data / "component_database" / file).products()
    )
    return "\n".join(["device,size,price", *rows, ""])
