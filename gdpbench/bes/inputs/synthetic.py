"""The embedded building's synthetic year and catalogue: offline, seeded, the same everywhere.

The annual sums and peaks are those of the building in Nie, Schreiber and Müller (2026).
`RandomState` is used because NumPy keeps its stream the same in every release.
"""

import csv
import zlib
from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gdpbench.bes.description.devices import BasePrice, SyntheticCatalogue
from gdpbench.bes.description.series import HOURS, YEAR, Profiles, Source
from gdpbench.bes.inputs.catalogue import Product
from gdpbench.bes.inputs.quantities import DEMAND, WEATHER
from gdpbench.bes.inputs.weather import read_weather

_SUM_AND_PEAK = {
    "heat_demand": (80_550, 26),
    "elec_demand": (28_650, 6),
    "hot_water_demand": (24_333, 59),
}
_CALENDAR_YEAR = 2010
_REGION_5 = "TRY2010_05_Jahr.dat"


@cache
def synthetic_year() -> Profiles:
    import demandlib.bdew
    import pandas as pd

    folder = Path(demandlib.__file__).parent
    weather = read_weather(folder / "vdi" / "resources_weather" / _REGION_5, []).series
    hours = pd.date_range(f"{_CALENDAR_YEAR}-01-01", periods=YEAR * HOURS, freq="h")
    heat = demandlib.bdew.HeatBuilding(
        hours,
        temperature=pd.Series(weather["temp"].ravel(), index=hours),
        shlp_type="MFH",
        building_class=1,
        wind_class=0,
        annual_heat_demand=1,
        ww_incl=False,
    ).get_bdew_profile()
    shapes = {
        "heat_demand": heat.to_numpy(dtype=float),
        "elec_demand": _households(folder / "bdew" / "bdew_data" / "selp_series.csv"),
        "hot_water_demand": _hot_water_draws(),
    }
    demands = {name: _fitted(shapes[name], *target) for name, target in _SUM_AND_PEAK.items()}
    series = {name: values.reshape(YEAR, HOURS) for name, values in (demands | weather).items()}
    units = {name: WEATHER.get(name, DEMAND).unit for name in series}
    return Profiles(series, np.ones(YEAR), {n: Source("synthetic", n, units[n]) for n in series})


def _households(table: Path) -> NDArray[np.float64]:
    """BDEW's profile H0, from demandlib's table.

    demandlib's own `ElecSlp` turns warnings into exceptions, and so fails under pandas 3.1.
    """
    quarters = defaultdict(list)
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        quarters[row["period"], int(row["weekday"])].append(float(row["h0"]))
    year = []
    for day in (date(_CALENDAR_YEAR, 1, 1) + timedelta(days=n) for n in range(YEAR)):
        when = day.month, day.day
        season = "transition" if (3, 21) <= when <= (10, 31) else "winter"
        year += quarters["summer" if (5, 15) <= when <= (9, 14) else season, day.isoweekday()]
    return np.asarray(np.reshape(year, (-1, 4)).mean(axis=1))


def _hot_water_draws() -> NDArray[np.float64]:
    """Many small draws by day, and a few showers and baths in the morning and the evening."""
    random, hour = np.random.RandomState(0), np.tile(np.arange(HOURS), YEAR)
    awake = (hour >= 5) & (hour <= 22)
    rush = np.exp(-((hour - 7) ** 2) / 3) + 0.6 * np.exp(-((hour - 19.5) ** 2) / 4)
    small = random.poisson(np.where(awake, 4.0, 0.2)) * random.uniform(0.1, 0.5, len(hour))
    large = random.poisson(0.1 * awake + 0.8 * rush) * random.uniform(3, 9, len(hour))
    return small + large


def _fitted(shape: NDArray[np.float64], total: float, peak: float) -> NDArray[np.float64]:
    """Raise the shape to the power that gives it this sum at this peak."""
    from scipy.optimize import brentq

    unit = shape / shape.max()
    power = brentq(lambda power: peak * (unit**power).sum() - total, 0.05, 20, xtol=1e-13)
    return np.asarray(np.round(peak * unit**power, 4))


def synthetic_items(name: str, wanted: SyntheticCatalogue, line: BasePrice) -> list[Product]:
    """Sizes spread over the range, more of them small; prices scattered around the line."""
    random = np.random.RandomState(zlib.crc32(name.encode()))
    sizes = np.round(np.geomspace(wanted.sizes[0], wanted.sizes[1], wanted.items), 1)
    prices = (line.fixed + line.per_unit * sizes) * random.uniform(0.75, 1.25, wanted.items)
    return list(map(Product, sizes.tolist(), np.round(prices).tolist()))
