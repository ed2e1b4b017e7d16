"""A solution's storage levels over the year, and whether its stores could hold them."""

from collections.abc import Iterable, Iterator

import numpy as np

from gdpbench.bes.description.series import Series
from gdpbench.bes.equations.outcome import FutureOutcome, cleaned
from gdpbench.bes.equations.storage import offsets_by_date, retention

_NOTICEABLE_KWH = 0.01


def levels(outcome: FutureOutcome, name: str) -> Series:
    """Before each step. Under `linked`, on the date that each typical day was taken from."""
    building, own = outcome.future.building, outcome.series(name, "level")
    if building.closure(name) != "linked":
        return own
    dates = list(building.profiles.dates)
    on_dates = outcome.values(offsets_by_date(outcome.future, name)[dates])
    left = retention(building.stores[name], building.profiles)[:-1]
    return cleaned(own + np.outer(on_dates, left))


def overfilled_stores(outcomes: Iterable[FutureOutcome]) -> list[str]:
    """One remark at most, since all buildings and scenarios have the same remedy."""
    remarks = [remark for outcome in outcomes for remark in _overfilled(outcome)]
    return [f"{remarks[0]} (and {len(remarks) - 1} more)"] if len(remarks) > 1 else remarks


def _overfilled(outcome: FutureOutcome) -> Iterator[str]:
    """Eq. 6 balances only the year's sum, so a store of any size can join summer to winter."""
    building = outcome.future.building
    remedy = "linked" if building.profiles.order else "daily"
    where = f" in the scenario {outcome.future.scenario}" if outcome.future.scenario else ""
    for name, device in building.stores.items():
        if building.closure(name) not in ("conserving", "published"):
            continue
        moved, capacity = _moved(outcome, name), device.kwh_per_unit * outcome.size(name)
        if moved > capacity + _NOTICEABLE_KWH:
            yield (
                f"{name} holds {capacity:,.1f} kWh, but eq. 6 lets it move {moved:,.1f} kWh "
                f'between seasons{where}; storage_closure = "{remedy}" keeps it within its size'
            )


def _moved(outcome: FutureOutcome, name: str) -> float:
    """The range of the days' gains, summed through the year; without an order, all the gains."""
    profiles, starts = outcome.future.building.profiles, outcome.series(name, "level")[:, 0]
    gains = np.roll(starts, -1) - starts
    if profiles.order:
        return float(np.ptp(np.cumsum([0, *gains[list(profiles.order)]])))
    return float(profiles.weights @ gains.clip(min=0))
