"""The devices and the flows between them, as a graph."""

import networkx as nx

from gdpbench.bes.description.devices import Converter, Demand, Device, Grid, Solar, Storage
from gdpbench.bes.description.spec import Spec
from gdpbench.errors import InputError, unknown


def input_carrier(device: Device) -> str | None:
    if isinstance(device, Converter):
        return device.input
    if isinstance(device, Solar) or (isinstance(device, Grid) and device.feed_in is None):
        return None
    return device.carrier


def output_carriers(device: Device) -> list[str]:
    if isinstance(device, Converter):
        return list(device.outputs)
    return [] if isinstance(device, Demand) else [device.carrier]


def superstructure(spec: Spec) -> nx.DiGraph:
    """Nodes are the devices' names; each edge is a flow, with its `carrier`."""
    graph = nx.DiGraph()
    graph.add_nodes_from(spec.devices)
    for source, targets in spec.connections.items():
        for target in targets:
            graph.add_edge(
                source,
                target,
                carrier=carrier_between(spec, source, target, f"connections.{source}"),
            )
    sources = [name for name, each in spec.devices.items() if isinstance(each, Grid | Solar)]
    supplied = {name for layer in nx.bfs_layers(graph, sources) for name in layer}
    for name, device in spec.devices.items():
        if isinstance(device, Demand | Converter | Storage) and name not in supplied:
            raise InputError(f"devices.{name}: nothing supplies this {device.kind}")
        for carrier in () if isinstance(device, Grid) else output_carriers(device):
            if not outflows(graph, name, carrier):
                raise InputError(f"connections.{name}: nothing takes its {carrier}")
    return graph


def outflows(graph: nx.DiGraph, name: str, carrier: str) -> list[tuple[str, str]]:
    return [(name, to) for _, to, own in graph.out_edges(name, data="carrier") if own == carrier]


def carrier_between(spec: Spec, source: str, target: str, key: str) -> str:
    for name in (source, target):
        if name not in spec.devices:
            raise InputError(f"{key}: {unknown('device', name, spec.devices)}")
    if source == target:
        raise InputError(f"{key}: a device cannot feed itself")
    taken, given = input_carrier(spec.devices[target]), output_carriers(spec.devices[source])
    if taken is None:
        why = " without a feed_in price" if isinstance(spec.devices[target], Grid) else ""
        raise InputError(f"{key}: {target} takes no energy{why}")
    if taken not in given:
        raise InputError(
            f"{key}: different carriers: {source} gives {' and '.join(given) or 'nothing'}, "
            f"but {target} takes {taken}"
        )
    return taken
