"""Check that a building's subsidies fit its devices and one another."""

import networkx as nx

from gdpbench.bes.description.devices import Equipment, Grid, Solar
from gdpbench.bes.description.spec import Spec, Subsidy
from gdpbench.errors import InputError, unknown


def exports(spec: Spec, graph: nx.DiGraph, device: str) -> list[tuple[str, str]]:
    """The flows from a device to a grid."""
    return [edge for edge in graph.out_edges(device) if isinstance(spec.devices[edge[1]], Grid)]


def check_subsidies(spec: Spec, graph: nx.DiGraph) -> None:
    for name, subsidy in spec.subsidies.items():
        if fault := _fault(spec, graph, name, subsidy):
            raise InputError(f"subsidies.{name}: {fault}")


def _fault(spec: Spec, graph: nx.DiGraph, name: str, subsidy: Subsidy) -> str | None:
    others = {key: each for key, each in spec.subsidies.items() if key != name}
    if not isinstance(spec.devices.get(subsidy.device), Equipment):
        return unknown("device", subsidy.device, spec.equipment)
    for other in (*subsidy.requires, *subsidy.excludes):
        if other not in others:
            return unknown("subsidy", other, others)
    if subsidy.by == "area" and not isinstance(spec.devices[subsidy.device], Solar):
        return f"{subsidy.device} has no area; only solar devices do"
    if subsidy.blended and (not subsidy.is_tariff or subsidy.by == "investment"):
        return "blended needs tiers that pay per_kwh, by size or by area"
    if not subsidy.is_tariff:
        only_exports = any(mode.export_only for mode in subsidy.offers.values())
        return "export_only needs tiers that pay per_kwh" if only_exports else None
    if any(tier.per_kwh is None or tier.fixed or tier.per_unit for tier in subsidy.all_tiers):
        return "either every tier pays per_kwh and nothing else, or none does"
    if not exports(spec, graph, subsidy.device):
        return f"it pays per_kwh fed in, but {subsidy.device} feeds no grid"
    if any(other.is_tariff and other.device == subsidy.device for other in others.values()):
        return f"{subsidy.device} has a second feed-in tariff; make the two modes of one subsidy"
    return None
