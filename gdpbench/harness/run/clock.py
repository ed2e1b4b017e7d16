"""Wall time by phase."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Emit = Callable[[dict[str, Any]], None]
"""Takes changes to the run's record, as soon as they are known."""


class Clock:
    """A phase inside another, such as verifying an incumbent, is taken out of the outer one."""

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._seconds: dict[str, float] = {}
        self._open: list[str] = []
        self._since = time.perf_counter()
        self.start, self._cpu_start = self._since, time.process_time()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    def totals(self) -> dict[str, float]:
        """Processor time well below wall time shows that the run had to share its core."""
        return {"total_s": self.elapsed, "cpu_s": time.process_time() - self._cpu_start}

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._book()
        self._open.append(name)
        if len(self._open) == 1:
            self._emit({"phase": name})
        try:
            yield
        finally:
            self._book()
            self._open.pop()
            if not self._open:
                self._emit({f"{phase}_s": seconds for phase, seconds in self._seconds.items()})

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """For the harness's own bookkeeping, which is no part of the run."""
        before, cpu_before = time.perf_counter(), time.process_time()
        try:
            yield
        finally:
            self.start += time.perf_counter() - before
            self._cpu_start += time.process_time() - cpu_before

    def _book(self) -> None:
        now = time.perf_counter()
        if self._open:
            self._seconds[self._open[-1]] = self._seconds.get(self._open[-1], 0) + now - self._since
        self._since = now
