"""The same typical days for all of a district's buildings, and for all scenarios."""

from dataclasses import replace

import numpy as np

from gdpbench.bes.building import Building
from gdpbench.bes.description.series import YEAR, Profiles, Series
from gdpbench.bes.inputs.files import as_list
from gdpbench.errors import InputError, unknown

DEFAULT_DAYS = 16
_USUAL_EXTREMES = ("min:temp", "max:heat_demand")
_NOTICEABLE = 1e-4


def on_typical_days(building: Building) -> Building:
    given, asked = building.profiles, building.spec.days
    for name, (_, own) in building.scenarios.items():
        if not np.array_equal(own.profiles.weights, given.weights):
            raise InputError(
                f"scenarios.{name}: its profiles do not hold the same days as the first "
                "scenario's: all must be a year, or typical days with the same weights"
            )
    if not given.is_year and asked not in (None, given.days):
        held = f"{given.days} typical day{'s' * (given.days != 1)}"
        note = f"warning: the profiles hold {held}, so days = {asked} has no effect"
        return replace(building, notes=(*building.notes, note))
    if not given.is_year:
        return building
    # SciPy's clustering is slow to import, and a run's own process never needs it.
    from gdpbench.bes.inputs.typical_days import extreme_day, typical_days, unit_scaled

    count, futures = asked or DEFAULT_DAYS, [each.building for each in building.futures.values()]
    wanted = [_extremes(own) for own in futures]
    if count == YEAR:
        return building
    extremes = list(dict.fromkeys(extreme_day(*each) for own in wanted for each in own))
    # A shape counts once, however many share it, so that equal scenarios get the days of one.
    shapes = {
        (name.removeprefix(own.prefix(name)), unit_scaled(series).round(9).tobytes()): series
        for own in futures
        for name, series in own.profiles.series.items()
    }
    room = max(len(wanted[0]), count // 3)
    days = typical_days([shapes[key] for key in sorted(shapes)], count, extremes[:room])
    notes = list(building.notes)

    def clustered(own: Building) -> Building:
        year = own.profiles
        series = {name: days.of(values) for name, values in year.series.items()}
        typical = Profiles(series, days.weights, year.sources, tuple(days.centres))
        for name in (each.profile for each in own.read):
            whole, kept = year.series[name].sum(), typical.per_year(series[name])
            if abs(kept - whole) > _NOTICEABLE * abs(year.series[name]).sum():
                notes.append(
                    f"warning: {name} sums to {kept:,.0f} over the typical days, and to "
                    f"{whole:,.0f} over the year; take more days"
                )
        return replace(own, profiles=typical)

    return replace(building.in_each_future(clustered), notes=tuple(dict.fromkeys(notes)))


def _extremes(building: Building) -> list[tuple[Series, str]]:
    """In a district, a column without its house's name is the sum over the houses."""
    columns = dict(building.profiles.series)
    for name, series in building.profiles.series.items() if building.houses else ():
        shared = name.removeprefix(building.prefix(name))
        columns[shared] = columns.get(shared, 0) + series
    valid = [f"{side}:{column}" for column in columns for side in ("max", "min")]
    wanted = building.spec.extreme_days
    wanted = (
        [each for each in _USUAL_EXTREMES if each in valid] if wanted is None else as_list(wanted)
    )
    for each in (each for each in wanted if each not in valid):
        raise InputError(f"extreme_days: {unknown('extreme', each, valid)}")
    return [(columns[each[4:]], each[:3]) for each in wanted]
