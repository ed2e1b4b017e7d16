"""Resident memory, in MB."""

import sys
from pathlib import Path

import psutil

if sys.platform != "win32":
    import resource

_STATUS = Path("/proc/self/status")


def peak_mb() -> float:
    """This process's peak. On Linux, `ru_maxrss` will not do: it starts from the parent's size."""
    for line in _STATUS.read_bytes().splitlines() if _STATUS.exists() else ():
        if line.startswith(b"VmHWM:"):
            return int(line.split()[1]) * 1024 / 1e6
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset) / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def resident_mb(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        try:
            total += process.memory_info().rss
        except psutil.Error:
            continue  # It has ended since it was listed.
    return total / 1e6


class PeakSince:
    """The peak from now on in a process that may have been larger before, as far as it shows."""

    def __init__(self) -> None:
        self._earlier_peak, self._seen, self._process = peak_mb(), 0.0, psutil.Process()

    def peak(self) -> float:
        self._seen = max(self._seen, resident_mb([self._process]))
        return peak if (peak := peak_mb()) > self._earlier_peak else self._seen
