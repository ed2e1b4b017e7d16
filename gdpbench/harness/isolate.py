"""Run a job in a fresh process, under hard limits on time and memory."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import cloudpickle
import psutil

from gdpbench.harness.child import EVENTS, JOB, read_events
from gdpbench.harness.collect import Collector, Watcher
from gdpbench.harness.job import Job, blank_record
from gdpbench.harness.memory import resident_mb
from gdpbench.harness.provenance import provenance
from gdpbench.harness.settings import RELAXATION_SECONDS
from gdpbench.record import Record

_GRACE = 4.0
"""Seconds after the limit in which a run may still end by itself."""
_START_UP = 60.0
_POLL = 0.02
_LOG_BYTES = 2_000_000


@dataclass
class Result:
    record: Record
    log: str
    inputs: dict[str, str | None]
    """The digest of each file that the user's code read."""
    provenance: dict[str, Any]
    is_bad_input: bool = False


class Cancelled(Exception):
    """The grid was stopped, so this run has no result."""


def run_isolated(
    job: Job,
    watcher: Watcher | None = None,
    jobs: int = 1,
    cancel: threading.Event | None = None,
    cwd: Path | None = None,
) -> Result:
    collector = Collector(blank_record(job.settings, job.labels), watcher)
    with tempfile.TemporaryDirectory(prefix="gdpbench-") as name:
        folder = Path(name)
        (folder / JOB).write_bytes(cloudpickle.dumps(sys.path) + cloudpickle.dumps(job))
        with (folder / "log").open("w+b") as log, (folder / EVENTS).open("w+b") as events:
            process = _start(folder, log, job.settings.threads, cwd)
            try:
                _watch(process, events, collector, job, cancel)
            finally:
                _end(process)
            log.seek(max(log.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
            text = log.read().decode(errors="replace")
    record = collector.finish()
    if record.status == "error" and not collector.has_ended and text.strip():
        record.remark(f"its last words: {text.strip().splitlines()[-1][:200]}")
    inputs, is_bad_input = collector.kept.get("inputs", {}), "bad_input" in collector.kept
    return Result(record, text, inputs, provenance(job.settings.solver, jobs), is_bad_input)


def _start(folder: Path, log: BinaryIO, threads: int, cwd: Path | None) -> psutil.Popen:
    pools = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    home = str(Path(__file__).resolve().parents[2])
    boot = f"import sys; sys.path.insert(0, {home!r}); from {__package__}.child import main; main()"
    return psutil.Popen(
        [sys.executable, "-P", "-u", "-c", boot, str(folder)],
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        cwd=cwd,
        env=os.environ | pools | {"PYTHONHASHSEED": "0"},
        start_new_session=True,  # Ctrl-C must not reach it, or it would be stored as a crash.
    )


def _watch(
    process: psutil.Popen,
    events: BinaryIO,
    collector: Collector,
    job: Job,
    cancel: threading.Event | None,
) -> None:
    settings, record = job.settings, collector.record
    launched, started, peak, family, listed = time.monotonic(), None, 0.0, [process], 0.0
    while True:
        code, now = process.poll(), time.monotonic()
        for changes in read_events(events):
            collector.take(changes)
        if cancel is not None and cancel.is_set():
            raise Cancelled
        if started is None and collector.phase is not None:
            started = now
        if code is None and now - listed > 0.5:
            family, listed = _family(process), now
        memory = resident_mb(family)
        if not collector.has_ended:
            peak = max(peak, memory)
        record.peak_mb = max(peak, record.peak_mb or 0) or None
        too_large = max(memory, record.peak_mb or 0) > (settings.memory_limit or float("inf"))
        grace = _GRACE + (RELAXATION_SECONDS if collector.has_ended else 0)
        deadline = launched + _START_UP if started is None else started + settings.time_limit + grace
        if too_large or now > deadline or code is not None:
            break
        time.sleep(_POLL)
    if collector.has_ended and (record.peak_mb or 0) <= (settings.memory_limit or float("inf")):
        if code != 0 and collector.phase == "relaxation":
            collector.take({"notes": ["the relaxation is unknown: it reached a limit"]})
        return
    record.total_s = record.total_s or (None if started is None else now - started)
    during = f"during {collector.phase or 'start-up'}"
    if too_large:
        record.status = "memory_limit"
        record.message = f"ended above the memory limit of {settings.memory_limit:g} MB, {during}"
    elif code is None:
        record.status = "time_limit"
        record.message = f"ended at the time limit of {settings.time_limit:g} s, {during}"
    else:
        cause = f"signal {signal.Signals(-code).name}" if code < 0 else f"exit code {code}"
        record.status, record.message = "error", f"the process died with {cause} {during}"


def _family(process: psutil.Popen) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        return [process, *process.children(recursive=True)]
    return [process]


def _end(process: psutil.Popen) -> None:
    """End the run's process and all that it started."""
    for member in _family(process) if process.poll() is None else ():
        with contextlib.suppress(psutil.Error):
            member.kill()
    process.wait()
