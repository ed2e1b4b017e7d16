"""The keys of a district's file, but for those that it passes down to its buildings."""

from typing import Annotated, Any

from pydantic import Field

from gdpbench.bes.description.devices import Link, NonNegative
from gdpbench.bes.description.spec import Finance
from gdpbench.files.settings import Section

MAX_LINKS = 500


class District(Section):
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
