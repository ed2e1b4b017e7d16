"""Hold a building at the sizes of a solution, which are right only to a solver's tolerance."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import isclose

from gdpbench.bes.building import Building
from gdpbench.bes.description.devices import Solar
from gdpbench.bes.equations.bounds import MIN_PURCHASE


def with_sizes(building: Building, found: Mapping[str, float]) -> Building:
    """A size that is a hair off a product, a limit or a tier's edge is set to just that."""
    sizes = {name: _meant(building, name, size) for name, size in found.items()}
    for prefix, site in building.sites():
        _fit_roof(building, prefix, site.roof_area, sizes)
    return replace(building.in_each_future(lambda own: _held(own, sizes)), is_held=True)


def _held(building: Building, sizes: Mapping[str, float]) -> Building:
    devices = {
        name: each.changed(min_size=sizes[name], max_size=sizes[name]) if name in sizes else each
        for name, each in building.spec.devices.items()
    }
    return replace(
        building, spec=building.spec.changed(devices=devices, bounds="tight"), is_held=True
    )


def _meant(building: Building, name: str, size: float) -> float:
    nearest = min(_marks(building, name), key=lambda mark: abs(mark - size), default=size)
    is_meant = name in building.catalogue or isclose(size, nearest, rel_tol=1e-8, abs_tol=1e-5)
    return nearest if is_meant else size


def _marks(building: Building, name: str) -> list[float]:
    """The sizes at which the rules change."""
    device = building.equipment(name)
    if name in building.catalogue:
        marks = [0.0, *(each.size for each in building.catalogue[name])]
    else:
        edges = [e for _, own in building.futures.values() for e in _tier_edges(own, name)]
        marks = [device.min_size, device.max_size, MIN_PURCHASE, *edges]
    return [mark for mark in marks if device.min_size <= mark <= device.max_size]


def _tier_edges(building: Building, name: str) -> Iterator[float]:
    device = building.equipment(name)
    for subsidy in building.spec.subsidies.values():
        per_size, fixed = building.price_line(name) if subsidy.by == "investment" else (1.0, 0.0)
        if subsidy.by == "area" and isinstance(device, Solar):
            per_size = device.area_per_unit
        for tier in subsidy.all_tiers if subsidy.device == name and per_size else ():
            edges = (edge for edge in (tier.start, tier.end) if edge is not None)
            yield from ((edge - (fixed or 0)) / per_size for edge in edges)


def _fit_roof(building: Building, prefix: str, roof: float, sizes: dict[str, float]) -> None:
    """Take what hangs over the roof from a panel that stands at no mark."""
    panels = building.panels(prefix)
    area = sum(each.area_per_unit * sizes[name] for name, each in panels.items())
    free = [name for name in panels if sizes[name] not in _marks(building, name)]
    if area > roof and free:
        name = max(free, key=sizes.__getitem__)
        excess = (area - roof) / panels[name].area_per_unit
        sizes[name] = max(sizes[name] - excess, 0.0)
