"""Run a grid of jobs into a result folder, skipping those that are there."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from gdpbench.errors import InputError
from gdpbench.files.code import is_script
from gdpbench.harness.grids.executors import run_locally, run_on_cluster
from gdpbench.harness.jobs.inputs import digest
from gdpbench.harness.jobs.job import Job, hashed
from gdpbench.harness.process.isolate import Result
from gdpbench.record import Record
from gdpbench.results.store import Store
from gdpbench.results.stored_run import StoredRun

Progress = Callable[[int, int, Record | None], None]
"""Told how many runs are done, how many there are, and the record that has just come."""


def run_grid(
    jobs: Sequence[Job],
    folder: Path,
    side_by_side: int = 1,
    scheduler: str | None = None,
    retry: bool = False,
    progress: Progress = lambda *_: None,
    on_wait: Callable[[], None] = lambda: None,
) -> None:
    if side_by_side < 1:
        raise InputError(f"jobs must be at least 1, not {side_by_side}")
    with Store(folder).writing(on_wait) as store:

        def run(stage: Sequence[Job], done: int) -> None:
            open_jobs = still_to_run(stage, store, retry)
            store.show({job.slot: job.key for job in stage})
            done += len(stage) - len(open_jobs)
            progress(done, len(jobs), None)
            results = (
                run_on_cluster(open_jobs, scheduler)
                if scheduler
                else run_locally(open_jobs, side_by_side)
            )
            with closing(results):
                for count, (job, result) in enumerate(results, done + 1):
                    keep(store, job, result)
                    progress(count, len(jobs), result.record)

        first = [job for job in jobs if job.paced_by is None]
        run(first, 0)
        if waiting := [_with_its_limit(job, store) for job in jobs if job.paced_by]:
            run(waiting, len(first))


def still_to_run(jobs: Sequence[Job], store: Store, retry: bool = False) -> list[Job]:
    return [job for job in jobs if not _is_done(store.find(job.key), retry)]


def _with_its_limit(job: Job, store: Store) -> Job:
    """A leader that did not solve the instance has no time to multiply."""
    assert job.paced_by is not None
    leader, ratio = job.paced_by
    run, limit = store.find(leader.key), job.settings.time_limit
    if run is not None and run.columns["status"] == "optimal":
        limit = min(limit, float(math.ceil(ratio * run.columns["total_s"])))
    return replace(job, settings=replace(job.settings, time_limit=limit), paced_by=None)


def _is_done(run: StoredRun | None, retry: bool) -> bool:
    if run is None or (retry and run.columns["status"] == "error"):
        return False
    return all(digest(path) == content for path, content in run.inputs.items())


def keep(store: Store, job: Job, result: Result) -> None:
    read = {Path(path): each for path, each in result.inputs.items()}
    found = {path: each for path, each in read.items() if job.sources.get(path, "") != each}
    data = {path.resolve(): each for path, each in found.items() if not path.is_dir()}
    contents = sorted(each for path, each in data.items() if each and not is_script(path.name))
    columns = result.record.columns() | {
        "instance_key": hashed(job.instance_key, contents),
        "run": job.key,
        **job.expected,
    }
    run = StoredRun(columns, result.record.trace, result.provenance, found)
    store.add(run, result.log, result.record.solution, result.record.tables)
