"""Several buildings and the links between them, joined into one superstructure."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gdpbench.bes.building import Building
from gdpbench.bes.description.devices import Converter, Demand, Device, Grid, Link, NonNegative
from gdpbench.bes.description.series import Profiles
from gdpbench.bes.description.spec import Finance, Spec, Subsidy
from gdpbench.bes.description.subsidy_rules import check_subsidies
from gdpbench.bes.description.superstructure import carrier_between, superstructure
from gdpbench.bes.inputs.files import Layer, Settings, as_list, read_layers
from gdpbench.bes.inputs.synthetic_district import synthetic_district
from gdpbench.bes.loading.house import as_installed, load_house, naming
from gdpbench.bes.loading.series import SeriesReader
from gdpbench.errors import InputError, unknown
from gdpbench.files.settings import Section, merged, validated

MAX_BUILDINGS = 50
MAX_LINKS = 500
_PASSED_DOWN = (
    "profiles", "weights", "year", "weather", "catalogue", "units", "time_column", "utc_offset",
    "price_model", "storage_closure", "roof_area", "co2_price", "finance",
)  # fmt: skip
"""These hold for each building whose own settings do not give them."""
_NOT_OF_LINKS = ("base_price", "catalogue", "synthetic_catalogue", "carrier")


class _District(Section):
    format: Annotated[int, Field(ge=1, le=1)] = 1
    description: str = ""
    days: int | None = Field(None, ge=1, le=365)
    gap: Annotated[float, Field(ge=0, lt=1)] | None = None
    extreme_days: list[str] | str | None = None
    bounds: str | None = None
    co2_limit: NonNegative | None = None
    finance: Finance = Finance.model_construct()
    count: int | None = None
    like: list[str] = ["base-price"]
    without: list[str] | str = []
    buildings: dict[str, dict[str, Any]] = Field(min_length=1)
    links: dict[str, Link] = Field({}, max_length=MAX_LINKS)


def is_district(layers: list[Layer]) -> bool:
    return any(key in layer.settings for layer in layers for key in ("buildings", "links", "count"))


def count_houses(layers: list[Layer]) -> int:
    """Before any of them is read."""
    if not is_district(layers):
        return 1
    settings = _merged(_with_synthetic(layers))
    count = len(tables) if isinstance(tables := settings.get("buildings"), Mapping) else 1
    if count > MAX_BUILDINGS:
        raise InputError(f"buildings: {count} are more than the limit of {MAX_BUILDINGS}")
    return count


def load_district(layers: list[Layer], source: str, reader: SeriesReader) -> Building:
    layers = _with_synthetic(layers)
    settings = _merged(layers)
    for key in settings.keys() & {"devices", "connections", "subsidies"}:
        raise InputError(f"{source}: {key}: in a district, this is buildings.NAME.{key}")
    own = {
        key: each for key, each in settings.items() if key not in _PASSED_DOWN or key == "finance"
    }
    district = validated(_District, own, source)
    with naming(source):
        names, links = _members(district, layers)
    shared = {key: each for key, each in settings.items() if key in (*_PASSED_DOWN, "bounds")}
    houses = {}
    for name in names:
        with naming(f"{source}: buildings.{name}"):
            own_layers = _layers_of(name, layers, shared)
        houses[name] = load_house(own_layers, f"{source}: buildings.{name}", reader, False)
    with naming(source):
        spec = _with_links(_as_one(district, houses), links)
        check_subsidies(spec, superstructure(spec))
        profiles = joined({f"{name}.": house.profiles for name, house in houses.items()})
    homes: dict[str, list[str]] = {}
    for name, house in houses.items():
        for note in house.notes:
            homes.setdefault(note, []).append(name)
    return Building(
        spec,
        profiles,
        {f"{n}.{device}": own for n, h in houses.items() for device, own in h.catalogue.items()},
        tuple(dict.fromkeys(kind for house in houses.values() for kind in house.synthetic)),
        tuple(f"{note} (in {', '.join(where)})" for note, where in homes.items()),
        tuple(r._replace(profile=f"{n}.{r.profile}") for n, h in houses.items() for r in h.read),
        {name: house.spec for name, house in houses.items()},
    )


def for_each_building(scenario: Layer, layers: list[Layer]) -> Layer:
    """What a scenario says of the whole district overrides each building's own."""
    shared = {key: each for key, each in scenario.settings.items() if key in _PASSED_DOWN}
    names = _merged(_with_synthetic(layers)).get("buildings") if is_district(layers) else None
    if not shared or not isinstance(names, Mapping):
        return scenario
    spread = {"buildings": dict.fromkeys(names, shared)}
    return scenario._replace(settings=merged(spread, scenario.settings))


def joined(parts: Mapping[str, Profiles]) -> Profiles:
    """With each part's key in front of its columns."""
    first = next(iter(parts.values()))
    for prefix in (p for p, own in parts.items() if not np.array_equal(own.weights, first.weights)):
        raise InputError(
            f"buildings.{prefix}profiles: they do not hold the same days as the first building's: "
            "all must be a year, or typical days with the same weights"
        )
    series = {p + name: each for p, own in parts.items() for name, each in own.series.items()}
    sources = {p + name: each for p, own in parts.items() for name, each in own.sources.items()}
    return Profiles(series, first.weights, sources)


def _merged(layers: list[Layer]) -> Settings:
    settings: Settings = {}
    for layer in layers:
        settings = merged(settings, layer.settings)
    return settings


def _with_synthetic(layers: list[Layer]) -> list[Layer]:
    settings = _merged(layers)
    if (count := settings.get("count")) is None:
        return layers
    if type(count) is not int or not 1 <= count <= MAX_BUILDINGS:
        raise InputError(f"count: must be from 1 to the limit of {MAX_BUILDINGS}, not {count!r}")
    return [Layer(synthetic_district(count, settings.get("like", "base-price")), False), *layers]


def _left_out(layers: list[Layer]) -> list[str]:
    return [str(name) for layer in layers for name in as_list(layer.settings.get("without", []))]


def _members(district: _District, layers: list[Layer]) -> tuple[list[str], dict[str, Link]]:
    """Less what `without` names: a building, a link, or a device such as `north.pv`."""
    gone, known = set(_left_out(layers)), [*district.buildings, *district.links]
    for key, given in (("buildings", district.buildings), ("links", district.links)):
        for name in (name for name in given if "." in name or not name):
            raise InputError(f"{key}: {name!r} cannot be a name, which has letters and no dot")
    for name in (n for n in gone - {*known} if n.partition(".")[0] not in district.buildings):
        raise InputError(f"without: {unknown('building or link', name, known)}")
    for name, link in district.links.items():
        for key in link.model_fields_set.intersection(_NOT_OF_LINKS):
            raise InputError(f"links.{name}.{key}: a link has only a price and a fixed cost")
    ends = {n: {n, x.source, x.target} for n, x in district.links.items()}
    links = {
        n: x
        for n, x in district.links.items()
        if not gone & (ends[n] | {e.partition(".")[0] for e in ends[n]})
    }
    if not (names := [name for name in district.buildings if name not in gone]):
        raise InputError("without: no building is left")
    return names, links


def _layers_of(name: str, layers: list[Layer], shared: Settings) -> list[Layer]:
    """The built-in cases that it extends, then the district's keys, then the user's own."""
    own = [Layer(dict(x.settings.get("buildings", {}).get(name, {})), x.is_users) for x in layers]
    parents = [layer.settings.pop("extends") for layer in own if "extends" in layer.settings]
    own = [*read_layers([str(each) for each in (parents or [[]])[-1]], Path.cwd(), {}), *own]
    for key in (k for x in own for k in ("buildings", "count", "scenarios") if k in x.settings):
        raise InputError(f"{key}: this belongs at the top of the district's file")
    first = next(
        (at for at, layer in enumerate(own) if layer.is_users and layer.settings), len(own)
    )
    gone = [each.partition(".")[2] for each in _left_out(layers) if each.startswith(f"{name}.")]
    return [*own[:first], Layer(shared), *own[first:], Layer({"without": gone})]


def _as_one(district: _District, houses: dict[str, Building]) -> Spec:
    specs = {f"{name}.": house.spec for name, house in houses.items()}
    days = {spec.days for spec in specs.values()} - {None}
    gaps = [spec.gap for spec in specs.values() if spec.gap is not None]
    extremes = [each for spec in specs.values() for each in as_list(spec.extreme_days or [])]
    if district.days is None and len(days) > 1:
        raise InputError("days: the buildings ask for different numbers; give one for the district")
    return Spec.model_construct(
        days=district.days or next(iter(days), None),
        gap=max(gaps, default=None) if district.gap is None else district.gap,
        extreme_days=district.extreme_days
        if "extreme_days" in district.model_fields_set
        else list(dict.fromkeys(extremes)) or None,
        bounds="paper" if all(spec.bounds == "paper" for spec in specs.values()) else "tight",
        co2_limit=district.co2_limit,
        finance=district.finance,
        devices={p + n: _device(p, d) for p, s in specs.items() for n, d in s.devices.items()},
        connections={
            p + name: [p + target for target in targets]
            for p, spec in specs.items()
            for name, targets in spec.connections.items()
        },
        subsidies={p + n: _subsidy(p, x) for p, s in specs.items() for n, x in s.subsidies.items()},
    )


def _device(prefix: str, device: Device) -> Device:
    def column(given: Any) -> Any:
        return prefix + given if isinstance(given, str) else given

    if isinstance(device, Demand):
        return device.changed(profile=column(device.profile))
    if isinstance(device, Grid):
        return device.changed(
            **{k: column(getattr(device, k)) for k in ("price", "feed_in", "co2")}
        )
    if isinstance(device, Converter):
        return device.changed(outputs={key: column(own) for key, own in device.outputs.items()})
    return device


def _subsidy(prefix: str, subsidy: Subsidy) -> Subsidy:
    others = {k: [prefix + n for n in getattr(subsidy, k)] for k in ("requires", "excludes")}
    return subsidy.changed(device=prefix + subsidy.device, **others)


def _with_links(spec: Spec, links: dict[str, Link]) -> Spec:
    devices: dict[str, Any] = dict(spec.devices)
    connections = dict(spec.connections)
    for name, link in links.items():
        for key, end in (("from", link.source), ("to", link.target)):
            if end not in spec.devices:
                raise InputError(f"links.{name}.{key}: {unknown('device', end, spec.devices)}")
        carrier = carrier_between(spec, link.source, link.target, f"links.{name}")
        devices[name] = as_installed(link.changed(carrier=carrier))
        connections[link.source] = [*connections.get(link.source, ()), name]
        connections[name] = [link.target]
    return spec.changed(devices=devices, connections=connections)
