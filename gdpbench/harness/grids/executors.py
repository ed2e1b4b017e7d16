"""Where jobs run: side by side on this machine, or on a Dask cluster. Both call `run_isolated`."""

import logging
import queue
import tempfile
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import cache
from importlib.metadata import PackageNotFoundError
from pathlib import Path
from typing import Any

from gdpbench.errors import InputError, missing_extra
from gdpbench.harness.grids.parcel import Parcel, Places, pack
from gdpbench.harness.jobs.job import Job, blank_record
from gdpbench.harness.jobs.provenance import provenance, versions
from gdpbench.harness.process.isolate import Cancelled, Result, run_isolated

Results = Generator[tuple[Job, Result], None, None]
_WAIT_FOR_WORKERS = 1800.0
_PATIENCE = 10
"""Seconds for a scheduler to answer."""


def run_locally(jobs: Sequence[Job], side_by_side: int) -> Results:
    cancel, pool = threading.Event(), ThreadPoolExecutor(side_by_side)
    try:
        futures = {
            pool.submit(run_isolated, job, None, side_by_side, cancel.is_set): job for job in jobs
        }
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
    places, read = Places(Path.cwd()), cache(Path.read_bytes)
    parcels = [pack(job, {path: read(path) for path in job.files}, places) for job in jobs]
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with _one_line_if_it_fails(address), client:
        futures = {}
        for job, parcel in zip(jobs, parcels, strict=True):
            solver = job.settings.solver
            futures[client.submit(_run_parcel, parcel, solver, versions(solver), pure=False)] = job
        for future in _as_finished(client, list(futures), address):
            job = futures.pop(future)
            result = _result(future, job, distributed.KilledWorker)
            result.inputs = {places.path(name): each for name, each in result.inputs.items()}
            yield job, result


@contextmanager
def _one_line_if_it_fails(address: str) -> Iterator[None]:
    """Dask logs a lost scheduler at length, and raises whatever the next call meets."""
    from distributed.client import ClosedClientError

    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    except (CancelledError, ClosedClientError, OSError) as error:
        raise InputError(
            f"lost the Dask scheduler at {address}; the finished runs are kept, "
            "and running again resumes"
        ) from error
    finally:
        logger.setLevel(level)


def _as_finished(client: Any, futures: list[Any], address: str) -> Iterator[Any]:
    finished: queue.Queue[Any] = queue.Queue()
    left, idle = len(futures), 0.0
    while futures:
        futures.pop().add_done_callback(finished.put)
    while left:
        try:
            future = finished.get(timeout=_PATIENCE)
        except queue.Empty:
            if client.status != "running":
                raise ConnectionError from None
            idle = 0.0 if client.nthreads() else idle + _PATIENCE
            if idle >= _WAIT_FOR_WORKERS:
                raise InputError(f"{address} has had no workers for {idle:g} s") from None
            continue
        left -= 1
        yield future


def _result(future: Any, job: Job, killed_worker: type[Exception]) -> Result:
    if future.status != "error":
        result: Result = future.result()
        return result
    error = future.exception()
    if isinstance(error, InputError):
        raise error
    if not isinstance(error, killed_worker):
        raise InputError(f"a worker cannot run the job: {type(error).__name__}: {error}") from error
    record = blank_record(job.settings, job.labels)
    record.message = "every worker that took this run died"
    return Result(record, "", {}, provenance(job.settings.solver, 0))


def _run_parcel(parcel: Parcel, solver: str, expected: dict[str, str]) -> Result:
    """On a worker. Dask cannot stop a thread, so the run looks whether it is still wanted."""
    from distributed import Reschedule, Status, get_worker

    _check_versions(solver, expected)
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def is_cancelled() -> bool:
        is_closing = worker.status in (Status.closing, Status.closed)
        return is_closing or task is None or task.state == "cancelled"

    with tempfile.TemporaryDirectory(prefix="gdpbench-", ignore_cleanup_errors=True) as name:
        root, threads = Path(name).resolve(), worker.state.nthreads
        try:
            result = run_isolated(
                parcel.unpack(root), None, threads, is_cancelled, root / parcel.cwd
            )
        except Cancelled:
            raise Reschedule from None
    result.inputs = {
        Path(path).relative_to(root).as_posix() if Path(path).is_relative_to(root) else path: each
        for path, each in result.inputs.items()
    }
    return result


def _check_versions(solver: str, expected: dict[str, str]) -> None:
    try:
        own = versions(solver)
    except PackageNotFoundError as error:
        raise InputError(f"a worker lacks {error.name}") from None
    for name in expected.keys() - {"python"}:
        if own[name] != expected[name]:
            raise InputError(f"a worker has {name} {own[name]}, but the client {expected[name]}")
