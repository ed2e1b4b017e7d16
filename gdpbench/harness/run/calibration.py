"""A fixed piece of Python, whose time tells how fast the processor is just now."""

import time

from pyomo.common.gc_manager import PauseGC

from gdpbench.record import CLOCK_TICK

_NODES = 12_000
_LEAST_SECONDS = 0.008


class _Node:
    def __init__(self, weight: float, parts: tuple["_Node", ...]) -> None:
        self.weight, self.parts = weight, parts

    def total(self) -> float:
        return self.weight + sum(part.weight for part in self.parts)


def calibration_seconds() -> float:
    """Processor time. It is repeated where the clock is coarse, as on Windows."""
    with PauseGC():
        started, repeats = time.process_time(), 0
        least = max(_LEAST_SECONDS, 5 * CLOCK_TICK)
        while (spent := time.process_time() - started) < least:
            _work()
            repeats += 1
    return spent / repeats


def _work() -> float:
    """Like building and reading a model, it makes small objects and looks them up."""
    nodes = {("node", 0): _Node(0.0, ())}
    for place in range(1, _NODES):
        nodes["node", place] = _Node(place / 2, (nodes["node", place // 2], nodes["node", 0]))
    return sum(node.total() for node in nodes.values())
