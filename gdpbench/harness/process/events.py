"""The files through which a run's process and its watcher talk."""

import pickle
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

JOB, EVENTS, LOG, EXIT = "job.pickle", "events", "log", "exit"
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
