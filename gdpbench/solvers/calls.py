"""Calls into a solver's library, such that Ctrl-C and exceptions behave as they do in Python."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from gdpbench.errors import Unsupported
from gdpbench.solvers.base import SolverFailure

_POLL_SECONDS = 0.1
_idle_workers: list[SimpleQueue[Callable[[], None]]] = []


def _hand_to_worker(work: Callable[[], None]) -> None:
    """Threads are used again, since SCIP's derivatives serve only so many in one process."""
    if _idle_workers:
        _idle_workers.pop().put(work)
        return
    inbox = SimpleQueue[Callable[[], None]]()
    inbox.put(work)
    threading.Thread(target=_serve, args=(inbox,), daemon=True).start()


def _serve(inbox: SimpleQueue[Callable[[], None]]) -> None:
    while True:
        inbox.get()()
        _idle_workers.append(inbox)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle_workers.clear)


class Call:
    """The whole of one solve, as a context in which a library's errors become `SolverFailure`.

    Python takes Ctrl-C only in its main thread and between its own instructions, so the solver
    runs in another. The libraries swallow or garble what a callback raises, so it is kept here.
    """

    hears_ctrl_c = True
    """False in a run's own process. It spares the thread, whose memory would count in the peak."""

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self._stop: Callable[[], object] = lambda: None
        self.interruption: BaseException | None = None
        """Ctrl-C, or what a callback raised."""

    def __enter__(self) -> "Call":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        is_clear = isinstance(error, Unsupported | SolverFailure | MemoryError)
        if isinstance(error, Exception) and not is_clear and error is not self.interruption:
            raise SolverFailure(f"{self._solver} failed: {error}") from error

    def guard(self, callback: Callable[..., object]) -> Callable[..., None]:
        """The callback, made to stop the solver where it raises, and silent from then on."""

        def guarded(*arguments: object) -> None:
            try:
                if self.interruption is None:
                    callback(*arguments)
            except BaseException as error:
                self.interruption = self.interruption or error
            if self.interruption is not None:
                self._request_stop()

        return guarded

    def run(self, work: Callable[[], object], stop: Callable[[], object], patience: float) -> None:
        """A solver that has not obeyed `stop` after `patience` seconds is left to end alone."""
        self._stop, ended, failures = stop, threading.Event(), []

        def attempt() -> None:
            try:
                work()
            except BaseException as error:
                failures.append(error)
            ended.set()

        if not self.hears_ctrl_c or threading.current_thread() is not threading.main_thread():
            attempt()
        else:
            try:
                _hand_to_worker(attempt)
                while not ended.wait(_POLL_SECONDS):  # On Windows, an endless wait is deaf.
                    continue
            except BaseException as error:
                self.interruption = error
                for _ in range(round(patience / _POLL_SECONDS)):
                    self._request_stop()  # A solver that is only starting forgets the request.
                    if ended.wait(_POLL_SECONDS):
                        break
        if self.interruption is not None:
            raise self.interruption
        if failures:
            raise failures[0]

    def _request_stop(self) -> None:
        with suppress(Exception):  # SCIP refuses between two of its stages.
            self._stop()
