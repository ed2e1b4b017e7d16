"""A building with all its data read and checked: everything that the model is built from."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gdpbench.bes.description.series import Profiles, Series
from gdpbench.bes.description.spec import Carnot, Converter, Demand, Grid, Solar, Spec
from gdpbench.bes.description.subsidy_rules import check_subsidies
from gdpbench.bes.description.superstructure import superstructure
from gdpbench.bes.inputs.catalogue import Items, read_catalogue
from gdpbench.bes.inputs.files import PATH_KEYS, read_spec
from gdpbench.bes.inputs.profiles import read_profiles
from gdpbench.bes.inputs.synthetic import synthetic_items, synthetic_year
from gdpbench.bes.inputs.weather import WEATHER, read_weather
from gdpbench.errors import InputError, unknown

DEFAULT_DAYS = 16
_ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Building:
    spec: Spec
    profiles: Profiles
    catalogue: dict[str, Items]
    """The products of each device that is bought from a catalogue."""
    synthetic: tuple[str, ...] = ()
    """Which of the data are synthetic."""
    notes: tuple[str, ...] = ()

    def efficiency(self, output: float | Carnot) -> Series:
        if not isinstance(output, Carnot):
            return self.profiles.hourly(output)
        lift = output.supply_temp - self.profiles.series["temp"]
        return output.carnot * (output.supply_temp + _ZERO_CELSIUS) / lift

    def sunlight(self, device: Solar) -> Series:
        """The kW of sunlight on one unit of size."""
        return device.area_per_unit * self.profiles.series["irr"] / 1000

    def demand(self, device: Demand) -> Series:
        return device.scale * self.profiles.series[device.profile]

    def fingerprint(self) -> str:
        """Equal for buildings that must have the same optimum, wherever their files lie."""
        same_optimum = {*PATH_KEYS, "description", "days", "extreme_days", "gap", "bounds"}
        digest = hashlib.sha256(self.spec.model_dump_json(exclude=same_optimum).encode())
        digest.update(repr(self.catalogue).encode() + self.profiles.weights.tobytes())
        for name, series in sorted(self.profiles.series.items()):
            digest.update(name.encode() + series.tobytes())
        return digest.hexdigest()


def load_building(name: str, folder: Path, overrides: Mapping[str, Any]) -> Building:
    spec = read_spec(name, folder, overrides)
    with _naming(name):
        check_subsidies(spec, superstructure(spec))
    notes: list[str] = []
    given = read_series(spec, spec.profiles, notes)
    catalogue, synthetic_devices = _catalogue(spec)
    with _naming(name):
        profiles = _clustered(spec, given) if given.is_year else given
        _check_temperatures(spec, given)
        if spec.price_model == "discrete" and not catalogue:
            raise InputError("price_model: discrete prices need a catalogue")
    if spec.days not in (None, profiles.days):
        notes.append(
            f"warning: the {given.days} typical days are used as they are, not {spec.days}"
        )
    synthetic = ["profiles"] * (spec.profiles is None) + ["catalogue"] * bool(synthetic_devices)
    if spec.catalogue and synthetic_devices:
        notes.append(f"warning: synthetic products stand in for {', '.join(synthetic_devices)}")
    return Building(spec, profiles, catalogue, tuple(synthetic), tuple(notes))


def whole_year(building: Building) -> Building:
    """The same building on the year that its days were taken from."""
    spec = building.spec
    year = read_series(spec, spec.year or spec.profiles, [])
    if not year.is_year:
        raise InputError(
            f"{spec.year or spec.profiles} holds typical days; name the whole year with "
            "--set year=FILE"
        )
    _check_temperatures(spec, year)
    return replace(building, profiles=year)


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def read_series(spec: Spec, path: str | None, notes: list[str]) -> Profiles:
    """The profiles of a file, or the synthetic ones, with the building's weather in them."""
    demands, needed = _columns(spec)
    weather = read_weather(Path(spec.weather), notes) if spec.weather else {}
    required = [name for name in needed if name not in weather]
    if path is None:
        profiles = synthetic_year()
        for name in set(required) - set(profiles.series):
            raise InputError(f"profiles: the synthetic year has no column {name!r}; give a file")
    else:
        optional = [name for name in WEATHER if name not in needed and name not in weather]
        weights = Path(spec.weights) if isinstance(spec.weights, str) else spec.weights
        own = weights if path == spec.profiles else None
        profiles = read_profiles(Path(path), required, optional, demands, own, notes)
    if weather and not profiles.is_year:
        raise InputError(f"{path}: typical days bring their own weather; drop the key weather")
    return Profiles(profiles.series | Profiles.of_year(weather).series, profiles.weights)


def _columns(spec: Spec) -> tuple[list[str], list[str]]:
    """The columns that hold demands, and all that the devices need."""
    demands, others = [], []
    for device in spec.devices.values():
        if isinstance(device, Demand):
            demands.append(device.profile)
        elif isinstance(device, Solar):
            others.append("irr")
        elif isinstance(device, Grid):
            others += [price for price in (device.price, device.feed_in) if isinstance(price, str)]
        elif isinstance(device, Converter):
            others += ["temp" for each in device.outputs.values() if isinstance(each, Carnot)]
    return demands, list(dict.fromkeys(demands + others))


def _clustered(spec: Spec, year: Profiles) -> Profiles:
    # SciPy's clustering is slow to import, and a run's own process never needs it.
    from gdpbench.bes.inputs.typical_days import extreme_day, typical_days

    wanted = [spec.extreme_days] if isinstance(spec.extreme_days, str) else spec.extreme_days
    valid = [f"{side}:{column}" for column in year.series for side in ("max", "min")]
    if wanted is None:
        wanted = [each for each in ("min:temp", "max:heat_demand") if each in valid]
    for each in wanted:
        if each not in valid:
            raise InputError(f"extreme_days: {unknown('extreme', each, valid)}")
    extremes = [extreme_day(year, *each.split(":", 1)) for each in wanted]
    return typical_days(year, spec.days or DEFAULT_DAYS, extremes)


def _check_temperatures(spec: Spec, profiles: Profiles) -> None:
    for name, device in spec.devices.items():
        for output in device.outputs.values() if isinstance(device, Converter) else ():
            if isinstance(output, Carnot) and profiles.series["temp"].max() >= output.supply_temp:
                raise InputError(
                    f"devices.{name}: the outdoor temp reaches {profiles.series['temp'].max():g} "
                    f"°C, but must stay below the supply_temp of {output.supply_temp:g} °C"
                )


def _catalogue(spec: Spec) -> tuple[dict[str, Items], list[str]]:
    """Each device's products, and the devices whose products are synthetic."""
    listed = read_catalogue(Path(spec.catalogue), spec.equipment) if spec.catalogue else {}
    catalogue, synthetic = {}, []
    for name, device in spec.equipment.items() if spec.price_model == "discrete" else ():
        if name in listed:
            catalogue[name] = listed[name]
        elif device.catalogue is not None:
            catalogue[name] = [(size, price) for size, price in device.catalogue]
        elif device.synthetic_catalogue and device.base_price:
            catalogue[name] = synthetic_items(name, device.synthetic_catalogue, device.base_price)
            synthetic.append(name)
    return catalogue, synthetic
