"""The process of one run. It finds its job in a folder, and appends its events there."""

import os
import pickle
import struct
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

JOB, EVENTS = "job.pickle", "events"
_LENGTH = struct.Struct("<Q")


def write_event(file: BinaryIO, changes: dict[str, Any]) -> None:
    data = pickle.dumps(changes)
    file.write(_LENGTH.pack(len(data)) + data)
    file.flush()


def read_events(file: BinaryIO) -> Iterator[dict[str, Any]]:
    """The events that are whole so far."""
    while True:
        start, head = file.tell(), file.read(_LENGTH.size)
        size = _LENGTH.unpack(head)[0] if len(head) == _LENGTH.size else None
        if size is None or len(data := file.read(size)) < size:
            file.seek(start)
            return
        yield pickle.loads(data)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def main() -> None:
    folder = Path(sys.argv[1])
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    from gdpbench.harness.inputs import ReadLog
    from gdpbench.harness.instances import BuildingInstance
    from gdpbench.harness.measure import measure
    from gdpbench.harness.memory import peak_mb

    with (folder / JOB).open("rb") as file:
        sys.path += [entry for entry in pickle.load(file) if entry not in sys.path]
        job = pickle.load(file)
    is_building = isinstance(job.instance, BuildingInstance)
    if is_building:
        import gdpbench.bes.model  # noqa: F401  (or the import would count as building)
    with (folder / EVENTS).open("ab") as events:
        reads = ReadLog() if job.recipe.references or not is_building else None

        def emit(changes: dict[str, Any]) -> None:
            if reads and ("status" in changes or changes.get("phase") in ("verify", "solve")):
                changes = changes | {"inputs": reads.digests()}
            if "status" in changes:
                changes = changes | {"peak_mb": peak_mb()}
            write_event(events, changes)

        measure(job.instance.build, job.recipe, job.settings, emit, verbose=True)
    sys.stdout.flush()
    os._exit(0)  # Freeing a large model object by object takes seconds.
