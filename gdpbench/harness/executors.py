"""Where jobs run: side by side on this machine, or on a Dask cluster. Both call `run_isolated`."""

import queue
import tempfile
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path
from typing import Any

from gdpbench.errors import InputError, missing_extra
from gdpbench.harness.instances import FunctionInstance
from gdpbench.harness.isolate import Result, run_isolated
from gdpbench.harness.job import Job, blank_record
from gdpbench.harness.provenance import provenance, versions

Results = Generator[tuple[Job, Result], None, None]
_WAIT_FOR_WORKERS = 1800.0


def run_locally(jobs: Sequence[Job], side_by_side: int) -> Results:
    cancel, pool = threading.Event(), ThreadPoolExecutor(side_by_side)
    try:
        futures = {pool.submit(run_isolated, job, None, side_by_side, cancel): job for job in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)


def run_on_cluster(jobs: Sequence[Job], address: str) -> Results:
    """Dask hands the jobs of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("a Dask cluster", "cluster", "dask[distributed]") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        futures = {}
        for job in jobs:
            files = {str(path): path.read_bytes() for path in job.files}
            parcel = job, files, str(Path.cwd()), versions(job.settings.solver)
            futures[client.submit(_run_unpacked, *parcel, pure=False)] = job
        finished: queue.Queue[Any] = queue.Queue()
        for future in futures:
            future.add_done_callback(finished.put)
        idle = 0.0
        while futures:
            try:
                future = finished.get(timeout=10)
            except queue.Empty:
                idle = 0.0 if client.nthreads() else idle + 10
                if idle >= _WAIT_FOR_WORKERS:
                    raise InputError(f"{address} has had no workers for {idle:g} s") from None
                continue
            job = futures.pop(future)
            yield job, _result(future, job, distributed.KilledWorker)


def _result(future: Any, job: Job, killed_worker: type[Exception]) -> Result:
    try:
        result: Result = future.result()
    except killed_worker:
        record = blank_record(job.settings, job.labels)
        record.message = "every worker that took this run died"
        return Result(record, "", {}, provenance(job.settings.solver, 0))
    return result


def _run_unpacked(job: Job, files: dict[str, bytes], cwd: str, expected: dict[str, str]) -> Result:
    """On a worker: lay the job's files out under a fresh root, as they lay on the client."""
    from distributed import get_worker

    own = versions(job.settings.solver)
    for name in expected.keys() - {"python"}:
        if own[name] != expected[name]:
            raise InputError(f"a worker has {name} {own[name]}, but the client {expected[name]}")
    with tempfile.TemporaryDirectory(prefix="gdpbench-") as name:
        root = Path(name).resolve()

        def moved(path: str) -> Path:
            return root.joinpath(*Path(path).parts[1:])

        def rebased(value: Any) -> Any:
            is_sent = isinstance(value, str) and (
                value in files or value.rpartition(":")[0] in files
            )
            return str(moved(value)) if is_sent else value

        moved(cwd).mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            moved(path).parent.mkdir(parents=True, exist_ok=True)
            moved(path).write_bytes(content)
        options = {key: rebased(value) for key, value in job.recipe.options.items()}
        job = replace(
            job, recipe=replace(job.recipe, source=rebased(job.recipe.source), options=options)
        )
        if isinstance(job.instance, FunctionInstance):
            arguments = {key: rebased(value) for key, value in job.instance.arguments.items()}
            job = replace(
                job, instance=FunctionInstance(rebased(job.instance.reference), arguments)
            )
        result = run_isolated(job, jobs=get_worker().state.nthreads, cwd=moved(cwd))
    result.inputs = {path.removeprefix(str(root)): each for path, each in result.inputs.items()}
    return result
