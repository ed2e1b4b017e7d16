"""The runs behind the paper's tables and figures."""

from pathlib import Path
from typing import Any

from gdpbench.errors import InputError
from gdpbench.harness.experiment import jobs_of, read_experiment
from gdpbench.harness.job import Job


def paper_jobs(full: bool, data: Path | None, time_limit: float | None) -> list[Job]:
    """The shipped experiment `paper` or `paper-quick`, on the paper's data if they are given."""
    experiment, folder, source = read_experiment("paper" if full else "paper-quick")
    changes: dict[str, Any] = {} if time_limit is None else {"time_limit": time_limit}
    if data is not None:
        if not data.is_dir():
            raise InputError(f"{data}: no such folder")
        changes["set"] = experiment.set | {"profiles": "year.csv", "catalogue": "catalogue.csv"}
    return jobs_of(experiment.changed(**changes), folder, source, data)
