"""Run a design from typical days over the whole year."""

from dataclasses import replace
from typing import Any

from gdpbench.bes.building import Building
from gdpbench.bes.equations.sizes import with_sizes
from gdpbench.bes.loading import whole_year
from gdpbench.errors import InputError
from gdpbench.harness.jobs.instances import BuildingInstance
from gdpbench.harness.jobs.job import Job
from gdpbench.harness.process.isolate import run_isolated
from gdpbench.harness.run.collect import Watcher
from gdpbench.record import Record
from gdpbench.strategies.registry import Recipe

COLUMNS = ("year_cost", "unmet_kwh", "unmet_hours", "spilled_kwh")


def year_of(job: Job) -> Building:
    """The job's building over its whole year. Asked for first, so that a fault costs no solve."""
    if not isinstance(job.instance, BuildingInstance):
        raise InputError("only a building can be checked over a year")
    return whole_year(job.instance.building)


def check_year(job: Job, year: Building, record: Record, watcher: Watcher | None = None) -> None:
    """Add to the record how its design does: demand is met as far as it can be, then cheaply."""
    record.update(dict.fromkeys(COLUMNS))
    sizes: dict[str, Any] = {name: record.extra.get(f"size.{name}") for name in year.spec.equipment}
    if not record.verified or None in sizes.values():
        record.remark("there is no design to check over the year")
        return
    settings = replace(job.settings, relaxation=False, tables=False)
    instance = BuildingInstance(with_sizes(year, sizes), allow_shortfall=True)
    checked = run_isolated(Job(instance, Recipe("auto"), settings, job.labels), watcher).record
    record.update({name: checked.extra.get(name) for name in COLUMNS})
    if checked.extra.get("co2_t") is not None:
        record.update({"year_co2_t": checked["co2_t"]})
    for excess in checked.extra.get("excess_co2") or ():
        record.remark(f"warning: over the whole year, {excess}")
    if checked.status != "optimal":
        found = "; its figures are of the best operation found" if checked.verified else ""
        record.remark(f"the year check ended as {checked.status}{found}")
