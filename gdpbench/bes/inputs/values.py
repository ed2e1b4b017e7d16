"""A column's values in the model's unit, without codes for what is missing and without noise."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdpbench.bes.inputs.quantities import Quantity, Unit
from gdpbench.errors import InputError

Values = NDArray[np.float64]

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999)
_CODES = (*_NINES, 2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1)
_STANDS_OUT = 1.5
"""Such a value is a code if it is this many times the largest other."""
_NOISE_SHARE = 0.005


def converted(
    name: str,
    raw: Values,
    quantity: Quantity,
    unit: Unit,
    steps: int,
    fault: Callable[[Any, str], InputError],
    remarks: list[str],
) -> Values:
    """`steps` is how many rows an hour has."""
    values = raw * (unit.factor * (steps if unit.is_per_step else 1)) + unit.offset
    is_code = np.isin(abs(raw), _CODES)
    largest = abs(raw[~is_code]).max(initial=0)
    is_outside = (values < quantity.least - quantity.noise) | (values > quantity.most)
    stands_out = (abs(raw) >= 999) & (abs(raw) > _STANDS_OUT * largest) & (largest > 0)
    for row in np.flatnonzero(is_code & (is_outside | stands_out)):
        raise fault(row, f"{name} is missing: {raw[row]:g} is a code for that")
    noise = quantity.noise or _NOISE_SHARE * values.max() * (quantity.least == 0)
    for row in np.flatnonzero((values < quantity.least - noise) | (values > quantity.most)):
        if quantity.least == 0 and values[row] < 0:
            raise fault(row, f"{name} is negative ({raw[row]:g})")
        raise fault(
            row,
            f"{name} is {raw[row]:g}, outside {quantity.least:g} to {quantity.most:g} "
            f"{quantity.unit}".rstrip()
            + "; if it is in another unit, say so with the key units",
        )
    if (values < quantity.least).any():
        remarks.append(f"values of {name} down to {raw.min():g} are taken for noise around 0")
    return np.maximum(values, quantity.least) + 0.0
