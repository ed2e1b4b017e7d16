"""Hourly series over weighted days."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

HOURS = 24
YEAR = 365
Series = NDArray[np.float64]
"""One row per day, one column per hour."""


@dataclass(frozen=True)
class Profiles:
    series: dict[str, Series]
    weights: NDArray[np.float64]
    """How many days of the year each day stands for."""

    @classmethod
    def of_year(cls, hourly: dict[str, NDArray[np.float64]]) -> "Profiles":
        series = {name: values.reshape(YEAR, HOURS) for name, values in hourly.items()}
        return cls(series, np.ones(YEAR))

    @property
    def days(self) -> int:
        return len(self.weights)

    @property
    def is_year(self) -> bool:
        return self.days == YEAR and bool((self.weights == 1).all())

    def hourly(self, given: float | str | list[float]) -> Series:
        """A constant, a column's name or one day's 24 values, as a series."""
        if isinstance(given, str):
            return self.series[given]
        return np.broadcast_to(np.asarray(given, dtype=float), (self.days, HOURS))

    def per_year(self, series: Series) -> float:
        return float(self.weights @ series.sum(axis=1))
