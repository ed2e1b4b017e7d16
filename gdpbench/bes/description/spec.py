"""The keys of a building file."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gdpbench.errors import unknown
from gdpbench.files.settings import Section

MAX_DEVICES = 200
MAX_CATALOGUE_ITEMS = 10_000

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Pair = Annotated[list[NonNegative], Field(min_length=2, max_length=2)]
Price = float | str | Annotated[list[float], Field(min_length=24, max_length=24)]
"""€/kWh: one figure, a column of the profiles, or one figure for each hour of the day."""


class BasePrice(Section):
    per_unit: NonNegative
    fixed: NonNegative


class SyntheticCatalogue(Section):
    items: int = Field(ge=1, le=MAX_CATALOGUE_ITEMS)
    sizes: Annotated[list[Positive], Field(min_length=2, max_length=2)]


class Equipment(Section):
    """A device whose size is chosen and paid for."""

    unit: str = "kW"
    price: NonNegative
    price_factor: NonNegative = 1.0
    base_price: BasePrice | None = None
    catalogue: Annotated[list[Pair], Field(max_length=MAX_CATALOGUE_ITEMS)] | None = None
    synthetic_catalogue: SyntheticCatalogue | None = None
    min_size: NonNegative = 0.0
    max_size: NonNegative = 2000.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_size > self.max_size:
            raise ValueError("min_size is above max_size")
        if self.synthetic_catalogue and not self.base_price:
            raise ValueError("synthetic_catalogue needs a base_price to scatter around")
        return self


class Carnot(Section):
    """A heat pump's COP: a share of the Carnot limit between outdoor air and the supply."""

    carnot: Efficiency
    supply_temp: float


class Converter(Equipment):
    kind: Literal["converter"]
    input: str
    outputs: dict[str, Positive | Carnot] = Field(min_length=1)
    """Output per unit of input, by carrier. The size and all limits refer to the first."""
    min_load: Share = 0.0
    ramp: Efficiency | None = None
    min_up: int = Field(1, ge=1, le=168)
    min_down: int = Field(1, ge=1, le=168)

    @model_validator(mode="after")
    def _can_switch(self) -> Self:
        if max(self.min_up, self.min_down) > 1 and not self.min_load:
            raise ValueError("min_up and min_down need a min_load, or on is no different from off")
        if self.ramp is not None and self.ramp < self.min_load:
            raise ValueError("ramp is below min_load, so the device could never start")
        return self


class Solar(Equipment):
    kind: Literal["solar"]
    carrier: str
    efficiency: Efficiency
    unit: Literal["kWp", "m2"] = "m2"

    @property
    def area_per_unit(self) -> float:
        return 1 / self.efficiency if self.unit == "kWp" else 1.0


class Storage(Equipment):
    kind: Literal["storage"]
    carrier: str
    unit: str = "kWh"
    kwh_per_unit: Positive = 1.0
    loss: Share = 0.0
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    first_level: Share | None = None


class Grid(Section):
    kind: Literal["grid"]
    carrier: str
    price: Price
    feed_in: Price | None = None
    max_size: NonNegative = 2000.0


class Demand(Section):
    kind: Literal["demand"]
    carrier: str
    profile: str
    scale: NonNegative = 1.0


_KINDS = ("converter", "solar", "storage", "grid", "demand")


def _known_kind(given: Any) -> Any:
    if isinstance(given, dict) and "kind" not in given:
        raise ValueError(f"a new device needs a kind: {', '.join(_KINDS)}")
    if isinstance(given, dict) and given["kind"] not in _KINDS:
        raise ValueError(unknown("kind", given["kind"], _KINDS))
    return given


Device = Annotated[
    Converter | Solar | Storage | Grid | Demand,
    Field(discriminator="kind"),
    BeforeValidator(_known_kind),
]


class Tier(Section):
    """A closed interval of the subsidy's measure, and what is paid within it."""

    start: NonNegative = Field(alias="from")
    end: NonNegative | None = Field(None, alias="to")
    fixed: float = 0.0
    per_unit: float = 0.0
    per_kwh: NonNegative | None = None

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"the tier ends at {self.end:g}, before it starts at {self.start:g}")
        return self


class Mode(Section):
    tiers: list[Tier] = []
    export_only: bool = False

    @model_validator(mode="after")
    def _no_overlap(self) -> Self:
        for low, high in pairwise(sorted(self.tiers, key=lambda tier: tier.start)):
            if low.end is None or low.end > high.start:
                raise ValueError(f"the tiers from {low.start:g} and from {high.start:g} overlap")
        return self


class Subsidy(Mode):
    """Tiers, or modes with tiers of their own, of which one is chosen."""

    device: str
    by: Literal["size", "area", "investment"] = "size"
    modes: dict[str, Mode] = {}
    requires: list[str] = []
    excludes: list[str] = []

    @model_validator(mode="after")
    def _has_tiers(self) -> Self:
        if bool(self.tiers) == bool(self.modes) or not all(m.tiers for m in self.offers.values()):
            raise ValueError("give either tiers, or modes that each have tiers")
        return self

    @property
    def offers(self) -> dict[str, Mode]:
        return self.modes or {"tier": self}

    @property
    def all_tiers(self) -> list[Tier]:
        return [tier for mode in self.offers.values() for tier in mode.tiers]

    @property
    def is_tariff(self) -> bool:
        return any(tier.per_kwh is not None for tier in self.all_tiers)


class Finance(Section):
    years: int = Field(20, ge=1, le=200)
    interest_factor: Positive = 1.07
    price_change_factor: Positive = 1.03
    maintenance: NonNegative = 0.025
    installation: NonNegative = 150.0

    @property
    def annuity(self) -> float:
        """VDI 2067: the share of an investment that falls due each year, with maintenance."""
        q, r, years = self.interest_factor, self.price_change_factor, range(1, self.years + 1)
        upkeep = self.maintenance * sum(r ** (year - 1) / q**year for year in years)
        return float((1 + upkeep) / sum(q**-year for year in years))


class Spec(Section):
    format: Literal[1] = 1
    description: str = ""
    days: int | None = Field(None, ge=1, le=365)
    gap: Annotated[float, Field(ge=0, lt=1)] | None = None
    profiles: str | None = None
    weights: str | list[Positive] | None = None
    year: str | None = None
    weather: str | None = None
    catalogue: str | None = None
    extreme_days: list[str] | str | None = None
    roof_area: NonNegative = 50.0
    price_model: Literal["linear", "base", "discrete"] = "linear"
    storage_closure: Literal["conserving", "published"] = "conserving"
    bounds: Literal["tight", "paper"] = "tight"
    finance: Finance = Finance.model_construct()
    devices: dict[str, Device] = Field(min_length=1, max_length=MAX_DEVICES)
    connections: dict[str, list[str]]
    subsidies: dict[str, Subsidy] = Field({}, max_length=MAX_DEVICES)

    @property
    def equipment(self) -> dict[str, Equipment]:
        return {name: each for name, each in self.devices.items() if isinstance(each, Equipment)}
