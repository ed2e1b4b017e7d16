"""Resident memory, in MB."""

from pathlib import Path

import psutil


def peak_mb() -> float:
    """This process's peak. `ru_maxrss` will not do: it starts from the parent's size."""
    status = Path("/proc/self/status")
    for line in status.read_text().splitlines() if status.exists() else ():
        if line.startswith("VmHWM:"):
            return int(line.split()[1]) * 1024 / 1e6
    return resident_mb([psutil.Process()])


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
