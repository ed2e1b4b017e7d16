"""A digest that is equal for buildings that must have the same optimum, wherever their files lie.

It stays the same from release to release, so that their results can be joined by it. For that,
typical days count to their last bit, although BLAS makes that depend on the processor.
"""

import hashlib
from typing import Any

from gdpbench.bes.building import Building
from gdpbench.bes.description.devices import Converter
from gdpbench.bes.description.spec import Spec
from gdpbench.files.settings import Section

_BEAR_ON_THE_OPTIMUM = {
    "format", "roof_area", "co2_price", "co2_limit", "price_model", "storage_closure", "finance",
    "devices", "connections", "subsidies", "minutes",
}  # fmt: skip
_ONLY_WHERE_USED = {
    "co2_price", "co2_limit", "existing", "lifetime", "start_cost", "curve", "curtail", "c_rate",
    "co2", "peak_price", "blended", "maintenance", "surcharge", "standing_charge", "output",
    "minutes",
}  # fmt: skip
"""A key that is added to the format belongs here, or every digest would change."""


def fingerprint(building: Building) -> str:
    digest = hashlib.sha256(building.risk.encode() if building.scenarios else b"")
    for probability, own in building.futures.values():
        for spec in (own.spec, *own.houses.values()):
            digest.update(_as_text(spec).encode())
        digest.update((_closures(own) + _run_times(own)).encode())
        products = {
            name: [_without_unused(each) for each in listed]
            for name, listed in own.catalogue.items()
        }
        digest.update(repr(products).encode() + own.profiles.weights.tobytes())
        for name, series in sorted(own.profiles.series.items()):
            digest.update(name.encode() + series.tobytes())
        digest.update(repr(probability).encode() if building.scenarios else b"")
    return digest.hexdigest()


def _closures(building: Building) -> str:
    """Empty where eq. 6 gives the same optimum, as it does on a single day."""
    closures = {name: building.closure(name) for name in building.stores}
    if building.profiles.days == 1 or not {"linked", "daily"} & {*closures.values()}:
        return ""
    return repr((closures, building.profiles.order))


def _without_unused(product: tuple[float | None, ...]) -> tuple[float | None, ...]:
    """Only at its end, or a maintenance would pass for an efficiency."""
    return _without_unused(product[:-1]) if product[-1] is None else tuple(product)


def _run_times(building: Building) -> str:
    """In steps below an hour, a stated run time of one hour differs from none."""
    per_hour = building.profiles.per_hour
    converters = [each for each in building.spec.devices.values() if isinstance(each, Converter)]
    steps = [each.least_steps(k, per_hour) for each in converters for k in ("min_up", "min_down")]
    return repr(steps) if per_hour > 1 else ""


def _as_text(spec: Spec) -> str:
    if spec.storage_closure != "published":  # `_closures` tells the others apart.
        spec = spec.changed(storage_closure="conserving")
    unused: dict[str, Any] = dict.fromkeys(_unused(spec), True)
    for key in ("devices", "subsidies"):
        unused[key] = {name: _unused(each) for name, each in getattr(spec, key).items()}
    return spec.model_dump_json(include=_BEAR_ON_THE_OPTIMUM, exclude=unused)


def _unused(section: Section) -> set[str]:
    fields = type(section).model_fields
    return {k for k in _ONLY_WHERE_USED & fields.keys() if getattr(section, k) == fields[k].default}
