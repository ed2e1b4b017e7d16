"""The hourly demands of the paper's building, from the tables in BESDOT's `data` folder."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from gdpbench.bes.description.series import HOURS, YEAR, Series
from gdpbench.bes.inputs.besdot.workbooks import amounts, look_up, part, read_sheet, same
from gdpbench.bes.inputs.weather import Columns
from gdpbench.errors import InputError

# The paper's building, and what BESDOT keeps in its code.
_AREA = 500
_BUILDING = "Wohngebäude (MFH)"
_EFFICIENCY_CLASS = "mittel"
_NEW_YEAR = date(2021, 1, 1)
_HEATING_LIMIT = 15
_HOT_WATER_KWH_A_DAY = _AREA * 0.12 / 3.6
_TAPPING_KWH_A_DAY = 300 * 48 * 4180 / 3.6e6
"""The tapping profile stands for 300 litres a day, warmed by 48 K."""

_SEASONS = {
    (1, 1): "Winter",
    (3, 21): "Übergangszeit",
    (5, 15): "Sommer",
    (9, 15): "Übergangszeit",
    (11, 1): "Winter",
}
"""The first day of each of BDEW's seasons."""
_WEEK = (*["Montag - Freitag"] * 5, "Samstag", "Sonntag")
_QUARTERS = 4 * HOURS


def demands(data: Path, temp: Series) -> Columns:
    """In kW. The building is one zone, whose yearly needs per m² are spread over the hours."""
    tek = data / "tek_data"
    zone = _zone(tek / "GHD_Zonierung.xlsx")
    uses = "Standard-Nutzungseinheiten"
    needs = read_sheet(tek / "TEK_Teilenergiekennwerte.xlsx", _EFFICIENCY_CLASS, uses)
    heat, light, devices = look_up(needs, uses, zone, ("Heizung", "Beleuchtung", "Arbeitshilfen"))
    load = _household_load(data / "standardlastprofil" / "Lastprofil_H0.xls")
    cold = _degree_hours(tek / "GHD_profile.xlsx", zone, temp)
    tapped = _tapping(tek / "DHW_profile.xlsx")
    return {
        "elec_demand": _AREA * (light + devices) * load / load.sum(),
        "heat_demand": _AREA * heat * cold / cold.sum(),
        "hot_water_demand": tapped * _HOT_WATER_KWH_A_DAY / _TAPPING_KWH_A_DAY,
    }


def _zone(path: Path) -> str:
    """The zone's name in DIN V 18599. Two columns differ only in their brackets, so by place."""
    table = read_sheet(path, _BUILDING, "Index")
    if table.height != 1 or len(table.header) < 5 or "18599" not in table.header[4]:
        raise InputError(f"{path}: {_BUILDING} must have one zone, named in the fifth column")
    return str(table.columns[4][0])


def _degree_hours(path: Path, zone: str, temp: Series) -> Series:
    table = read_sheet(path, "DIN V 18599", "Raumtyp")
    names = ("Raum-Solltemperatur_Heizung", "Nutzungszeit_von", "Nutzungzeit_bis", "Nutzungstage")
    indoor, *in_use = look_up(table, "Raumtyp", zone, names)
    if in_use != [0, HOURS, YEAR]:
        raise InputError(f"{path}: {zone} must be in use from 0 to 24 h on 365 days")
    cold: Series = np.where(temp < min(_HEATING_LIMIT, indoor), indoor - temp, 0)
    if not cold.any():
        raise InputError(f"{path}: at {indoor:g} °C indoors, no hour of the weather needs heating")
    return cold


def _tapping(path: Path) -> Series:
    name = "Wärmebedarf für Trinkwassererwärmung"
    values = amounts(read_sheet(path, "DHW", name), name)
    if len(values) != YEAR * HOURS:
        raise InputError(f"{path}: {len(values):,} hours, but a year has {YEAR * HOURS:,}")
    return np.array(values)


def _household_load(path: Path) -> Series:
    """The shape of the standard load profile H0, with no holidays and no seasonal smoothing."""
    days, hours = _standard_days(path), []
    for day in (_NEW_YEAR + timedelta(days) for days in range(YEAR)):
        season = _SEASONS[max(start for start in _SEASONS if start <= (day.month, day.day))]
        hours.append(days[season, _WEEK[day.weekday()]])
    return np.concatenate(hours)


def _standard_days(path: Path) -> dict[tuple[str, str], Series]:
    """The hours of each season's kinds of day. The seasons stand side by side."""
    table = read_sheet(path, 0, "Jahreszeit")
    starts = [place for place, name in enumerate(table.names) if name == "jahreszeit"]
    quarters: dict[tuple[str, str], list[float]] = {
        (season, kind): [] for season in _SEASONS.values() for kind in _WEEK
    }
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        block = part(table, range(table.height), slice(start, end))
        labels = list(zip(block.cells("Jahreszeit"), block.cells("Tagestyp"), strict=True))
        for day, values in quarters.items():
            rows = [row for row, label in enumerate(labels) if all(map(same, label, day))]
            values.extend(amounts(part(block, rows), "Wert"))
    for day, values in quarters.items():
        if len(values) != _QUARTERS or not any(values):
            raise InputError(f"{path}: {', '.join(day)} needs a load for {_QUARTERS} quarter hours")
    return {day: np.reshape(values, (HOURS, 4)).sum(axis=1) for day, values in quarters.items()}
