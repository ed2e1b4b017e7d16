"""A seeded ReLU network: the largest output over a box of inputs.

A neuron with the weighted input z is active, with z ≥ 0 and the output z, or idle, with z ≤ 0 and
the output 0. Each bound comes from those of the layer before. As in Anderson, Huchette, Ma,
Tjandraatmadja and Vielma (2020), Mathematical Programming 183, with random weights.
"""

import math
import random
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def build(inputs: int = 4, layers: int = 2, width: int = 6, seed: int = 0) -> pyo.ConcreteModel:
    if min(inputs, layers, width) < 1:
        raise ValueError("inputs, layers and width must be at least 1")
    draw = random.Random(seed).random

    def weighted(values: list[Any]) -> tuple[Any, float]:
        """The sum with a bias, and the most that it can be."""
        weights = [round((2 * draw() - 1) * math.sqrt(6 / len(values)), 3) for _ in values]
        bias, pairs = round(0.4 * draw() - 0.2, 3), list(zip(weights, values, strict=True))
        most = bias + sum(max(w * x.lb, w * x.ub) for w, x in pairs)
        return bias + sum(w * x for w, x in pairs), most

    m = pyo.ConcreteModel("ReLU network")
    m.input = pyo.Var(range(inputs), bounds=(-1, 1))
    m.output = pyo.Var(range(layers), range(width))
    m.neuron = Disjunction(range(layers), range(width))
    before = list(m.input.values())
    for layer in range(layers):
        for neuron in range(width):
            (z, most), output = weighted(before), m.output[layer, neuron]
            output.bounds = 0, max(most, 0)
            m.neuron[layer, neuron] = [[z >= 0, output == z], [z <= 0, output == 0]]
        before = list(m.output[layer, :])
    m.result = pyo.Objective(expr=weighted(before)[0], sense=pyo.maximize)
    return m
