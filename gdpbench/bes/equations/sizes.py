"""Hold a building at the sizes of a solution, which are right only to a solver's tolerance."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import isclose

from gdpbench.bes.building import Building
from gdpbench.bes.description.spec import Solar
from gdpbench.bes.equations.bounds import MIN_PURCHASE, price_line


def with_sizes(building: Building, found: Mapping[str, float]) -> Building:
    """A size that is a hair off a product, a limit or a tier's edge is set to just that."""
    sizes = {name: _meant(building, name, size) for name, size in found.items()}
    _fit_roof(building, sizes)
    devices = {
        name: each.changed(min_size=sizes[name], max_size=sizes[name]) if name in sizes else each
        for name, each in building.spec.devices.items()
    }
    return replace(building, spec=building.spec.changed(devices=devices, bounds="tight"))


def _meant(building: Building, name: str, size: float) -> float:
    nearest = min(_marks(building, name), key=lambda mark: abs(mark - size), default=size)
    is_meant = name in building.catalogue or isclose(size, nearest, rel_tol=1e-8, abs_tol=1e-5)
    return nearest if is_meant else size


def _marks(building: Building, name: str) -> list[float]:
    """The sizes at which the rules change."""
    device = building.spec.equipment[name]
    if name in building.catalogue:
        marks = [0.0, *(size for size, _ in building.catalogue[name])]
    else:
        marks = [device.min_size, device.max_size, MIN_PURCHASE, *_tier_edges(building, name)]
    return [mark for mark in marks if device.min_size <= mark <= device.max_size]


def _tier_edges(building: Building, name: str) -> Iterator[float]:
    device = building.spec.equipment[name]
    for subsidy in building.spec.subsidies.values():
        per_size, fixed = price_line(building, device) if subsidy.by == "investment" else (1.0, 0.0)
        if subsidy.by == "area" and isinstance(device, Solar):
            per_size = device.area_per_unit
        for tier in subsidy.all_tiers if subsidy.device == name and per_size else ():
            edges = (edge for edge in (tier.start, tier.end) if edge is not None)
            yield from ((edge - fixed) / per_size for edge in edges)


def _fit_roof(building: Building, sizes: dict[str, float]) -> None:
    """Take what hangs over the roof from a panel that stands at no mark."""
    panels = {name: each for name, each in building.spec.devices.items() if isinstance(each, Solar)}
    area = sum(each.area_per_unit * sizes[name] for name, each in panels.items())
    free = [name for name in panels if sizes[name] not in _marks(building, name)]
    if area > building.spec.roof_area and free:
        name = max(free, key=sizes.__getitem__)
        excess = (area - building.spec.roof_area) / panels[name].area_per_unit
        sizes[name] = max(sizes[name] - excess, 0.0)
