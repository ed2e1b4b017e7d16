"""The runs behind the paper's tables and figures."""

from pathlib import Path

from gdpbench.bes.building import load_building, whole_year
from gdpbench.bes.description.series import HOURS
from gdpbench.bes.description.spec import Demand
from gdpbench.harness.grids.experiment import jobs_of, read_experiment
from gdpbench.harness.jobs.instances import data_files
from gdpbench.harness.jobs.job import Job
from gdpbench.results.sheets import csv_text, rows_as_table


def paper_jobs(full: bool, data: Path | None, time_limit: float | None) -> list[Job]:
    """The shipped experiment `paper` or `paper-quick`, on the paper's data if they are given."""
    experiment, folder, source = read_experiment("paper" if full else "paper-quick")
    if time_limit is not None:
        entries = [entry.changed(time_limit=time_limit) for entry in experiment.instances]
        experiment = experiment.changed(instances=entries)
    return jobs_of(experiment, folder, source, data)


def write_inputs(data: Path | None, out: Path) -> None:
    """Save the demands and the products, for the figures that show them."""
    building = whole_year(load_building("discrete-price", out, data_files(data) if data else {}))
    devices = building.spec.devices
    demands = {"hour": list(range(building.profiles.days * HOURS))} | {
        name: building.demand(each).ravel().tolist()
        for name, each in devices.items()
        if isinstance(each, Demand)
    }
    products = [
        {"device": name, "unit": device.unit, "size": size, "price": price, "linear": device.price}
        | (device.base_price.model_dump() if device.base_price else {})
        for name, device in building.spec.equipment.items()
        for size, price in building.catalogue.get(name, ())
    ]
    (out / "inputs").mkdir(exist_ok=True)
    for name, table in (("demands", demands), ("products", rows_as_table(products))):
        (out / "inputs" / f"{name}.csv").write_text(csv_text(table), encoding="utf-8")
