"""Hourly series over weighted days."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

HOURS = 24
YEAR = 365
Series = NDArray[np.float64]
"""One row per day, one column per hour."""


@dataclass(frozen=True)
class Source:
    """Where a profile was read."""

    file: str
    column: str
    unit: str
    is_converted: bool = False


@dataclass(frozen=True)
class Profiles:
    series: dict[str, Series]
    weights: NDArray[np.float64]
    """How many days of the year each day stands for."""
    sources: dict[str, Source] = field(default_factory=dict)
    dates: tuple[int, ...] = ()
    """The day of the year that each day was taken from, where that is known."""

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

    def date(self, day: int) -> str | None:
        if not self.dates and not self.is_year:
            return None
        own = date(2023, 1, 1) + timedelta(days=self.dates[day] if self.dates else day)
        return f"{own.day} {own:%B}"
